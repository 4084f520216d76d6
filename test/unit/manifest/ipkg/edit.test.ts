import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { addToIpkg, removeFromIpkg } from "../../../../src/manifest/ipkg/edit";
import { parseIpkgSyntax } from "../../../../src/manifest/ipkg/syntax";
import { readText } from "../../../../src/system/text/text";
import { corpus } from "../../../support/scratch";

const head = "package app\n";
const add = (text, addition, language = "idris2") => addToIpkg(text, "app.ipkg", addition, language);
const remove = (text, name) => removeFromIpkg(text, "app.ipkg", name);

test.each([
  ["depends = a >= 1.0 -- why\n", "depends = a >= 1.0, json -- why\n"],
  ["depends = a\n        , b -- why\nmodules = A\n", "depends = a\n        , b -- why\n        , json\nmodules = A\n"],
  ["depends =\n  a,\n  b -- why\n", "depends =\n  a,\n  b, -- why\n  json\n"],
  ["modules = A", "modules = A\ndepends = json"],
  ["pkgs = a\n", "pkgs = a, json\n"],
])("a package joins the layout of %j, and removing it restores the text", (before, after) => {
  expect(add(head + before, { name: "json" })).toBe(head + after);
  expect(remove(head + after, "json")).toBe(head + before);
});

test.each([
  ["depends = a, b\n", "depends = b\n"],
  ["depends = b, a >= 1 && < 2.1, c\n", "depends = b, c\n"],
  ["depends = a\n        , b\n", "depends = b\n"],
  ["depends = a\n  -- about b\n  , b\n", "depends =\n  -- about b\n    b\n"],
  ["depends = b\n  , a\n  , c\n", "depends = b\n  , c\n"],
  ["depends =\n  a,\n  b\n", "depends =\n  b\n"],
])("removing from %j leaves the other items as they are", (before, after) => {
  expect(remove(head + before, "a")).toBe(head + after);
});

test("a version replaces the bounds of an item, and Idris 1 gets `pkgs`", () => {
  expect(add(`${head}depends = a < 2, b\n`, { name: "a", atLeast: "2.1" })).toBe(`${head}depends = a >= 2.1, b\n`);
  expect(add(head, { name: "effects" }, "idris1")).toBe(`${head}pkgs = effects\n`);
});

const directory = corpus("ipkg");

test.skipIf(directory === undefined)("edits to real files change the one item alone (needs the corpus)", () => {
  const items = (text) =>
    parseIpkgSyntax(text, "app.ipkg").fields.flatMap(({ name, values }) =>
      values.map((value) => `${name.replace("pkgs", "depends")} ${value.text}`),
    );
  const files = readdirSync(directory, { recursive: true }).filter((file) => file.endsWith(".ipkg"));
  let edited = 0;
  for (const text of files.map((file) => readText(join(directory, file)))) {
    let language;
    try {
      language = parseIpkgSyntax(text, "app.ipkg").language;
    } catch {
      continue;
    }
    const added = add(text, { name: "zzz" }, language);
    expect(items(added).sort()).toEqual([...items(text), "depends zzz"].sort());
    expect(remove(added, "zzz")).toBe(text);
    for (const item of items(text).filter((each) => each.startsWith("depends "))) {
      expect(items(remove(text, item.slice(8)))).toEqual(items(text).filter((other) => other !== item));
    }
    edited += 1;
  }
  expect(edited).toBeGreaterThan(150);
});
