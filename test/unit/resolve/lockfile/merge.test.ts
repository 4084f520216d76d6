import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { tarball } from "../../../support/archive";
import { gitEnvironment, gitRepository } from "../../../support/git";
import { library } from "../../../support/index";
import { head, setting } from "../../ops/setting";

/** Changes a project in two ways, and leaves in its lockfile what git makes of both. */
async function merged({ app, elba }, ours, theirs, options = []) {
  await elba("fetch");
  const base = { "elba.toml": app.read("elba.toml"), "elba.lock": app.read("elba.lock") };
  app.write("base.lock", base["elba.lock"]);
  await theirs();
  app.write({ "theirs.lock": app.read("elba.lock"), ...base });
  await ours();
  const args = ["merge-file", ...options, "elba.lock", "base.lock", "theirs.lock"];
  expect(spawnSync("git", args, { cwd: app.path, env: gitEnvironment() }).status).toBeGreaterThan(0);
}

const pins = (app) =>
  Array.from(app.read("elba.lock").matchAll(/id = "demo\/(\w+)@.*\nversion = "(.*)"/g), ([, ...pin]) => pin.join(" "));

test.each([
  ["plain markers", [], (text) => text],
  ["the base between the sides", ["--diff3"], (text) => text],
  ["a BOM and CRLF", ["--marker-size=9"], (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
])("a conflict with %s is mended, and keeps the pins of both sides", async (_, options, save) => {
  const here = setting();
  const { app, index, elba } = here;
  index.add("demo/kiwi", "1.0.0");
  const repository = gitRepository(library("demo/lime"));
  const lime = `"demo/lime" = { git = "${repository.url}" }`;
  await merged(
    here,
    () => elba("add", "demo/kiwi"),
    () => elba("add", `git+${repository.url}`),
    options,
  );
  app.write({
    "elba.toml": `${app.read("elba.toml")}${lime}\n`,
    "elba.lock": save(app.read("elba.lock")),
  });
  index.add("demo/kiwi", "1.1.0");
  repository.commit(library("demo/lime", { version: "0.2.0" }));

  const conflicted = app.read("elba.lock");
  expect((await elba("fetch", "--locked")).stderr).toContain("unresolved merge conflict");
  expect(app.read("elba.lock")).toBe(conflicted);
  expect((await elba("fetch")).stderr).toContain("Merged both sides of elba.lock");
  expect(app.read("elba.lock")).toContain(repository.first);
  expect(app.read("elba.lock")).toMatch(/demo\/kiwi@.*\r?\nversion = "1.0.0"/);
  expect(await elba("fetch", "--locked")).toMatchObject({ status: 0 });
});

test("the higher of two pins wins, unless the other side's packages rule it out", async () => {
  for (const [bound, text] of [
    ["^1", "1.2.0"],
    ["~1.1", "1.1.0"],
  ]) {
    const here = setting({ "elba.toml": `${head}"demo/text" = "1"\n` });
    const { app, index, elba } = here;
    await elba("fetch");
    for (const version of ["1.1.0", "1.2.0", "1.3.0"]) index.add("demo/text", version);
    index.add("demo/kiwi", "1.0.0", { dependencies: { "demo/text": bound } });
    const ours = async () => {
      await elba("update", "text@1.1.0");
      await elba("add", "demo/kiwi");
    };
    await merged(here, ours, () => elba("update", "text@1.2.0"));
    await elba("fetch");
    expect(pins(app)).toEqual(["app 0.1.0", "kiwi 1.0.0", `text ${text}`]);
  }
});

test("the assets of both sides stay pinned", async () => {
  const here = setting();
  const { app, elba } = here;
  const [one, two] = [gitRepository({ a: "1" }), gitRepository({ b: "2" })];
  const lines = { one: `one = { git = "${one.url}" }\n`, two: `two = { git = "${two.url}" }\n` };
  const use = (assets) => {
    app.write("elba.toml", `${head}[assets]\n${assets}`);
    return elba("fetch");
  };
  await merged(
    here,
    () => use(lines.one),
    () => use(lines.two),
  );
  for (const repository of [one, two]) repository.commit({ c: "3" });
  expect(await use(lines.one + lines.two)).toMatchObject({ status: 0 });
  for (const { first } of [one, two]) expect(app.read("elba.lock")).toContain(first);
});

test("only an error in the lockfile itself says to restore that file", async () => {
  const { box, app, elba } = setting({ "elba.toml": `${head}"demo/far" = { url = "file://\${MIRROR}/far.tgz" }\n` });
  box.write("far.tgz", tarball(library("demo/far")));
  await app.with({ env: { MIRROR: box.root } }).elba("fetch");
  expect(app.read("elba.lock")).toContain("${MIRROR}");
  expect((await elba("fetch")).stderr).toMatch(/`MIRROR` is not set[^]*hint: set it, or write its value here\n$/);
  app.write("elba.lock", "<<<<<<< ours\nformat = 1\n=======\nformat = = 1\n>>>>>>> theirs\n");
  expect((await elba("fetch")).stderr).toMatch(/elba.lock:4[^]*restore the file/);
});
