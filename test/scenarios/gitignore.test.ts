/** A `.gitignore` means what it means to git: it applies only to the untracked files of a work tree. */
import { expect } from "vitest";
import { tarball } from "../support/archive";
import { gitRepository } from "../support/git";
import { packageIndex } from "../support/index";
import { registryIn } from "../support/registry";
import { fails, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const passing = (name) => program('putStrLn "ran"', [], name);
const broken = (name) => valueModule(name, "undefinedName");

async function programsOf(app) {
  const { stdout, stderr } = await succeeds(app, "plan", "--bin", "--test", "--examples", "--json");
  const files = JSON.parse(stdout).map(({ path }) => path.replace("[ROOT]/app/", ""));
  const named = [...stderr.matchAll(/the program in `(.*)` is left out/g)].map(([, path]) => path);
  return { files: files.sort(), named: named.sort() };
}

scenario(standIn, "a tracked file is found, and an ignored program is named", async ({ box, toml }) => {
  const tracked = { "src/Gen/Kept.idr": valueModule("Gen.Kept", '""'), "tests/old/Kept.idr": passing("Kept") };
  const repository = gitRepository({ "elba.toml": toml("demo/app", ""), ...tracked }, { path: box.file("app") });
  const app = box.project("app", {
    ".gitignore": "Gen/\nold/\nMain.idr\nScratch*\n",
    "examples/.gitignore": "!ScratchWanted.idr\nLocal.idr\n",
    "src/Gen/Stale.idr": broken("Gen.Stale"),
    "src/Main.idr": printing('""'),
    "tests/old/Lost.idr": passing("Lost"),
    "tests/Scratch/deep/Lost.idr": passing("Lost"),
    "tests/ScratchHelper.idr": valueModule("ScratchHelper", '""'),
    "examples/Local.idr": passing("Local"),
    "examples/ScratchWanted.idr": passing("ScratchWanted"),
  });
  expect(await programsOf(app)).toEqual({
    files: ["examples/ScratchWanted.idr", "src/Gen/Kept.idr", "tests/old/Kept.idr"],
    named: ["examples/Local.idr", "src/Main.idr", "tests/Scratch/deep/Lost.idr", "tests/old/Lost.idr"],
  });

  repository.git("add", "--force", "src/Main.idr");
  app.write("elba.toml", toml("demo/app", 'exclude = ["tests/", "Local.idr"]\n'));
  expect(await programsOf(app)).toEqual({
    files: ["examples/ScratchWanted.idr", "src/Gen/Kept.idr", "src/Main.idr"],
    named: [],
  });
});

scenario(standIn, "a build notices that git has begun to track a module", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/app", ""), ".gitignore": "Late.idr\n", "src/Leaf.idr": "module Leaf\n" };
  const repository = gitRepository({ ...files, "src/Late.idr": broken("Late") }, { path: box.file("app") });
  const app = box.with({ cwd: "app" });
  await succeeds(app, "build");
  await succeeds(app, "build");
  repository.git("add", "--force", "src/Late.idr");
  expect(await fails(app, "build")).toContain("undefinedName");
});

scenario(standIn, "nothing is ignored outside a repository, or if git cannot tell", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/app", ""), ".gitignore": "Late.idr\n", "src/Late.idr": broken("Late") };
  const app = box.project("app", files);
  expect(await fails(app, "check")).toContain("undefinedName");
  app.write(".git", "gitdir: nowhere\n");
  expect(await fails(app, "check")).toContain("undefinedName");
});

/** A library whose only module matches its `.gitignore`. */
const grammar = (toml) => ({
  "elba.toml": toml("demo/grammar", ""),
  "src/Parser.idr": valueModule("Parser", '"parsed"'),
  ".gitignore": "Parser.idr\n*.txt\n",
});

function committed(files, path) {
  const repository = gitRepository({ ...files, ".gitignore": "" }, { path });
  repository.commit(files);
  return repository;
}

scenario(
  standIn,
  "a fetched package has all its files, even if the cache is in a repository",
  async ({ box, toml }) => {
    await box.run("git", "init", "--quiet");
    box.write("grammar.tar.gz", tarball(grammar(toml)));
    packageIndex(box.index).add("demo/grammar", "0.1.0", { files: grammar(toml) });
    const { url } = committed(grammar(toml));
    const app = box.project("app", { "src/Main.idr": printing("parser", ["Parser"]) });
    for (const source of [{ git: url }, { url: `file://${box.file("grammar.tar.gz")}` }, "0.1.0"]) {
      app.write("elba.toml", toml("demo/app", "", { "demo/grammar": source }));
      expect(await output(app)).toBe("parsed");
    }
    await succeeds(app, "vendor");
    box.remove(box.cache);
    expect(await output(app, "--frozen")).toBe("parsed");
  },
);

scenario(standIn, "tracked files are published, unless the manifest excludes them", async ({ box, toml }) => {
  const manifest = toml("demo/grammar", 'exclude = ["private.txt"]\n');
  const data = { "data/kept.txt": "", "private.txt": "", ".npmrc": "" };
  committed({ ...grammar(toml), ...data, "elba.toml": manifest }, box.file("grammar"));
  const pkg = box.project("grammar", { "data/untracked.txt": "", "tests/Mine.idr": passing("Mine") });
  pkg.write(".git/info/exclude", "Mine.idr\n");
  const { stdout, stderr } = await succeeds(pkg, "package", "--list");
  expect(stdout.trim().split("\n")).toEqual([".gitignore", "data/kept.txt", "elba.toml", "src/Parser.idr"]);
  expect(stderr).toContain("`tests/Mine.idr` is not packaged");

  const { index, token } = await registryIn(box);
  await succeeds(pkg, "login", token, "--index", index);
  await succeeds(pkg, "publish", "--index", index);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", "", { "demo/grammar": { version: "0.1.0", index } }),
    "src/Main.idr": printing("parser", ["Parser"]),
  });
  expect(await output(app)).toBe("parsed");
});
