import { expect, test } from "vitest";
import { undefinedNameIn } from "../../../src/compilers/messages";
import { readAnswers } from "../../../src/compilers/repl-search";

const idris2 = (answer) =>
  `1/1: Building ElbaSearch (ElbaSearch.idr)\nElbaSearch> ${answer}\nElbaSearch> \nBye for now!\n`;
const idris1 = (answer) =>
  `Type checking ./ElbaSearch.idr\n*ElbaSearch> Searching packages: base\n${answer}\n*ElbaSearch> Bye bye\n`;

test("an answer gives each declaration, and nothing of the comments", () => {
  const second = "data A.Tree : Type -> Type\n  Constructors:\n    Leaf : Tree a\n=DEPRECATED=\n0 A.(+) : Type -> Type";
  for (const printed of [idris2(second), idris2(second).replaceAll("\n", "\r\n")]) {
    expect(readAnswers("idris2", printed, 1)).toEqual([
      { name: "A.Tree", type: "Type -> Type" },
      { name: "A.(+)", type: "Type -> Type" },
    ]);
  }
  const first = "= PE_<_6b31ad5c : Nat\n\n\n< A.size : t -> Nat\nThe size of x : t\n\n_ A.default#size : Nat\n";
  expect(readAnswers("idris1", idris1(first), 1)).toEqual([{ name: "A.size", type: "t -> Nat" }]);
});

test("only an answer that says so means that nothing was found", () => {
  expect([readAnswers("idris2", idris2(""), 1), readAnswers("idris1", idris1("No results found"), 1)]).toEqual([
    [],
    [],
  ]);
  expect(() => readAnswers("idris2", idris2("Error: Undefined name Tree."), 1)).toThrow("could not search");
  expect(() => readAnswers("idris1", idris1("No such variable Tree"), 1)).toThrow("could not search");
  expect(() => readAnswers("idris2", `Error: Module A not found\n${idris2("")}`, 1)).toThrow("could not load");
  expect(() => readAnswers("idris1", `Can't find import A\n${idris1("")}`, 1)).toThrow("could not load");
  expect(() => readAnswers("idris2", "", 1)).toThrow("could not load");
});

test.each([
  ["idris2", "Error: While processing right hand side of f. Undefined\nname Map.lookup. \n\nA:1:1--1:2", "Map.lookup"],
  ["idris2", "Error: Undefined name <$>.", "<$>"],
  ["idris2", "Error: Name A.f is inaccessible since A is not explicitly imported.", "A.f"],
  ["idris2", "Error: Unknown operator '|>'\n", "|>"],
  ["idris2", 'Error: Mismatch between: String and Nat.\n\n 3 | f = "Undefined name x. "\n', undefined],
  ["idris1", "When checking right hand side of f\n\nNo such variable sortBy", "sortBy"],
])("the undefined name in a message of %s: %j", (language, text, name) => {
  expect(undefinedNameIn(language, text)).toBe(name);
});
