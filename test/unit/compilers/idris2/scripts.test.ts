import { expect, test } from "vitest";
import { asksForDirectoryPath, namesScriptDirectory } from "../../../../src/compilers/idris2/scripts";

test.each([
  ["a name", "x = readFile ProjectDir y <* idrisDir z", true],
  ["a string, of which a script can make a name", 'x = var "ProjectDir" .$ "\\{y}idrisDir"', true],
  ["a comment", "-- ProjectDir\n{- idrisDir -}\n||| ProjectDir\nx = y", false],
  ["a longer name", "x = myProjectDir idrisDirectory", false],
])("%s counts as it should, and only in a module that loads reflection", (_, text, counts) => {
  for (const loads of [true, false]) {
    const source = { text, file: "A.idr", mayLoad: (module) => loads && module === "Language.Reflection" };
    expect([namesScriptDirectory(source), asksForDirectoryPath(source)]).toEqual([counts && loads, counts && loads]);
  }
});
