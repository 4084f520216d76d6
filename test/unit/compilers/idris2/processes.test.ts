import { expect, test } from "vitest";
import { carriedStateOf, planProcesses } from "../../../../src/compilers/idris2/processes";

const finished = { Reflection: ["%nameLit", "%TTImpLit"], Impl: ["%foreign_impl"], Prelude: ["%pair"] };

/** `sources` maps each module to the lines after its first. The result has one text for each process. */
function plan(sources, { inherits = {}, hasPrelude = true } = {}) {
  const modules = Object.entries(sources).map(([name, text]) => ({
    name,
    file: `${name}.idr`,
    source: Buffer.from(`module ${name}\n${text}\n`),
    inherits: inherits[name],
  }));
  return planProcesses(modules, hasPrelude, (name) => finished[name] ?? []).map(({ modules, primer, isOrderFree }) =>
    [...(primer ?? []), modules.map(({ name }) => name).join(isOrderFree ? " & " : " then ")].join("; "),
  );
}

const scripts = { scripts: true, modules: [] };

test("modules that pass on the same pragmas share a process in any order", () => {
  expect(plan({ A: "", B: "import A", C: '-- %foreign_impl\nx = "%logging"' })).toEqual(["A & B & C"]);
  expect(plan({ A: "import Reflection", B: "import A" })).toEqual(["A & B"]);
});

test("a module that does not load reflection goes before those that do", () => {
  expect(plan({ A: "import Reflection", B: "", C: "import A\nimport B" })).toEqual(["B then A then C"]);
});

test.each(['%foreign_impl f "scheme:f"', "import Impl", "%logging 1", "%search_timeout 5"])(
  "nothing follows a module with `%s`",
  (line) => expect(plan({ A: line, B: "import A" })).toEqual(["A", "B"]),
);

test("a conversion of quotes reaches only the importers of the module that names it", () => {
  expect(plan({ A: "%declsLit mine", B: "import A", C: "import Reflection" })).toEqual(["A then B", "C"]);
});

test("a conversion of literals is replaced by the prelude's, unless there is no prelude", () => {
  const sources = { A: "%stringLit mine", B: "%pair P a b" };
  expect(plan(sources)).toEqual(["A & B"]);
  expect(plan(sources, { hasPrelude: false })).toEqual(["A", "B"]);
});

test("a module gets scripts from its process only if it inherits them", () => {
  const sources = { A: "%language ElabReflection", B: "%runElab x" };
  expect(plan(sources)).toEqual(["A", "B"]);
  expect(plan(sources, { inherits: { B: scripts } })).toEqual(["A then B"]);
  expect(plan({ B: sources.B, C: sources.B }, { inherits: { B: scripts, C: scripts } })).toEqual([
    "%language ElabReflection; B then C",
  ]);
});

test("a main module that inherits foreign functions starts a process that loads them", () => {
  const inherits = { Main: { scripts: false, modules: ["Impl"] } };
  expect(plan({ A: "", Main: "import A" }, { inherits })).toEqual(["A", "import Impl; Main"]);
});

test.each([
  ["%language ElabReflection\n%runElab x", { enablesScripts: true, needsScripts: false }],
  ["%runElab x\n%language ElabReflection", { enablesScripts: true, needsScripts: true }],
  ["%language Borrowing\nx = %runElab y", { enablesScripts: false, needsScripts: true }],
  ["-- %language ElabReflection\n-- %runElab x", { enablesScripts: false, needsScripts: false }],
])("the scripts of %j", (source, expected) => expect(carriedStateOf(source, "A.idr")).toMatchObject(expected));
