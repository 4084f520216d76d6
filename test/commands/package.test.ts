import { createCipheriv } from "node:crypto";
import { readFileSync, symlinkSync, utimesSync } from "node:fs";
import { expect, test } from "vitest";
import { checksum } from "../support/archive";
import { httpServer, inTurn, reply } from "../support/http";
import { manifest, sandbox } from "../support/sandbox";
import { lib, scenario, standIn, succeeds, valueModule } from "../scenarios/world";

/** The same bytes on every run, which do not compress. */
const noise = (bytes) => createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16)).update(Buffer.alloc(bytes));

test("an archive of several batches holds its files whole, and is the same each time", async () => {
  const text = Array.from({ length: 20_000 }, (_, number) => number ** 2).join("\n");
  const files = { "elba.toml": manifest("demo/a"), empty: "", noise: noise(4_500_001), text };
  const pkg = sandbox().project("a", files);
  const pack = async () => JSON.parse((await pkg.elba("package", "--no-verify", "--json")).stdout);
  const first = await pack();
  utimesSync(pkg.file("text"), 1, 1);
  expect(await pack()).toEqual(first);
  const archive = "target/package/demo-a-0.1.0.tar.gz";
  expect(checksum(readFileSync(pkg.file(archive)))).toBe(first.checksum);
  expect(await pkg.run("tar", "xzf", archive)).toMatchObject({ status: 0 });
  for (const [name, content] of Object.entries(files)) {
    expect(checksum(readFileSync(pkg.file(`demo-a-0.1.0/${name}`)))).toBe(checksum(content));
  }
});

test("editor litter and files of logins stay out, unless the manifest takes them back", async () => {
  const litter = ["src/#A.idr#", "src/A.idr~", "src/.A.idr.swp", "src/._A.idr", ".DS_Store", "js/.npmrc"];
  const pkg = sandbox().project("a", {
    ...Object.fromEntries([...litter, "src/A.idr", "kept~", "#notes"].map((path) => [path, ""])),
    "elba.toml": manifest("demo/a", 'exclude = ["!kept~"]'),
  });
  symlinkSync("someone@box.123:456", pkg.file("src/.#A.idr"));
  expect((await pkg.elba("package", "--list")).stdout).toBe("#notes\nelba.toml\nkept~\nsrc/A.idr\n");
});

scenario(standIn, "an upload that is tried again is sent whole, with its length", async ({ box, toml }) => {
  const registry = await httpServer(inTurn(reply(503), reply(200)));
  box.write("index/index.toml", `[index]\nregistry = "${registry.url}"\n`);
  box.write(".elba/config", 'indices = ["index+dir+index"]');
  const pkg = box.project("a", {
    "elba.toml": toml("demo/a", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '""'),
    noise: noise(300_000),
  });
  await succeeds(pkg, "login", "dummy");
  await succeeds(pkg, "publish", "--no-docs");
  const archive = readFileSync(pkg.file("target/package/demo-a-0.1.0.tar.gz"));
  const sent = registry.requests.map(({ headers, body }) => [headers["content-length"], checksum(body)]);
  expect(sent).toEqual(Array(2).fill([String(archive.length), checksum(archive)]));
});
