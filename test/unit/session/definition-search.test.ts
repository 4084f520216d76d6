import { expect, test } from "vitest";
import { bestFirst, splitName } from "../../../src/session/definition-search";

test.each([
  ["sortBy", "", "sortBy"],
  ["Data.List.sortBy", "Data.List.", "sortBy"],
  ["Données.Été", "Données.", "Été"],
  ["(<|>)", "", "<|>"],
  [".", "", "."],
  ["Prelude.(.)", "Prelude.", "."],
  ["Prelude..", "Prelude.", "."],
  ["A.Point.(.x)", "A.Point.", "x"],
  [".x", "", "x"],
])("the name %s is split into its namespace and its word", (name, namespace, word) => {
  expect(splitName(name)).toEqual({ namespace, word });
});

test("an exact name comes first, and a namespace has to match whole parts", () => {
  const names = ["A.resort", "A.sorted", "A.Sort", "Data.List.sort", "Data.SnocList.sort", "Sort.other"].map(splitName);
  const find = (text) => bestFirst(splitName(text), names).map(({ namespace, word }) => namespace + word);
  expect(find("sort")).toEqual(["Data.List.sort", "Data.SnocList.sort", "A.Sort", "A.sorted", "A.resort"]);
  expect(find("List.sort")).toEqual(["Data.List.sort"]);
});
