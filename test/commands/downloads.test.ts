import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, deflateRawSync, deflateSync, gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { thisPlatform } from "../../src/core/releases";
import { checksum, tarball } from "../support/archive";
import { fetchAsset } from "../support/asset";
import { gitOverHttp, gitRepository } from "../support/git";
import { httpServer, reply } from "../support/http";
import { library } from "../support/index";
import { manifest, sandbox } from "../support/sandbox";
import { scratch } from "../support/scratch";

const files = { a: "one", b: "two" };
const archive = tarball(files);
const encoded = (encoding, bytes) => reply(200, bytes, { "content-encoding": encoding });

describe("Content-Encoding", () => {
  test.each([
    ["gzip", gzipSync],
    ["deflate", deflateSync],
    ["deflate", deflateRawSync],
    ["gzip, br", (text) => brotliCompressSync(gzipSync(text))],
    ["UTF-8", (text) => text],
  ])("%s is undone before the checksum is taken", async (encoding, encode) => {
    const { url } = await httpServer(encoded(encoding, encode("words")));
    const fetched = await fetchAsset({ source: `url = "${url}/words.txt"` });
    expect(fetched.files).toEqual({ "words.txt": "words" });
    expect(fetched.lock).toContain(checksum("words"));
  });

  test.each([
    ["labelled as gzip", archive],
    ["compressed again", gzipSync(archive)],
  ])("a `.tar.gz` that is %s keeps the checksum of the file", async (_, body) => {
    const { url } = await httpServer(encoded("gzip", body));
    const fetched = await fetchAsset({ source: `url = "${url}/a.tar.gz"` });
    expect(fetched.files).toEqual(files);
    expect(fetched.lock).toContain(checksum(archive));
  });

  test("a checksum may be of either form, but not of something else", async () => {
    const { url } = await httpServer(encoded("gzip", archive));
    const fetchWith = (bytes) => fetchAsset({ source: `url = "${url}/download", sha256 = "${checksum(bytes)}"` });
    expect((await fetchWith(archive)).files).toEqual(files);
    expect((await fetchWith(gunzipSync(archive))).files).toEqual(files);
    expect((await fetchWith("other")).stderr).toContain("does not match its checksum");
  });

  test.each([
    ["gzip", gzipSync("words").subarray(0, -4), "cut short or damaged"],
    ["br", Buffer.from("no brotli at all"), "cut short or damaged"],
    ["zstd", Buffer.from("words"), "cannot decode"],
  ])("%s that cannot be undone is refused", async (encoding, body, cause) => {
    const { url } = await httpServer(encoded(encoding, body));
    const fetched = await fetchAsset({ source: `url = "${url}/words.txt"` });
    expect(fetched).toMatchObject({ status: 1, stderr: expect.stringContaining(cause), files: undefined });
  });

  test("the size limit counts decoded bytes", async () => {
    const { url } = await httpServer(encoded("gzip", gzipSync(Buffer.alloc(100_000))));
    const box = sandbox();
    box.configure("[limits]\narchive_bytes = 5000\n");
    expect((await fetchAsset({ box, source: `url = "${url}/zeros"` })).stderr).toContain("limit of 5000 bytes");
  });
});

test.skipIf(process.platform !== "linux")("a download works under `ulimit -v`", async () => {
  const { url } = await httpServer(reply(200, archive));
  const fetched = await fetchAsset({ source: `url = "${url}/a.tgz"`, addressSpaceKilobytes: 4_000_000 });
  expect(fetched).toMatchObject({ status: 0, files });
});

test("Ctrl-C stops a download that never ends, and leaves nothing of it", async () => {
  const server = await httpServer((_, response) => {
    const trickle = setInterval(() => response.write("more"), 20);
    response.on("close", () => clearInterval(trickle));
  });
  const box = sandbox();
  const app = box.project("app", { "elba.toml": manifest("demo/app", `[assets]\na = { url = "${server.url}/a" }`) });
  const running = app.spawn("fetch");
  await expect.poll(() => server.requests, { timeout: 60_000 }).toHaveLength(1);
  running.kill("SIGINT");
  expect([130, "SIGINT"]).toContain((await running.finished).status);
  expect(readdirSync(join(box.cache, "tmp"))).toEqual([]);
});

