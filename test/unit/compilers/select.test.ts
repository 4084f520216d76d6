import { appendFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cache } from "../../../src/cache/cache";
import { programFiles } from "../../../src/compilers/program-files";
import { selectCompiler } from "../../../src/compilers/select";
import { InputTracker } from "../../../src/system/fs/input-tracker";
import { installStandIn } from "../../support/compilers";
import { sandbox } from "../../support/sandbox";

/** A machine with no compiler on its PATH until a test puts one there. */
function machine() {
  const box = sandbox({ "libs/prelude/Prelude.ibc": "" });
  const starts = [];
  const select = (wanted = {}, choices = {}, variables = {}) =>
    selectCompiler(
      { format: "elba", ...wanted },
      { compilers: {}, ...choices },
      {
        cache: new Cache(box.cache),
        tracker: new InputTracker(),
        cwd: box.path,
        signal: new AbortController().signal,
        env: { PATH: box.file("tools"), ...variables },
        report: (event) => starts.push(event),
      },
    );
  const real = installStandIn(box.file("prefix é"));
  const idris2 = (name = "idris2", first = "") => box.tool(name, `${first}\nexec '${real}' "$@"`);
  const idris1 = (name = "idris") =>
    box.tool(name, `case $1 in --version) echo 1.3.4-git:PRE;; --libdir) echo '${box.file("libs")}';; esac`);
  return { box, starts, select, real, idris1, idris2 };
}

test("a package's language decides, then the `compiler` setting, then its format", async () => {
  const { select, idris1, idris2 } = machine();
  const [one, two, otherOne, otherTwo] = [idris1(), idris2(), idris1("other1"), idris2("other2")];
  const chosen = async (...args) => (await select(...args)).executable;
  expect(await chosen()).toBe(one);
  expect(await chosen({ format: "ipkg" })).toBe(two);
  expect(await chosen({ format: "ipkg" }, { compiler: "other1" })).toBe(otherOne);
  expect(await chosen({ language: "idris2" }, { compiler: "other1" })).toBe(two);
  expect(await chosen({ language: "idris2" }, { compiler: "other2" })).toBe(otherTwo);
  expect(await chosen({ language: "idris1" }, { compiler: "idris", compilers: { idris1: "other1" } })).toBe(otherOne);
});

test("a compiler with an unknown version is Idris 1 if it has that prelude", async () => {
  const { box, select, starts } = machine();
  box.tool("fork", `case $1 in --version) echo nightly build;; --libdir) echo '${box.file("libs")}';; esac`);
  box.tool("other", "echo nightly build");
  expect(await select({}, { compiler: "fork" })).toMatchObject({ language: "idris1", version: { text: "1.3.4" } });
  expect(starts.filter(({ type }) => type === "warning")).toHaveLength(1);
  await expect(select({}, { compiler: "other" })).rejects.toThrow("is no Idris compiler");
});

test("an Idris 2 that is called `idris` is still Idris 2", async () => {
  const { select, idris2 } = machine();
  idris2("idris");
  expect([(await select()).language, (await select({ language: "idris2" })).language]).toEqual(["idris2", "idris2"]);
  await expect(select({ language: "idris1" })).rejects.toThrow("needs Idris 1");
});

test("a missing, broken or mistaken compiler is named", async () => {
  const { box, select, idris1 } = machine();
  await expect(select()).rejects.toThrow("no `idris` or `idris2` on the PATH");
  await expect(select({}, { compiler: "idris --total" })).rejects.toThrow("`idris --total` was not found");
  await expect(select({ language: "idris2" }, { compilers: { idris2: idris1() } })).rejects.toThrow("which is Idris 1");
  await expect(select({}, { compiler: box.tool("broken", "exit 5") })).rejects.toThrow("exited with status 5");
  await expect(select({}, { compiler: box.tool("stranger", "echo 'hello 2.1'") })).rejects.toThrow("is no Idris");
});

test("a compiler is asked once, until the program behind its wrapper changes", async () => {
  const { select, starts, real, idris2 } = machine();
  idris2();
  const first = await select();
  const { identity } = first;
  expect([first.version.text, first.installed.has("contrib")]).toEqual(["0.8.0", true]);
  starts.length = 0;
  expect((await select()).identity).toBe(identity);
  expect(starts).toEqual([]);
  appendFileSync(real, "// Patched.\n");
  expect((await select()).identity).not.toBe(identity);
  expect(starts).not.toEqual([]);
});

