/** The commands and options that elba's messages offer have to exist. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";
import { parseCommandLine } from "../../../src/cli/parse";
import { commands } from "../../../src/cli/table";
import { walkFiles } from "../../../src/system/fs/walk";
import { checkout } from "../../support/scratch";

/** Returns the text of each string in a source file, with `VALUE` in place of what a template fills in. */
function stringsIn(path) {
  const strings = [];
  const visit = (node) => {
    if (ts.isStringLiteralLike(node)) strings.push(node.text);
    if (ts.isTemplateExpression(node)) {
      strings.push(
        [node.head, ...node.templateSpans.map(({ literal }) => literal)].map(({ text }) => text).join("VALUE"),
      );
    }
    ts.forEachChild(node, visit);
  };
  visit(ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest));
  return strings;
}

test("every command line in a message names a command, and options that it has", () => {
  const source = join(checkout, "src");
  const strings = walkFiles(source).flatMap((path) => stringsIn(join(source, path)));
  const quoted = strings.flatMap((text) => [...text.matchAll(/`elba ([a-z][^`]*)`/g)].map(([, line]) => line));
  const lines = [...new Set(quoted.map((line) => line.replace(/(?<=[a-z])VALUE/g, "")))];
  const isUnknown = (line) =>
    /has no (option|command)|cannot be given together/.test(
      parseCommandLine(line.split(" "), commands, "/").error?.message ?? "",
    );
  expect(lines.length).toBeGreaterThan(60);
  expect(["build --bogus", "bogus", "build --dev --release"].filter(isUnknown)).toHaveLength(3);
  expect(lines.filter(isUnknown)).toEqual([]);
});
