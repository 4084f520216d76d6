import { expect, test } from "vitest";
import { loadSettings } from "../../../src/config/settings";
import { createSession } from "../../../src/session/create-session";
import { inProcess } from "../../support/in-process";
import { manifest, sandbox } from "../../support/sandbox";

const project = (files = {}) => sandbox().project("app", { "elba.toml": manifest("demo/app"), ...files });
const settingsOf = (directory) => loadSettings({ cwd: directory.path, env: directory.env });
const config = (directory, ...words) => inProcess(directory, ["config", ...words]);

test("an included file is a layer below its includer, with paths of its own", () => {
  const app = project({
    ".elba/config": 'include = ["../team/a.toml"]\njobs = 2\n',
    "team/a.toml": 'include = ["b.toml"]\njobs = 3\ntarget_dir = "out"\n',
    "team/b.toml": 'target_dir = "other"\ncollection = "nightly"\n',
  });
  const settings = settingsOf(app);
  expect(settings).toMatchObject({ jobs: 2, targetDir: app.file("team/out"), collection: "nightly", warnings: [] });
  expect(settings.inputs.slice(0, 3)).toEqual([".elba/config", "team/a.toml", "team/b.toml"].map((f) => app.file(f)));
  app.write("team/b.toml", 'include = "a.toml"\n');
  expect(() => settingsOf(app)).toThrow(/loop: .*a\.toml -> .*b\.toml -> .*a\.toml/);
  app.remove("team/b.toml");
  expect(() => settingsOf(app)).toThrow(/there is no settings file .*b\.toml/);
});

test("`[env]` adds variables as they are written, and replaces one only by force", () => {
  const app = project({
    ".elba/config": `[env]\nKEPT = "new"\nTEXT = "$HOME \`id\`"\nIDRIS_OPTS = "--total"
FORCED = { value = "new", force = true }\nDIR = { value = "vendor/ssl", relative = true }\n`,
  });
  const { env, settings } = createSession({ cwd: app.path, env: { ...app.env, KEPT: "old", FORCED: "old" } });
  expect(env).toMatchObject({ KEPT: "old", FORCED: "new", TEXT: "$HOME `id`", DIR: app.file("vendor/ssl") });
  expect(settings.idrisOpts).toEqual(["--total"]);
  app.write(".elba/config", '[env]\nELBA_MANIFEST = "x"\n');
  expect(() => settingsOf(app)).toThrow("one of elba's own variables");
});

test("`config set` and `unset` change one value and keep comments and line ends", async () => {
  const before = "# mine\r\njobs = 2 # few\r\n\r\n[term]\r\n# quiet, please\r\ncolor = false\r\n";
  const app = project({ ".elba/config": before, "src/.keep": "" });
  const inside = app.with({ cwd: "src" });
  expect((await config(inside, "set", "jobs", "4")).status).toBe(0);
  await config(inside, "set", "term.verbosity", "verbose");
  expect(app.read(".elba/config")).toBe(`${before.replace("2", "4")}verbosity = "verbose"\r\n`);
  expect((await config(inside, "get", "jobs")).stdout).toBe("4\n");
  expect((await config(inside, "get", "term")).stdout).toBe('term.verbosity = "verbose"\nterm.color = false\n');
  await config(inside, "unset", "term.verbosity");
  expect(app.read(".elba/config")).toBe(before.replace("2", "4"));
});

test("a value takes the type that its key wants", async () => {
  const app = project();
  for (const pair of ["env.PORT 8080", "allow_hooks demo/a", "cache.upload true", 'env.A {value="b",force=true}']) {
    expect((await config(app, "set", ...pair.split(" "))).status).toBe(0);
  }
  expect(settingsOf(app)).toMatchObject({
    allowHooks: ["demo/a"],
    cache: { upload: true },
    env: [
      { name: "PORT", value: "8080", force: false },
      { name: "A", value: "b", force: true },
    ],
  });
});

test.each([
  [["set", "jobs", "many"], 1, "must be a whole number"],
  [["set", "term.colour", "true"], 1, "`color`"],
  [["set", "include", "absent.toml"], 1, "there is no settings file"],
  [["set", "a b", "1"], 2, "is not a key"],
  [["unset", "jobs"], 1, "does not set `jobs`"],
  [["get", "jobs"], 1, "`jobs` is not set"],
])("`config %j` is refused and writes nothing", async (words, status, message) => {
  const app = project();
  expect(await config(app, ...words)).toMatchObject({ status, stderr: expect.stringContaining(message) });
  expect(app.exists(".elba/config")).toBe(false);
});

test("`config set` leaves an array of tables to an editor", async () => {
  const app = project({ ".elba/config": '[[tool]]\nname = "x"\ncommand = "true"\n' });
  expect((await config(app, "set", "tool.x.plan", "json")).stderr).toContain("no key leads into one");
});

test("`config` repairs a file that has a wrong value, and tells when another layer wins", async () => {
  const app = project({ ".elba/config": 'jobs = "many"\nhooks = 1\n' });
  await config(app, "set", "jobs", "2");
  await config(app, "unset", "hooks");
  expect(app.read(".elba/config")).toBe("jobs = 2\n");
  expect((await config(app, "set", "--global", "jobs", "8")).stderr).toContain("also sets `jobs`, and wins here");
  expect(app.read("../home/.elba/config")).toContain("jobs = 8\n");
});
