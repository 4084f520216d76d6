import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { parseName } from "../../../src/core/names";
import { parseLooseVersion } from "../../../src/core/version";
import { Archives } from "../../../src/registry/server/archives";
import { Store } from "../../../src/registry/server/store";
import { createSession } from "../../../src/session/create-session";
import { registryIn, release } from "../../support/registry";
import { manifest, sandbox } from "../../support/sandbox";

const top = "/packages/demo/a/1.0.0/files";

async function published(files) {
  const registry = await registryIn(sandbox());
  expect((await registry.upload(release("demo/a", "1.0.0", { files }))).status).toBe(200);
  return registry;
}

/** Unlike `fetch`, this sends the path as it is written, and follows no redirect. */
function head(url, path) {
  return new Promise((resolve, reject) => get(url, { path }, (answer) => resolve(answer.resume())).on("error", reject));
}

test("a file is an image, plain text or a download, and never has the registry's origin", async () => {
  const types = {
    "a.PNG": "image/png",
    "a.svg": "image/svg+xml",
    "a.html": "text/plain; charset=utf-8",
    "a.js": "text/plain; charset=utf-8",
    "a #ö%.xml": "text/plain; charset=utf-8",
    "a.bin": "application/octet-stream",
  };
  const contentOf = (name) => (name === "a.bin" ? "\0" : `<html>${name}`);
  const { url } = await published(Object.fromEntries(Object.keys(types).map((name) => [name, contentOf(name)])));
  for (const [name, type] of Object.entries(types)) {
    const response = await fetch(`${url}${top}/${encodeURIComponent(name)}`);
    expect(Object.fromEntries(response.headers)).toMatchObject({
      "content-type": type,
      "x-content-type-options": "nosniff",
      "content-security-policy": expect.stringMatching(/^sandbox; default-src 'none'/),
    });
    expect(await response.text()).toBe(contentOf(name));
  }
});

test("no path leads out of the archive, and a link inside it is followed", async () => {
  const { url, text } = await published({
    "docs/a.txt": "a",
    "b.txt": { type: "SymbolicLink", linkpath: "docs/a.txt" },
  });
  expect(await text(`${top}/b.txt`)).toBe("a");
  const paths = [
    "../../registry.toml",
    "%2e%2e/%2e%2e/registry.toml",
    "..%2f..%2fregistry.toml",
    "..",
    "/",
    "%00",
    "%",
  ];
  for (const path of [...paths, "missing", "b.txt/c", "a".repeat(5000)]) {
    expect([path, (await head(url, `${top}/${path}`)).statusCode]).toEqual([path, 404]);
  }
});

test("a file that the archive lacks is looked for in the repository", async () => {
  const { url } = await published({
    "elba.toml": manifest("demo/a", 'repository = "https://github.com/demo/a"', "1.0.0"),
  });
  expect((await head(url, `${top}/shots/a.png`)).headers.location).toBe(
    "https://github.com/demo/a/raw/HEAD/shots/a.png",
  );
  expect((await head(url, `${top}/NOTES.md`)).headers.location).toBe("https://github.com/demo/a/blob/HEAD/NOTES.md");
});

test("a README's links start at its directory, also if an older server took the release in", async () => {
  const { url, text, directory } = await published({
    "elba.toml": manifest("demo/a", 'readme = "docs/intro.md"\n[[targets.bin]]\nname = "a"\nmain = "Main"', "1.0.0"),
    "docs/intro.md": "[next](next.txt)",
    "docs/next.txt": "next",
  });
  const file = join(directory, "public/api/v1/demo/a/1.0.0/about");
  const about = JSON.parse(readFileSync(file, "utf8"));
  for (const contents of [about.contents, undefined]) {
    writeFileSync(file, JSON.stringify({ ...about, contents }));
    for (const path of ["/packages/demo/a", "/packages/demo/a/1.0.0/"]) {
      const page = await text(path);
      expect(new URL(/href="([^"]*next.txt)"/.exec(page)[1], url + path).pathname).toBe(`${top}/docs/next.txt`);
      expect(page.match(/(?<=class="command">elba )\w+/g)).toEqual(["install"]);
    }
  }
});

async function archivesOf(limits) {
  const box = sandbox();
  const { upload, directory } = await registryIn(box);
  const entries = [];
  for (const version of ["1.0.0", "2.0.0", "3.0.0"]) {
    await upload(release("demo/a", version, { files: { large: "a".repeat(100_000) } }));
    entries.push({ name: parseName("demo/a"), version: parseLooseVersion(version) });
  }
  const { settings, signal } = await createSession({ cwd: box.root, env: box.env });
  const events = [];
  const options = { limits: settings.limits, maxUploadBytes: 2 ** 20, signal, report: (event) => events.push(event) };
  const archives = new Archives(Store.open(directory, { ...options, create: false }), options, limits);
  const temporary = join(directory, "tmp");
  const unpacked = () =>
    readdirSync(temporary)
      .map((name) => join(temporary, name))
      .filter((path) => readdirSync(path).length > 0);
  return { archives, entries, events, unpacked };
}

test("an archive is unpacked once, and the one that was used longest ago makes room", async () => {
  const { archives, entries, unpacked } = await archivesOf({ keptBytes: 250_000 });
  const [first, , again] = await Promise.all([0, 1, 0].map((position) => archives.directory(entries[position])));
  expect([again, await archives.directory(entries[0])]).toEqual([first, first]);
  const third = await archives.directory(entries[2]);
  expect(unpacked().sort()).toEqual([first, third].sort());
  expect(readFileSync(join(await archives.directory(entries[1]), "elba.toml"), "utf8")).toContain("2.0.0");
  await archives.close();
  expect(unpacked()).toEqual([]);
});

test("an archive that takes too long is given up once, and leaves nothing behind", async () => {
  const { archives, entries, events, unpacked } = await archivesOf({ milliseconds: 60_000 });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  const first = archives.directory(entries[0]);
  vi.advanceTimersByTime(60_000);
  expect([await first, await archives.directory(entries[0])]).toEqual([undefined, undefined]);
  expect(events).toEqual([{ type: "warning", message: expect.stringContaining("it takes over 60 seconds") }]);
  expect(unpacked()).toEqual([]);
});
