import { cpSync, readdirSync } from "node:fs";
import { expect } from "vitest";
import { InputTracker } from "../../src/system/fs/input-tracker";
import { gitRepository } from "../support/git";
import { bin, idris2, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** Holds each job until two have arrived, so that jobs that may overlap do. It gives up after some seconds. */
const meeting = `: > "$log/arrived.$$"; tries=0
until [ "$(ls "$log" | grep -c arrived)" -ge 2 ] || [ $((tries += 1)) -gt 400 ]; do sleep 0.05; done`;

/** The third job starts once the modules of the other two are written, which can be before their processes end. */
const overlapping = expect.toBeOneOf([2, 3]);

/** Without a record of earlier builds, a long source passes for a slow one, which is worth a process of its own. */
const slow = (source) => source + `-- ${"padding ".repeat(12)}\n`.repeat(600);

function compiledFiles(directory) {
  const tracker = new InputTracker();
  const files = tracker.walk(directory).filter((path) => path.endsWith(".ttc"));
  return Object.fromEntries(files.map((path) => [path, tracker.hash(`${directory}/${path}`)]));
}

function forgetBuilds(box, app) {
  for (const area of ["modules", "programs", "meta/durations"]) box.remove(`${box.cache}/${area}`);
  app.remove("target");
}

scenario(idris2, "independent packages build at once, and one at a time with `-j1`", async (world) => {
  const { box, compiler, toml } = world;
  const dependencies = {};
  for (const name of ["East", "West"]) {
    const files = { "elba.toml": toml(`demo/${name}`, lib(name)), [`src/${name}.idr`]: valueModule(name, `"${name}"`) };
    dependencies[`demo/${name}`] = { path: box.project(name, files).path };
  }
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), dependencies),
    "src/Main.idr": printing("east ++ west", ["East", "West"]),
  });
  expect(await output(app, "-j1")).toBe("EastWest");
  expect(compiler.take()).toMatchObject({ mostAtOnce: 1, jobs: { length: 3 } });
  forgetBuilds(box, app);
  compiler.before(meeting);
  expect(await output(app, "-j4")).toBe("EastWest");
  expect(compiler.take()).toMatchObject({ mostAtOnce: overlapping, modules: ["East", "Main", "West"] });
});

scenario(idris2, "a package that several processes share is what the compiler alone makes", async (world) => {
  const { box, compiler } = world;
  const app = box.project("app", {
    "app.ipkg": 'package app\nsourcedir = "src"\nmodules = East, West, Top\n',
    "src/East.idr": slow(valueModule("East", '"east"')),
    "src/West.idr": slow(valueModule("West", '"west"')),
    "src/Top.idr": valueModule("Top", "east ++ west", ["East", "West"]),
  });
  compiler.before(meeting);
  await succeeds(app, "build", "-j4");
  expect(compiler.take()).toMatchObject({ mostAtOnce: overlapping, modules: ["East", "Top", "West"] });
  expect(await app.run(compiler.executable, "--build", "app.ipkg")).toMatchObject({ status: 0 });
  expect(compiledFiles(app.file("target/lib"))).toEqual(compiledFiles(app.file("build/ttc")));
});

scenario(idris2, "clean parallel builds of a diamond agree, and compile no module twice", async (world) => {
  const { box, compiler, toml } = world;
  const modules = ["East", "Root", "Top", "West"];
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib(...modules)),
    "src/Root.idr": valueModule("Root", '"root"'),
    "src/East.idr": slow(valueModule("East", "root", ["Root"])),
    "src/West.idr": slow(valueModule("West", "root", ["Root"])),
    "src/Top.idr": valueModule("Top", "east ++ west", ["East", "West"]),
  });
  await succeeds(app, "build", "-j1");
  expect(compiler.take().jobs).toHaveLength(1);
  const serial = compiledFiles(app.file("target/lib"));
  for (let round = 0; round < (compiler.name === "stand-in" ? 20 : 5); round++) {
    forgetBuilds(box, app);
    await succeeds(app, "build", "-j4");
    const taken = compiler.take();
    expect(taken.modules).toEqual(modules);
    expect(taken.jobs.length).toBeGreaterThan(1);
    expect(compiledFiles(app.file("target/lib"))).toEqual(serial);
  }
});

scenario(standIn, "builds that share a cold cache leave one entry, which serves elsewhere too", async (world) => {
  const { box, compiler, toml } = world;
  const remote = gitRepository({
    "elba.toml": toml("demo/remote", lib("Remote")),
    "src/Remote.idr": valueModule("Remote", '"remote"'),
  });
  const manifest = toml("demo/app", bin("app"), { "demo/remote": { git: remote.url } });
  const projects = Array.from({ length: 8 }, (_, at) => box.project(`app${at}`, { "elba.toml": manifest }));
  const results = await Promise.all(projects.map((app) => app.elba("build", "--deps-only")));
  expect(results).toMatchObject(projects.map(() => ({ status: 0 })));
  expect(readdirSync(`${box.cache}/build`)).toHaveLength(1);
  expect(readdirSync(`${box.cache}/tmp`)).toEqual([]);
  compiler.take();

  cpSync(box.cache, box.file("restored/elba"), { recursive: true });
  box.remove(box.cache);
  box.remove(remote.path);
  const app = projects[0].with({ env: { XDG_CACHE_HOME: box.file("restored") } });
  app.write("src/Main.idr", printing("remote", ["Remote"]));
  expect(await output(app)).toBe("remote");
  expect(compiler.take().modules).toEqual(["Main"]);
});
