/** With several compilers on a machine, a project gets the one that it asks for. */
import { expect, test } from "vitest";
import { installStandIn } from "../support/compilers";
import { gitRepository } from "../support/git";
import { sandbox } from "../support/sandbox";
import { systemPath } from "../support/toolchain";
import { fails, printing, succeeds } from "./world";

const [first, second, third] = ["a", "b", "c"].map((digit) => digit.repeat(40));
const collection = (version, commit) => `[idris2]\nversion = "${version}"\ncommit = "${commit}"\n[db]\n`;
const collections = {
  "collections/old.toml": collection("0.7.0", third),
  "collections/nightly.toml": collection("0.8.0", second),
  "collections/future.toml": collection("0.9.0", third),
};

/** The PATH has a nightly build of 0.8.0 and then 0.7.0, and pack has built another nightly. */
function machine() {
  const box = sandbox();
  const install = (prefix, version) => {
    const real = installStandIn(box.file(`real/${version}`));
    const script = `[ "$1" = --version ] && { echo 'Idris 2, version ${version}'; exit; }\nexec '${real}' "$@"`;
    box.write(`${prefix}/idris2-${version.slice(0, 5)}/.keep`, "");
    box.tool("idris2", script, box.file(`${prefix}/bin`));
    return box.file(`${prefix}/bin`);
  };
  const path = [install("new", "0.8.0-aaaaaaaaa"), install("old", "0.7.0"), systemPath(box)];
  install(`home/.local/state/pack/install/${second}/idris2`, "0.8.0-bbbbbbbbb");
  box.project("home/default-collections", collections);
  const app = box.with({ path }).project("app", { "Main.idr": printing('"hello"') });
  const ask = (langversion = "") => app.write("app.ipkg", `package app\n${langversion}\nmodules = Main\n`);
  ask();
  return { box, app, ask, install };
}

async function choice(directory, ...options) {
  const { compilers, reason } = JSON.parse(
    (await succeeds(directory, "toolchain", "list", "--json", ...options)).stdout,
  );
  return `${compilers.find(({ chosen }) => chosen)?.path}: ${reason}`;
}

test("the list has every compiler, and says which one the project gets", async () => {
  const { box, app } = machine();
  box.tool("idris", "exit 3", box.file("old/bin"));
  const { stdout } = await succeeds(app, "toolchain", "list");
  expect(stdout.split("\n").map((line) => line.replace(/ +/g, " "))).toEqual([
    " Language Version Commit Found in Path",
    `* Idris 2 0.8.0 ${first.slice(0, 9)} PATH [ROOT]/new/bin/idris2`,
    " Idris 2 0.7.0 - PATH [ROOT]/old/bin/idris2",
    expect.stringMatching(/^ - - - PATH \[ROOT\]\/old\/bin\/idris \(.*exited with status 3/),
    ` Idris 2 0.8.0 ${second.slice(0, 9)} pack [ROOT]/home/.local/state/pack/install/${second}/idris2/bin/idris2`,
    "",
    "This project gets the one marked *, since it is the first on the PATH.",
    "",
  ]);
  expect((await succeeds(app, "check")).stderr).not.toContain("Using");
});

test("another compiler is taken for `langversion`, unless a setting names one", async () => {
  const { box, app, ask, install } = machine();
  ask("langversion < 0.8.0");
  const said =
    "Using Idris 2 version 0.7.0, since the one on the PATH (0.8.0-aaaaaaaaa) does not meet the `langversion`";
  expect((await succeeds(app, "check")).stderr).toContain(said);
  expect((await app.elba("exec", "--", "idris2", "--version")).stdout).toBe("Idris 2, version 0.7.0\n");
  for (const variable of ["ELBA_COMPILER", "ELBA_COMPILERS_IDRIS2"]) {
    const explicit = app.with({ env: { [variable]: box.file("new/bin/idris2") } });
    expect(await choice(explicit)).toMatch(/new\/bin\/idris2: the setting/);
    expect(await fails(explicit, "check")).toContain("is version 0.8.0");
  }
  ask("langversion >= 0.9.0");
  expect(await fails(app, "check")).toContain("elba toolchain list");
  install(`home/.pack/install/${third}/idris2`, "0.9.0");
  expect((await succeeds(app, "check")).stderr).toContain("Using Idris 2 version 0.9.0");
});

test("another compiler is taken for the collection, also one that appears later", async () => {
  const { app, ask, install } = machine();
  const choosing = (name) => app.write("pack.toml", `collection = "${name}"\n`);
  choosing("old");
  expect(await choice(app)).toMatch(/old\/bin\/idris2: the collection `old` is not made for the one on the PATH/);
  ask("langversion >= 0.8.0");
  expect(await choice(app)).toContain("new/bin");
  choosing("nightly");
  expect(await choice(app)).toContain(second);
  for (const name of ["deleted", "latest", "future"]) {
    choosing(name);
    expect(await choice(app)).toContain("new/bin");
  }
  for (let round = 0; round < 2; round++) expect((await succeeds(app, "check")).stderr).not.toContain("Using");
  install(`home/.pack/install/${third}/idris2`, "0.9.0");
  expect((await succeeds(app, "check")).stderr).toContain("Using Idris 2 version 0.9.0");
});

test("a collection is fetched for the choice, unless elba is offline", async () => {
  const { app } = machine();
  const remote = app.with({
    env: { ELBA_COLLECTIONS: `git+${gitRepository(collections).url}`, ELBA_COLLECTION: "old" },
  });
  expect(await choice(remote, "--offline")).toContain("new/bin");
  expect(await choice(remote)).toContain("old/bin");
  expect(await choice(remote, "--offline")).toContain("old/bin");
});

test("a compiler on the PATH that is too old gives way only to one that the project asks for", async () => {
  const { app, ask, install } = machine();
  install("new", "0.6.0");
  expect(await fails(app, "check")).toContain("elba needs 0.7.0 or later");
  ask("langversion >= 0.7.0");
  expect((await succeeds(app, "check")).stderr).toMatch(/Using Idris 2 version 0.7.0, since .* version 0.6.0/);
});
