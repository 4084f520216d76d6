import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listRecords } from "../../../src/cache/contents";
import { listCollection, listIndex } from "../../../src/indices/listing";
import { summarize } from "../../../src/indices/summaries";
import { makeFetcher } from "../../../src/session/fetcher";
import { IndexReader } from "../../../src/session/index-reader";
import { gitOverHttp, gitRepository } from "../../support/git";
import { httpServer } from "../../support/http";
import { collection } from "../../support/index";
import { world } from "../resolve/world";

async function setting() {
  const here = world();
  const serve = gitOverHttp(join(here.root, "served"));
  const requests = [];
  const server = await httpServer((request, ...rest) => {
    requests.push(request.url);
    serve(request, ...rest);
  });
  const served = (name, files) => {
    const repository = gitRepository(files, { path: join(here.root, "served", name) });
    return { ...repository, url: `${server.url}/${name}` };
  };
  const collect = (entries) => here.write({ "pack-db/collections/set.toml": collection(entries) });
  here.write({ "app/elba.toml": '[package]\nname = "demo/app"\nversion = "1.0.0"\ncollection = "set"\n' });
  here.env.ELBA_COMPILERS_IDRIS2 = "absent";
  const read = async ({ fetch = true, offline = false } = {}) => {
    const session = here.session();
    const reader = new IndexReader(session, {});
    const listed = [
      ...(await reader.inCollection((found) => listCollection(found, session))),
      ...(await reader.inIndices((found) => listIndex(found, session))),
    ];
    const results = await summarize(listed, { ...makeFetcher(session, offline).options, fetch });
    return Object.fromEntries(results.map(({ listed, summary }) => [listed.name, summary]));
  };
  return { ...here, served, collect, read, requests };
}

const json = 'package json\nversion = 0.2\nbrief = "Reads JSON"\ndepends = base, parser\nmodules = JSON, JSON.Derive\n';

test("a collection is fetched on request, and is then known without its repositories", async () => {
  const { root, served, collect, read, requests, session } = await setting();
  const both = served("both", { "json.ipkg": json, "sub/tool.ipkg": "package tool\nmain = Main\nexecutable = tool\n" });
  const commit = both.submodule("dead", "http://127.0.0.1:1/dead", "1".repeat(40));
  collect({ json: { ...both, commit }, tool: { ...both, commit, ipkg: "sub/tool.ipkg" } });
  expect(await read({ fetch: false })).toEqual({ json: undefined, tool: undefined });
  expect(await read({ offline: true })).toEqual({ json: undefined, tool: undefined });
  expect(requests).toEqual([]);

  const summaries = await read();
  expect(summaries).toMatchObject({
    json: { version: "0.2", description: "Reads JSON", modules: ["JSON", "JSON.Derive"] },
    tool: { modules: [] },
  });
  expect(summaries.json.dependencies).toEqual(["base", "parser"]);
  requests.length = 0;
  for (const area of ["src", "git"]) rmSync(join(root, "cache", area), { recursive: true });
  expect([await read(), await read({ fetch: false })]).toEqual([summaries, summaries]);
  expect(requests).toEqual([]);
  expect(listRecords(makeFetcher(session(), true).options.cache, ["summaries"])).toHaveLength(2);
});

test("a package that is gone or broken is skipped with a warning, and is tried again later", async () => {
  const { served, collect, read, warnings } = await setting();
  const late = served("draft", { "late.ipkg": "package late\nmodules = Late\n" });
  const broken = served("broken", { "broken.ipkg": "package broken\nmodules = =\n" });
  collect({ broken, late: { ...late, url: late.url.replace("draft", "late") } });
  expect(await read()).toEqual({ broken: undefined, late: undefined });
  expect(warnings()).toEqual([expect.stringMatching(/^skipping `broken`/), expect.stringMatching(/^skipping `late`/)]);
  late.git("clone", "--bare", ".", "../late");
  expect((await read()).late).toMatchObject({ modules: ["Late"] });
});

test("an index gives the public modules of its newest releases", async () => {
  const { index, collect, read } = await setting();
  collect({});
  const text = '[package]\nname = "demo/json"\nversion = "2.0.0"\nkeywords = ["parser"]\npublic = ["Json"]\n';
  index.add("demo/json", "1.0.0");
  index.add("demo/json", "2.0.0", { files: { "elba.toml": text, "src/Hidden.idr": "module Hidden\n" } });
  expect(await read({ fetch: false })).toMatchObject({ "demo/json": { keywords: ["parser"], modules: ["Json"] } });
});
