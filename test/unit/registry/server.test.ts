import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { checksum, tarball } from "../../support/archive";
import { inProcess } from "../../support/in-process";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";

test("of many uploads at once none is lost, and of two for one version one wins", async () => {
  const { upload, text, url } = await registryIn(sandbox());
  const archives = Array.from({ length: 50 }, (_, patch) => release("demo/json", `1.0.${patch}`));
  archives.push(release("Demo/JSON", "1.0.0+other"));
  const statuses = await Promise.all(archives.map(async (archive) => (await upload(archive)).status));
  expect(statuses.toSorted()).toEqual([...Array(50).fill(200), 409]);
  const entries = (await text("/index/demo/json"))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const winners = archives.filter((_, position) => statuses[position] === 200);
  expect(entries.map((entry) => entry.checksum).sort()).toEqual(winners.map(checksum).sort());
  const download = await fetch(`${url}/api/v1/demo/json/1.0.7/download`);
  expect(Buffer.from(await download.arrayBuffer())).toEqual(archives[7]);
});

test("a bad upload is refused with its cause, and leaves nothing", async () => {
  const box = sandbox();
  const { upload, text } = await registryIn(box, { maxUploadBytes: 4000 });
  const needing = (dependency) => release("demo/a", "1.0.0", { dependencies: { "demo/b": dependency } });
  const holding = (files) => release("demo/a", "1.0.0", { files });
  for (const [archive, status, cause] of [
    [Buffer.from("text"), 400, "cannot unpack"],
    [Buffer.alloc(4001), 413, "limit of 4000"],
    [holding({ big: Buffer.alloc(50_000) }), 400, "unpacks to more"],
    [tarball({ a: "", b: "" }), 400, "no manifest"],
    [holding({ "elba.toml": "[package" }), 400, "in elba.toml, line 1"],
    [holding({ "../out": "" }), 400, "leads out"],
    [holding({ "README.md": { type: "SymbolicLink", linkpath: "../upload" } }), 400, "the link"],
    [needing({ path: "../b" }), 400, "no version"],
    [needing("1"), 400, "no such version"],
    [release("other/a"), 403, "for the group"],
  ]) {
    const response = await upload(archive);
    const body = await response.text();
    expect([response.status, body]).toEqual([status, expect.stringContaining(cause)]);
    expect(body).not.toContain(box.root);
  }
  expect(await text("/index/names.txt")).toBe("");
  expect(readdirSync(box.file("store/public"))).toEqual(["index"]);
});

test("a token is stored hashed, works in a header, and ends when it is revoked", async () => {
  const box = sandbox();
  const { upload, url, token, text } = await registryIn(box);
  await upload(release("demo/json"));
  expect(readdirSync(box.file("store/tokens"))).toEqual([checksum(token)]);
  const yank = (query) =>
    fetch(`${url}/api/v1/demo/json/1.0.0/yank?${query}`, {
      method: "PATCH",
      headers: { authorization: `Bearer ${token}` },
    });
  expect(JSON.parse(await text("/api/v1/search?q=JSON")).total).toBe(1);
  expect((await yank("yanked=true")).status).toBe(200);
  expect(JSON.parse(await text("/api/v1/search?q=JSON")).total).toBe(0);
  const [{ id }] = JSON.parse((await inProcess(box, ["registry", "tokens", "store", "--json"])).stdout);
  await inProcess(box, ["registry", "revoke", "store", id]);
  expect((await yank("yanked=false")).status).toBe(401);
  expect((await fetch(`${url}/index/..%2f../registry.toml`)).status).toBe(404);
});

test("a store of a later format, or a directory of other files, is left alone", async () => {
  const box = sandbox({ "later/registry.toml": "format = 2\n", "mine/notes.txt": "" });
  const complaint = async (directory) =>
    (await inProcess(box, ["registry", "token", directory, "--group", "demo"])).stderr;
  expect(await complaint("later")).toContain("has format 2");
  expect(await complaint("mine")).toContain("is not the store");
});
