import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { elba, fails, lib, scenario, standIn, succeeds, valueModule } from "../scenarios/world";
import { tarball } from "../support/archive";
import { httpServer } from "../support/http";
import { library, packageIndex } from "../support/index";

/** An application whose one dependency, `demo/dep`, has these files and comes from a server. */
async function dependingOn({ box, toml }, files, name = "app") {
  const server = await httpServer({ "/dep.tar.gz": tarball({ "src/Dep.idr": valueModule("Dep", '"dep"'), ...files }) });
  return box.project(name, {
    "elba.toml": toml("demo/app", lib("App"), { "demo/dep": { url: `${server.url}/dep.tar.gz` } }),
    "src/App.idr": valueModule("App", "dep", ["Dep"]),
  });
}

scenario(standIn, "a package from the network reaches no local file by an absolute path", async (world) => {
  const { box, toml } = world;
  box.write("private.tar.gz", tarball(library("demo/private")));
  packageIndex(box.file("index")).add("demo/private", "0.1.0");
  const sources = [
    { path: box.root },
    { url: pathToFileURL(box.file("private.tar.gz")).href },
    { git: box.root },
    { version: "0.1", index: `index+dir+${box.file("index")}` },
  ];
  for (const source of sources) {
    const app = await dependingOn(world, { "elba.toml": toml("demo/dep", lib("Dep"), { "demo/private": source }) });
    expect(await fails(app, "fetch")).toContain("`demo/dep` is fetched, so it cannot take `demo/private`");
  }
});

scenario(standIn, "a fetched library sets how it is checked, and no other option", async (world) => {
  const { compiler, toml, box } = world;
  const options = ["--total", "--dumpcases", box.file("written"), '-W" prebuild = "true', "--directive", "x"];
  const manifest = toml("demo/dep", `${lib("Dep")}idris_opts = ${JSON.stringify(options)}\n`);
  const app = await dependingOn(world, { "elba.toml": manifest });
  compiler.before('grep opts elba-job.ipkg >> "$log/options"');
  expect((await succeeds(app, "build")).stderr).toContain("compiled without its options `--dumpcases");
  expect(box.read("calls/stand-in/options")).toBe('opts = "--total"\n');
  expect(compiler.take().jobs.join()).not.toContain("--directive");
});

scenario(standIn, "the name of a source directory cannot add a hook to the compiler's own .ipkg", async (world) => {
  const directory = 'src" prebuild = "true" brief = "';
  const app = await dependingOn(world, {
    "elba.toml": world.toml("demo/dep", `${lib("Dep")}path = '${directory}'\n`),
    [`${directory}/Dep.idr`]: valueModule("Dep", '"dep"'),
  });
  expect(await fails(app, "build")).toContain("Idris 2 cannot be given");
  expect(world.compiler.take().jobs).toEqual([]);
});

scenario(standIn, "no path of a fetched manifest leads out of its package", async (world) => {
  const { toml } = world;
  const packages = [
    { "elba.toml": toml("demo/dep", `${lib("Dep")}path = "../.."\n`) },
    { "elba.toml": toml("demo/dep", `${lib("Dep")}[workspace]\n"demo/other" = "../other"\n`) },
    { "elba.toml": toml("demo/dep", lib("Dep")), data: { type: "SymbolicLink", linkpath: "../.." } },
    { "dep.ipkg": 'package dep\nsourcedir = "../.."\nmodules = Dep\n' },
    { "dep.ipkg": 'package dep\nsourcedir = "src"\ndatadir = "/"\nmodules = Dep\n' },
  ];
  for (const files of packages) {
    expect(await fails(await dependingOn(world, files), "build")).toMatch(/leads out|no place inside|is absolute/);
  }
});

scenario(standIn, "control characters of a package reach no terminal", async (world) => {
  const noise = "\\u001b]0;title\\u0007\\u009b2J\\u0008";
  const hook = `[scripts]\nprebuild = "echo '${noise}'; exit 1"\n`;
  const manifest = world.toml("demo/dep", `description = "${noise}"\n"key${noise}" = 1\n${lib("Dep")}${hook}`);
  const app = await dependingOn(world, { "elba.toml": manifest });
  for (const command of ["build -v", "build --json", "info demo/dep", "metadata", "tree"]) {
    const { stdout, stderr } = await elba(app, ...command.split(" "));
    expect(stdout + stderr).toContain("demo/dep");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  }
});

scenario(standIn, "an index is held to the limits of size and nesting", async ({ box, toml }) => {
  const index = packageIndex(box.index);
  index.add("demo/deep", "1.0.0", { extra: JSON.parse("[".repeat(101) + "]".repeat(101)) });
  const app = box.project("app", { "elba.toml": toml("demo/app", "", { "demo/deep": "1" }) });
  expect(await fails(app, "fetch")).toContain("nested more than 100 levels");
  box.configure("[limits]\nlockfile_bytes = 100");
  expect(await fails(app, "fetch")).toContain("over the limit of 100");
  box.configure("[limits]\nnesting = 102");
  await succeeds(app, "fetch");
});
