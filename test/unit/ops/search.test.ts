import { expect, test } from "vitest";
import { gitOverHttp, gitRepository } from "../../support/git";
import { httpServer } from "../../support/http";
import { packageIndex } from "../../support/index";
import { registryIn, release } from "../../support/registry";
import { manifest } from "../../support/sandbox";
import { setting } from "./setting";

const names = ({ packages }) => packages.map(({ name }) => name);

test("names come before keywords, and keywords before descriptions", async () => {
  const { index, elba, json } = setting();
  index.add("demo/a", "1.0.0", { description: "A total\nparser \u001b[31m" });
  index.add("demo/b", "1.0.0", { files: { "elba.toml": manifest("demo/b", 'keywords = ["Parser"]', "1.0.0") } });
  index.add("demo/parser", "1.0.0", { description: 7, keywords: "none" });
  expect(names(await json("search", "parser"))).toEqual(["demo/parser", "demo/b", "demo/a"]);
  expect((await elba("search", "total parser")).stdout).toMatch(/^demo\/a +1.0.0 +index \S+ +A total parser\n$/);
});

test("a published package is found by its keyword, also from the index alone", async () => {
  const { box, json } = setting();
  const registry = await registryIn(box);
  const about = 'description = "Reads text"\nkeywords = ["parser"]';
  await registry.upload(release("demo/lex", "0.1.0", { files: { "elba.toml": manifest("demo/lex", about) } }));
  await registry.upload(release("demo/other"));
  for (const index of [registry.index, `index+dir+${registry.directory}/public/index`]) {
    const found = await json("search", "parser", "--index", index);
    expect(found.packages).toMatchObject([{ name: "demo/lex", description: "Reads text" }]);
  }
});

test("a registry is asked for what its entries lack, and may have no search", async () => {
  const { box, json } = setting();
  const page = (name) => JSON.stringify({ packages: [{ name, description: "A parser" }], pages: 2 });
  const routes = { "/api/v1/search?q=parser&page=1": page("demo/a"), "/api/v1/search?q=parser&page=2": page("demo/b") };
  const index = packageIndex(box.file("remote"), { server: await httpServer(routes), routes, registry: true });
  for (const name of ["demo/a", "demo/b", "demo/parser"]) index.add(name, "1.0.0");
  const search = async () => names(await json("search", "parser", "--index", index.resolution));
  expect(await search()).toEqual(["demo/parser", "demo/a", "demo/b"]);
  for (const answer of ["<html>", "null", '{"packages":[7]}', undefined]) {
    routes["/api/v1/search?q=parser&page=1"] = answer;
    expect(await search()).toEqual(["demo/parser"]);
  }
});

test("a collection is downloaded only for `--module` or `--fetch`, and only once", async () => {
  const { box, collect, elba, json } = setting();
  const server = await httpServer(gitOverHttp(box.file("served")));
  const ipkg = 'package json\nversion = 0.2\nbrief = "Marshalling"\nmodules = JSON.Derive\n';
  const repository = gitRepository({ "json.ipkg": ipkg }, { path: box.file("served/json") });
  const at = (name) => ({ ...repository, url: `${server.url}/${name}` });
  collect({ json: at("json"), gone: at("gone") });
  expect((await elba("search", "marshalling")).stderr).toContain("descriptions of 2 of the collection's packages");
  expect((await elba("search", "--module", "JSON.Derive", "--offline")).stderr).toContain("without `--offline`");
  expect(server.requests).toEqual([]);

  const first = await elba("search", "--module", "JSON.Derive");
  expect(first).toMatchObject({ status: 0, stdout: "json  0.2  collection set  Marshalling\n" });
  expect(first.stderr).toMatch(/Fetching `json`[^]*warning: skipping `gone`/);
  server.requests.length = 0;
  expect(names(await json("search", "marshalling", "--fetch"))).toEqual(["json"]);
  expect(server.requests.filter(({ path }) => path.startsWith("/json"))).toEqual([]);
  expect(names(await json("search", "--module", "Text"))).toEqual(["demo/text"]);
  expect((await elba("search", "--module", "Json.Derive", "--offline")).stderr).toContain("Similar JSON.Derive");
  expect((await elba("search", "--module", "JSON/Derive.idr")).stderr).toContain("such as `JSON.Derive`");
});
