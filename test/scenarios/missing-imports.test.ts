import { expect } from "vitest";
import { gitOverHttp, gitRepository } from "../support/git";
import { httpServer } from "../support/http";
import { followHint } from "../support/in-process";
import { collection, packageIndex, section } from "../support/index";
import { manifest } from "../support/sandbox";
import { bin, elba, everyCompiler, fails, lib, printing, scenario, standIn, succeeds, valueModule } from "./world";

scenario(everyCompiler, "a missing import has its place, and a near spelling", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Demo.Words", "Util")),
    "src/Demo/Words.idr": valueModule("Demo.Words", '"w"'),
    "src/Util.idr": valueModule("Util", '"u"', ["Demo.Word", "Data.Lists"]),
  });
  const { stdout, stderr } = await elba(app, "check", "--json");
  expect(stderr).toMatch(/--> src\/Util.idr:3:[^]*did you mean `Demo.Words`[^]*did you mean `Data.List`/);
  const events = stdout.trim().split("\n").map(JSON.parse);
  const diagnostics = events.filter(({ type }) => type === "diagnostic").map(({ diagnostic }) => diagnostic);
  expect(diagnostics).toMatchObject([{ severity: "error", place: { file: "[ROOT]/app/src/Util.idr", line: 3 } }]);
});

scenario(standIn, "a module that a dependency leaves out is named with the reason", async ({ box, toml }) => {
  const leaf = box.project("leaf", {
    "elba.toml": toml("demo/leaf", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
    "src/Extra.idr": valueModule("Extra", '"extra"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/leaf": { path: "../leaf" } }),
    "src/Main.idr": printing("extra", ["Extra"]),
  });
  expect(await fails(app, "check")).toContain("add `Extra` to `mods` in `../leaf/elba.toml`");
  await leaf.run("git", "init", "--quiet");
  leaf.write({ "elba.toml": toml("demo/leaf", ""), ".gitignore": "Extra.idr\n" });
  expect(await fails(app, "check")).toContain("`demo/leaf` has `src/Extra.idr`, but `.gitignore`");
  leaf.write("src/.gitignore", "!Extra.idr\r\n");
  await succeeds(app, "check");
  leaf.write("src/.gitignore", "");
  await fails(app, "check");
  leaf.write("elba.toml", toml("demo/leaf", '[scripts]\nprebuild = "true"\n'));
  await succeeds(app, "check");
});

scenario(standIn, "the hint makes a dev-dependency an ordinary one", async ({ box, toml }) => {
  box.project("leaf", { "elba.toml": toml("demo/leaf", ""), "src/Leaf.idr": valueModule("Leaf", '"leaf"') });
  const dev = section("dev_dependencies", { "demo/leaf": { path: "../leaf" } });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + dev),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  const printed = await fails(app, "check");
  expect(printed).toContain("`demo/leaf`, which is only a dev-dependency");
  await followHint(app, printed);
  await succeeds(app, "check");
  expect(app.read("elba.toml").match(/demo\/leaf/g)).toHaveLength(1);
});

scenario(standIn, "hints lead to a package of the collection, and make no request", async ({ box }) => {
  const server = await httpServer(gitOverHttp(box.file("served")));
  const files = { "leaf.ipkg": "package leaf\nmodules = Leaf\n", "Leaf.idr": valueModule("Leaf", '"leaf"') };
  const repository = gitRepository(files, { path: box.file("served/leaf") });
  box.write(
    "home/default-collections/collections/set.toml",
    collection({ leaf: { ...repository, url: `${server.url}/leaf` } }),
  );
  box.project("app", {
    "app.ipkg": "package app\nmain = Main\nexecutable = app\n",
    "Main.idr": printing("leaf", ["Leaf"]),
  });
  const check = ["check", "--manifest-path", "app"];
  const unknown = await fails(box, ...check);
  expect(server.requests).toEqual([]);
  expect((await followHint(box, unknown)).stdout).toMatch(/^leaf /);

  server.requests.length = 0;
  const known = await fails(box, ...check);
  expect(await fails(box, "run", "app/Main.idr")).toContain("`-- depends: leaf`");
  expect(server.requests).toEqual([]);
  await followHint(box, known);
  await succeeds(box, ...check);
});

scenario(standIn, "hints lead to a member of the workspace, and to a newer version", async ({ box, toml }) => {
  const index = packageIndex(box.index);
  index.add("demo/text", "1.0.0");
  box.write("all/elba.toml", '[workspace]\n"demo/app" = "app"\n"demo/leaf" = "leaf"\n');
  box.project("all/leaf", { "elba.toml": toml("demo/leaf", ""), "src/Leaf.idr": valueModule("Leaf", '"leaf"') });
  const app = box.project("all/app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/text": "1" }),
    "src/Main.idr": printing("leaf ++ wrap", ["Leaf", "Wrap"]),
  });
  await followHint(app, await fails(app, "check"));
  const text = manifest("demo/text", "", "1.1.0");
  index.add("demo/text", "1.1.0", { files: { "elba.toml": text, "src/Wrap.idr": valueModule("Wrap", '"wrap"') } });
  await followHint(app, await fails(app, "check"));
  await succeeds(app, "check");
});
