import fc from "fast-check";
import { symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { readHeader } from "../../../../src/manifest/source/header";
import { findModuleFile, listModules } from "../../../../src/manifest/source/modules";
import { scratch } from "../../../support/scratch";

const imports = (text, file = "M.idr", language = "idris2") =>
  readHeader(text, file, language).imports.map(({ module }) => module);

test.each(["idris1", "idris2"])("%s: a header gives its module, and each import with its line", (language) => {
  const text = `\uFEFF||| import Doc
module App.Main -- import Remark

{- import Outer {- import Inner -}
import Still -}
import public Data.List'
import Data.Vect as V
import
  Später; import Last

important : Int
import TooLate
`;
  expect(readHeader(text.replaceAll("\n", "\r\n"), "M.idr", language)).toEqual({
    module: "App.Main",
    imports: [
      { module: "Data.List'", line: 6, isPublic: true },
      { module: "Data.Vect", line: 7 },
      { module: "Später", line: 9 },
      { module: "Last", line: 9 },
    ],
  });
});

test.each([
  ['{- "-} import A {-" -} import B', ["A", "B"], ["B"]],
  ["{- -- -} import A\n-} import B", ["A"], ["B"]],
  ["{--} import A -} import B", ["A"], ["B"]],
  ["{-||| -} import A\n-} import B", ["B"], ["A"]],
  [`{- '"' -} import A -- "`, ["A"], ["A"]],
  ["{- {--} ---} import A", ["A"], ["A"]],
  ["{- import A", [], []],
])("in %j Idris 1 sees %j and Idris 2 sees %j", (text, first, second) => {
  expect([imports(text, "M.idr", "idris1"), imports(text)]).toEqual([first, second]);
});

test("Idris 1 allows a shebang, and Idris 2 explicit braces", () => {
  expect(imports("#!/usr/bin/env runidris\nimport lower.case", "M.idr", "idris1")).toEqual(["lower.case"]);
  expect(imports("module M\n{ import A; import B }")).toEqual(["A", "B"]);
});

test.each([
  ["M.lidr", "import No\n\n> import A\n\n< import B\n>import No"],
  ["M.md", "```idris2\nimport A\n```\n```haskell\nimport No\n```\n<!-- idris\nimport B\n-->"],
  ["M.idr.markdown", "~~~idris\nimport A\n~~~\n  ```idris\nimport No\n  ```\n```idris\nimport B\nimport No```"],
  ["M.dj", "~~~idris\nimport No\n```idris\nimport A\nimport B\n```"],
  ["M.org", "#+IDRIS: import A\n#+begin_src idris\nimport B\n#+end_src\nimport No"],
  ["M.tex", "\\begin{hidden}\nimport A\n\\end{hidden}\nimport No\n\\begin{code}\nimport B\n\\end{code}"],
  ["M.typ", "/* idris\nimport A\n*/\nimport No\n```idris\nimport B\n```"],
])("only the code of %s counts", (file, text) => {
  expect(imports(text, file)).toEqual(["A", "B"]);
  expect(imports(text.replaceAll("\n", "\r\n"), file)).toEqual(["A", "B"]);
});

test("a bird track of Idris 1 needs no space, and keeps its line", () => {
  const { imports } = readHeader("Prose\n\n>import A\n\n< import No", "M.lidr", "idris1");
  expect(imports).toEqual([{ module: "A", line: 3 }]);
});

test("no text breaks the reader, and blanks before a header change nothing", () => {
  const pieces = ["import ", "module ", "A", ".", "{-", "-}", "--", "|||", '"', "'", "\\", "\n", "> ", "```", "as "];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 30 }).map((parts) => parts.join(""));
  const property = fc.property(text, fc.constantFrom("idris1", "idris2"), (source, language) => {
    expect(imports(`{- x -} -- y\n${source}`, "M.idr", language)).toEqual(imports(source, "M.idr", language));
  });
  fc.assert(property, { seed: 4, numRuns: 500 });
});

// At this size a reader that took quadratic time would not finish.
test.each(["{-", "-", '\\"', "'\\1", "```idris\n", "<!-- idris\n", "|||", ";"])(
  "half a megabyte of %j is read",
  (piece) => {
    const text = `{- "${piece.repeat(500_000 / piece.length)}`;
    expect(imports(`import A\n${text}`)).toEqual(["A"]);
    expect(imports(`import A\n${text}`, "M.idr", "idris1")).toEqual(["A"]);
    expect(imports(`~~~idris\nimport A\n~~~\n${text}`, "M.md")).toEqual(["A"]);
  },
);

test("the modules of a directory leave out documents, skipped paths and symbolic link loops", () => {
  const root = scratch({
    "A.idr": "",
    "A.lidr": "",
    "A/B.md": "```idris\nmodule A.B\n```",
    "README.md": "# Title",
    "Skip/C.idr": "",
    "lower/D.idr": "",
    ".hidden/E.idr": "",
    "A.idr.bak": "",
  });
  symlinkSync(root, join(root, "A", "Loop"));
  const skip = (path) => basename(path) === "Skip";
  expect(listModules(root, "idris2", skip)).toEqual(["A", "A.B"]);
  expect(listModules(root, "idris1", skip)).toEqual(["A", "lower.D"]);
  expect(findModuleFile(root, "A", "idris2")).toBe(join(root, "A.lidr"));
});