test.each(['"$(echo "$CHOICE")"', '"$CHOICE"'])(
  "a wrapper around %s is known by the compiler that it picks",
  async (pick) => {
    const { box, select, starts } = machine();
    const picked = installStandIn(box.file("picked"));
    box.tool("idris2", `exec ${pick} "$@"`);
    const { identity } = await select({}, {}, { CHOICE: picked });
    starts.length = 0;
    appendFileSync(picked, "// Patched.\n");
    expect((await select({}, {}, { CHOICE: picked })).identity).not.toBe(identity);
    expect(starts).not.toEqual([]);
  },
);

test("a wrapper that replaces the search paths is bypassed, or else explained", async () => {
  const { box, select, real, idris2 } = machine();
  idris2("idris2", "export IDRIS2_DATA=elsewhere");
  expect((await select()).executable).toBe(real);
  idris2("idris2", `export IDRIS2_DATA=elsewhere IDRIS2_PREFIX='${box.file("empty")}'`);
  await expect(select()).rejects.toThrow("is a wrapper that replaces the search paths");
});

test("a prefix without a prelude is diagnosed, even once the compiler is known", async () => {
  const { box, select, idris2 } = machine();
  idris2();
  await expect(select({}, {}, { IDRIS2_PREFIX: box.file("old") })).rejects.toMatchObject({
    message: expect.stringContaining("finds no prelude"),
  });
  await select();
  box.remove("prefix é/idris2-0.8.0/prelude-0.8.0");
  await expect(select()).rejects.toThrow("finds no prelude");
});

test("the program behind a link and a launcher is its compiled code", () => {
  const box = sandbox({ "bin/idris2_app/idris2.so": "", "bin/idris2_app/idris2.ss": "" });
  const launcher = box.tool("idris2", 'DIR=$(dirname "$0")\n"$DIR/idris2_app/idris2.so" "$@"', box.file("bin"));
  symlinkSync(launcher, box.file("link"));
  expect(programFiles(box.file("link"), new InputTracker())).toEqual({
    files: [launcher, join(`${launcher}_app`, "idris2.so")],
    opaque: false,
  });
});

test("an Idris 2 before 0.7.0 is refused by its version", async () => {
  const { box, select } = machine();
  box.tool("idris2", "echo 'Idris 2, version 0.6.0-abcdef123'");
  await expect(select()).rejects.toThrow("is Idris 2 version 0.6.0, and elba needs 0.7.0 or later");
});

test("0.7.0 lists its package path among its packages, and a library of another compiler does not count", async () => {
  const { box, select } = machine();
  const libraries = ["prelude-0.7.0/1", "base-0.7.0/1", "contrib-0.7.0/1", "stale-1.0/2"];
  box.write(Object.fromEntries(libraries.map((library) => [`store/${library}/A.ttc`, ""])));
  box.write({ "store/stale-1.0/stale.ipkg": "", "store/empty-1.0/empty.ipkg": "" });
  const store = box.file("store");
  box.tool(
    "idris2",
    `echo 'Idris 2, version 0.7.0
+ Installation Prefix    :: "${box.file("missing")}"
+ Package Directories    :: ["${store}/base-0.7.0", "${store}/prelude-0.7.0", "${store}"]'
echo "+ Data Directories       :: [\\"$IDRIS2_DATA\\"]"`,
  );
  expect([...(await select()).installed.keys()]).toEqual(["base", "contrib", "empty", "prelude"]);
});

test("a version manager is asked in the project, and bypassed if it chooses differently elsewhere", async () => {
  const { box, select, real } = machine();
  const pinned = installStandIn(box.file("pinned"));
  box.write({ ".choice": `CHOICE='${pinned}'` });
  box.tool("idris2", '[ -f .choice ] && . ./.choice\nexec "$CHOICE" "$@"');
  expect((await select({}, {}, { CHOICE: real })).executable).toBe(pinned);
  expect((await select()).executable).toBe(pinned);
});
