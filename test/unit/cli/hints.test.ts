/** Checks the commands and options that messages mention, wherever in the source they are written. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { parseCommandLine } from "../../../src/cli/parse";
import { commands } from "../../../src/cli/table";
import { listFiles } from "../../../src/system/fs/files";
import { checkout } from "../../support/scratch";

/** Returns the text of each string in a file, with `X` in place of whatever is filled in. */
function stringsOf(file) {
  const found = [];
  const visit = (node) => {
    if (ts.isStringLiteralLike(node)) found.push(node.text);
    if (ts.isTemplateExpression(node)) {
      found.push([node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join("X"));
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(file, readFileSync(file, "utf8"), ts.ScriptTarget.Latest));
  return found;
}

test("every `elba` command in a message exists, with the options that it is given", () => {
  const source = join(checkout, "src");
  const texts = listFiles(source).flatMap((file) => stringsOf(join(source, file)));
  const lines = texts.flatMap((text) => Array.from(text.matchAll(/`elba ([a-z][^`]*)`/g), ([, line]) => line));
  expect(lines.length).toBeGreaterThan(100);
  const isWrong = (line) => {
    const { error } = parseCommandLine(line.replace(/(?<=[a-z])X/g, "").split(" "), commands, "/");
    return /has no (option|command)|does not expect|cannot be given/.test(error?.message ?? "");
  };
  expect(lines.filter(isWrong)).toEqual([]);
});
