import { statSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeActionResult, encodeActionResult } from "../../../src/build/remote-cache/action-result";
import { httpServer, reply } from "../../support/http";
import { inProcess } from "../../support/in-process";
import { library } from "../../support/index";
import { registryIn, release } from "../../support/registry";
import { manifest, sandbox } from "../../support/sandbox";

const elba = (directory, ...words) => inProcess(directory, words);
const withRegistry = (url) =>
  sandbox({ "index/index.toml": `[index]\nregistry = "${url}"\n`, ".elba/config": 'indices = ["index+dir+index"]' });

test("a token goes to its own registry alone, and shows nowhere", async () => {
  const other = await httpServer();
  let handler = reply(307, "", { location: `${other.url}/` });
  const registry = await httpServer((...args) => handler(...args));
  const box = withRegistry(registry.url).with({ env: { http_proxy: other.url } });
  await elba(box, "login", "dummy-secret");
  const logins = "home/.local/share/elba/logins.toml";
  expect(statSync(box.file(logins)).mode & 0o777).toBe(0o600);
  const yank = async () => (await elba(box, "yank", "demo/a|1.0.0", "--debug-log")).stderr;
  const said = [await yank()];
  handler = (request, response) => response.writeHead(403).end(`refused ${request.url}`);
  said.push(await yank());
  expect(registry.requests[0]).toMatchObject({
    method: "PATCH",
    path: "/api/v1/demo/a/1.0.0/yank?yanked=true&token=dummy-secret",
  });
  const saved = box.read(logins);
  box.write(logins, saved.replace(/"\n/, "\n"));
  said.push(await yank());
  box.write(logins, saved);
  await elba(box, "logout");
  said.push(await yank());
  expect(said).toEqual(
    ["redirect", "token=[token]", "damaged", "not logged in"].map((text) => expect.stringContaining(text)),
  );
  expect(said.join()).not.toContain("dummy-secret");
  expect(other.requests).toEqual([]);
});

test("no token is saved for plain HTTP beyond loopback", async () => {
  const { stderr } = await elba(withRegistry("http://registry.invalid"), "login", "dummy", "--offline");
  expect(stderr).toContain("over plain HTTP");
});

test("the files of an archive are those that git would add", async () => {
  const names = [
    "a.log",
    "keep.log",
    "top",
    "sub/top",
    "sub/x/b.tmp",
    "sub/b.log",
    "out/f",
    "sub/out/f",
    "real/f",
    "mine",
    "A.LOG",
  ];
  const box = sandbox({ "repo/.gitignore": "*.log\nout/\nlinked/\n" });
  const pkg = box.project("repo/p[1]", {
    ...Object.fromEntries(names.map((name) => [name, ""])),
    "elba.toml": manifest("demo/a"),
    ".gitignore": "!keep.log\r\n/top\r\n",
    "sub/.gitignore": "*.tmp\n!out/\n!b.log",
  });
  symlinkSync("real", pkg.file("linked"));
  await box.run("git", "init", "repo");
  box.write("repo/.git/info/exclude", "mine\n");
  const lines = ({ stdout }) => stdout.trim().split("\n").sort();
  const expected = lines(await pkg.run("git", "ls-files", "--others", "--exclude-standard"));
  expect(expected).toContain("linked");
  expect(lines(await elba(pkg, "package", "--list"))).toEqual(expected);
  pkg.write("elba.toml", manifest("demo/a", 'exclude = ["sub"]'));
  expect(lines(await elba(pkg, "package", "--list"))).toEqual(expected.filter((path) => !path.startsWith("sub/")));
});

test("publishing names every dependency that has no version", async () => {
  const dependencies = { "demo/b": { path: "../b" }, "demo/c": { git: "../c" } };
  const pkg = sandbox().project("a", library("demo/a", { dependencies }));
  expect((await elba(pkg, "publish")).stderr).toContain("`demo/b`, `demo/c` have a path or a URL, and no version");
});

test("a sparse index is asked only for what is used, and sends it only once", async () => {
  const box = sandbox();
  const registry = await registryIn(box);
  for (const name of ["demo/used", "demo/unused"]) await registry.upload(release(name));
  const seen = [];
  const front = await httpServer(async ({ url, headers }, response) => {
    const answer = await fetch(registry.url + url, { headers: { "if-none-match": headers["if-none-match"] ?? "" } });
    seen.push(`${answer.status} ${url}`);
    response
      .writeHead(answer.status, { etag: answer.headers.get("etag") })
      .end(Buffer.from(await answer.arrayBuffer()));
  });
  box.configure(`indices = ["index+sparse+${front.url}/index"]`);
  const files = library("demo/app", { dependencies: { "demo/used": "1" } });
  for (const words of [["one"], ["two"], ["three", "--offline"]]) {
    expect(await elba(box.project(words[0], files), "fetch", ...words.slice(1))).toMatchObject({ status: 0 });
  }
  const paths = ["/index/index.toml", "/index/demo/used"];
  const first = [...paths, "/api/v1/demo/used/1.0.0/download"];
  expect(seen).toEqual([...first.map((path) => `200 ${path}`), ...paths.map((path) => `304 ${path}`)]);
});

test("an action result is a protocol buffer, and survives the fields that a server adds", () => {
  const digest = { hash: "a".repeat(64), size: 300 };
  const message = encodeActionResult("f", digest);
  expect(message.toString("hex")).toBe(`124a0a016612450a40${"61".repeat(64)}10ac02`);
  expect(decodeActionResult(Buffer.concat([message, Buffer.from("4a030a0177", "hex")]), "f")).toEqual(digest);
  expect(decodeActionResult(message.subarray(0, -1), "f")).toBeUndefined();
});