describe("GitHub", () => {
  /** An API that lists one page of `releases`, and refuses the next as GitHub does past its limit. */
  async function github(names) {
    const routes = { "/source": archive, "/file": archive, "/next": reply(422) };
    const { url } = await httpServer(routes);
    const assets = names.map((name, id) => ({ id, name, browser_download_url: `${url}/file` }));
    const release = (tag) => ({ tag_name: tag, tarball_url: `${url}/source`, assets });
    const list = (tag) => {
      const link = `<${url}/next>; rel="next"`;
      routes["/repos/o/tool/releases?per_page=100"] = reply(200, JSON.stringify([release(tag)]), { link });
    };
    list("v2.0.0");
    const fetch = (keys = "") =>
      fetchAsset({ source: `github_release = "o/tool"${keys}`, env: { ELBA_GITHUB_API: url } });
    return { routes, release, list, fetch };
  }

  test("the releases before its limit serve, and a miss mentions the limit", async () => {
    const { fetch } = await github([]);
    expect((await fetch()).lock).toContain("v2.0.0");
    expect((await fetch(', version = "1"')).stderr).toContain("GitHub lists only its latest 1;");
  });

  test("a locked release that is no longer listed is found by its tag", async () => {
    const { routes, release, list, fetch } = await github([`tool-${thisPlatform}.tgz`]);
    const { app, lock } = await fetch();
    app.write("elba.lock", lock.replace(`"${thisPlatform}"`, '"other-x64"'));
    list("v3.0.0");
    routes["/repos/o/tool/releases/tags/v2.0.0"] = JSON.stringify(release("v2.0.0"));
    expect(await app.elba("fetch")).toMatchObject({ status: 0 });
    expect(app.read("elba.lock")).toContain('release = "v2.0.0"');
    expect(app.read("elba.lock")).toContain(`"${thisPlatform}"`);
  });

  test("a tie between files is refused until `file` settles it", async () => {
    const names = [`client-${thisPlatform}.tgz`, `server-${thisPlatform}.tgz`];
    const { fetch } = await github(names);
    const { status, stderr } = await fetch();
    expect(status).toBe(1);
    for (const name of names) expect(stderr).toContain(`it has \`${name}\``);
    expect((await fetch(`, file = "${names[1]}"`)).files).toEqual(files);
  });

  test("taking the source for want of a build gets a warning", async () => {
    const { fetch } = await github(["tool-linux-mips64.tgz"]);
    expect(await fetch()).toMatchObject({ status: 0, stderr: expect.stringContaining("so elba takes its source") });
  });

  test("a rate limit on the download itself says when it ends", async () => {
    const { routes, fetch } = await github([]);
    routes["/source"] = reply(403, "", { "x-ratelimit-remaining": "0", "x-ratelimit-reset": "86400" });
    expect((await fetch()).stderr).toMatch(/rate limit is used up.*try again after 1970-01-02/s);
  });
});

describe("a secret reaches neither the disk nor the output", () => {
  const secret = "s3cr3t-marker";

  /** The paths below `directory` that have the secret in their name or content. */
  function leaks(directory) {
    return readdirSync(directory, { recursive: true, withFileTypes: true })
      .map((entry) => ({ path: join(entry.parentPath, entry.name), isFile: entry.isFile() }))
      .filter(({ path, isFile }) => path.includes(secret) || (isFile && readFileSync(path).includes(secret)))
      .map(({ path }) => path);
  }

  test.each([
    ["the login of a download", 'url = "http://me:${TOKEN}@HOST/a.tgz"', 0],
    ["the path and query of a download", 'url = "http://HOST/${TOKEN}/a.tgz?key=${TOKEN}"', 0],
    ["a download that fails", 'url = "http://HOST/${TOKEN}/missing?key=1"', 1],
    ["the login of a repository", 'git = "http://me:${TOKEN}@HOST/private"', 0],
    ["the name of a repository", 'git = "http://HOST/${TOKEN}"', 0],
    ["a repository that is missing", 'git = "http://HOST/${TOKEN}/missing"', 1],
  ])("from %s", async (_, source, status) => {
    const root = scratch();
    for (const name of ["private", secret]) gitRepository(files, { path: join(root, name) });
    const { port } = await httpServer((request, response, body) => {
      const needsLogin = request.url.startsWith("/private") && request.headers.authorization === undefined;
      if (needsLogin) response.writeHead(401, { "www-authenticate": "Basic" }).end();
      else if (request.url.includes("a.tgz")) response.end(archive);
      else if (request.url.includes("missing")) response.writeHead(404).end();
      else gitOverHttp(root)(request, response, body);
    });
    const box = sandbox();
    box.write("home/.gitconfig", "[credential]\nhelper = store\n");
    const keys = source.replace("HOST", `127.0.0.1:${port}`);
    const fetched = await fetchAsset({ box, source: keys, env: { TOKEN: secret }, flags: ["--verbose"] });
    expect(fetched.status, fetched.stderr).toBe(status);
    expect(fetched.stdout + fetched.stderr).not.toContain(secret);
    expect(leaks(box.path)).toEqual([]);
  });

  test("from the entry of a sparse index, whose login still serves the next run", async () => {
    const routes = { "/index.toml": encoded("gzip", gzipSync("[index]\nsecure = false\n")) };
    const { url, port } = await httpServer(routes);
    const location = `tar+http://me:${secret}@127.0.0.1:${port}/a.tgz`;
    const entry = JSON.stringify({ name: "demo/a", version: "0.1.0", dependencies: [], location });
    routes["/a.tgz"] = ({ headers }, response) => {
      const isKnown = headers.authorization === `Basic ${btoa(`me:${secret}`)}`;
      response.writeHead(isKnown ? 200 : 401).end(tarball(library("demo/a")));
    };
    routes["/demo/a"] = (request, response) => {
      response.writeHead(request.headers["if-none-match"] ? 304 : 200, { etag: '"1"' }).end(entry);
    };
    const box = sandbox();
    const dependency = `[dependencies]\n"demo/a" = { version = "0.1", index = "index+sparse+${url}/" }`;
    const app = box.project("app", { "elba.toml": manifest("demo/app", dependency) });
    for (let run = 0; run < 2; run++) {
      expect(await app.elba("fetch")).toMatchObject({ status: 0 });
      expect(leaks(box.path)).toEqual([]);
      app.remove("elba.lock");
      box.remove(join(box.cache, "src"));
    }
  });
});
