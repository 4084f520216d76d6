import fc from "fast-check";
import { expect, test } from "vitest";
import { ElbaError } from "../../../../src/core/errors";
import { parseToml, tomlKey, tomlString } from "../../../../src/system/toml/toml";
import { failure, underlined } from "../../manifest/support";

const document = parseToml(
  `# key = "in a comment"
long = """
key = "in a string" ""\\" [x]
"""
literal = '''it's''''
when = 1979-05-27 07:32:00.5
a.b."c.d" = 1.5
[[list]]
key = "first"
[list.inner]
key = [ [1], # ]
  { deep = true } ]
[[list]]
'key' = "second"
[[list.items]]
"k\\u0065y" = { x.y = "last" }
`,
  "file.toml",
);

const at = (path) => path.reduce((node, step) => (step >= 0 ? node.items()[step] : node.get(step)), document);

test.each([
  [["literal"], 5, "literal", "'''it's''''"],
  [["when"], 6, "when", "1979-05-27 07:32:00.5"],
  [["a", "b", "c.d"], 7, '"c.d"', "1.5"],
  [["list", 0, "key"], 9, "key", '"first"'],
  [["list", 0, "inner", "key", 1, "deep"], 12, "deep", "true"],
  [["list", 1], 13, "list", "list"],
  [["list", 1, "key"], 14, "'key'", '"second"'],
  [["list", 1, "items", 0, "key", "x", "y"], 16, "y", '"last"'],
])("%j knows the place of its key and its value", (path, line, key, value) => {
  const { place, keyPlace } = at(path);
  expect([place.file, place.line, underlined(keyPlace), underlined(place)]).toEqual(["file.toml", line, key, value]);
});

test("a value of the wrong type is named with its whole path", () => {
  expect(() => at(["list", 1, "key"]).boolean()).toThrow("`list[1].key` must be `true` or `false`, not a string");
  expect(() => at(["when"]).keys()).toThrow("must be a table, not a date");
  expect(() => at(["a"]).require("z")).toThrow("`a` needs the key `z`");
});

test("keys that objects inherit are keys like any other", () => {
  expect(document.get("constructor")).toBeUndefined();
  expect(parseToml("__proto__.polluted = 1", "f").keys()).toEqual(["__proto__"]);
  expect({}.polluted).toBeUndefined();
});

test.each([
  ["a = 1\n// note\n", 2, "starts with `#`"],
  ["a = 1\nb = 1.0.0\n", 2, "double quotes"],
  ['a = 1\n\ndemo/json = "1"', 3, "in quotes"],
  ["a = 1\n<<<<<<< HEAD\n", 2, "merge conflict"],
  ['a = "C:\\Users"', 1, "single quotes"],
  ['a =\u00A0"b"', 1, "no-break"],
  ["a = “b”", 1, "straight quotes"],
  ["```toml\na = 1", 1, "Markdown fence"],
  ['a = "ƒ\\ƒt"', 1, "Shift JIS"],
])("the syntax error in %j has its line and a remedy", (text, line, hint) => {
  const error = failure(() => parseToml(text, "f"));
  expect(error.place.line).toBe(line);
  expect(error.hints.join()).toContain(hint);
  expect(error.message).not.toContain("\n");
});

test("nesting is limited, but brackets in strings and comments do not count", () => {
  expect(() => parseToml(`a = ${"[".repeat(500_000)}`, "f")).toThrow("more than 100 levels");
  expect(() => parseToml(`${"a.".repeat(200)}a = 1`, "f")).toThrow("more than 100 levels");
  expect(() => parseToml("a = [[[1]]]", "f", { nesting: 2 })).toThrow("more than 2 levels");
  expect(parseToml('a = [["[[["]] # [[[', "f", { nesting: 2 }).keys()).toEqual(["a"]);
});

test("any key and string that is written reads back", () => {
  const text = fc.oneof(fc.fullUnicodeString(), fc.asciiString());
  const property = fc.property(text, text, (key, value) => {
    const node = parseToml(`\n${tomlKey(key)} = ${tomlString(value)}`, "f").require(key);
    expect([node.string(), node.place.line]).toEqual([value, 2]);
  });
  fc.assert(property, { seed: 2 });
});

test("any text is either refused cleanly or has a place for every key", () => {
  const pieces = ["a", "b", "=", "1", "\n", "[", "]", "{", "}", ",", ".", '"', "'", "#", " ", "a=1\n", "[[b]]\n"];
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 8 }), (parts) => {
    let parsed;
    try {
      parsed = parseToml(parts.join(""), "f");
    } catch (error) {
      expect(error).toBeInstanceOf(ElbaError);
      return;
    }
    for (const [, node] of parsed.entries()) expect(node.keyPlace.line).toBeGreaterThan(0);
  });
  fc.assert(property, { seed: 3, numRuns: 1500 });
});
