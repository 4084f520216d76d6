import fc from "fast-check";
import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { editText } from "../../../../src/system/text/edit";
import { removeTomlValue, replaceTomlValues, setTomlValue } from "../../../../src/system/toml/edit";
import { parseToml } from "../../../../src/system/toml/toml";
import { scratch } from "../../../support/scratch";

const set = (text, path, value) => setTomlValue(text, "x.toml", path.split("."), value);
const remove = (text, path) => removeTomlValue(text, "x.toml", path.split("."));

test.each([
  ["a section", "[d]\n  a = 1 # one\n\n# next\n[e]\n", "[d]\n  a = 1 # one\n  b = 2\n\n# next\n[e]\n"],
  ["an empty section", "[d] # none\n\n[e]\n", "[d] # none\nb = 2\n\n[e]\n"],
  ["a file with no final newline", "[d]\na = 1", "[d]\na = 1\nb = 2"],
  ["an inline table", "d = { a = 1 } # one\n", "d = { a = 1, b = 2 } # one\n"],
  ["an empty inline table", "d = {}\n", "d = { b = 2 }\n"],
  ["dotted keys", "d.a = 1\nz = 0\n", "d.a = 1\nd.b = 2\nz = 0\n"],
  ["a section after a value of many lines", '[d]\na = """\n[e]\n"""\n', '[d]\na = """\n[e]\n"""\nb = 2\n'],
])("a key joins %s, and removing it restores the text", (_, before, after) => {
  expect(set(before, "d.b", 2)).toBe(after);
  expect(remove(after, "d.b")).toBe(before);
});

test("a missing section is made at the end, and a top-level key goes before every section", () => {
  expect(set("[e]\nx = 1\n", "d.b", 2)).toBe("[e]\nx = 1\n\n[d]\nb = 2\n");
  expect(set("[e]\nx = 1\n", "b", true)).toBe("b = true\n\n[e]\nx = 1\n");
});

test("a table is changed key by key, in the form that it has", () => {
  const before = "[d.a]\ngit   = 'u' # where\ntag = 'v1'\n\n[e]\n";
  expect(set(before, "d.a", { git: "u", rev: "abc" })).toBe("[d.a]\ngit   = 'u' # where\nrev = \"abc\"\n\n[e]\n");
  expect(remove(`[d]\nb = 1\n\n${before}`, "d.a")).toBe("[d]\nb = 1\n\n[e]\n");
});

test("a key below something that is no table is refused", () => {
  expect(() => set("d = 1\n", "d.b", 2)).toThrow("`d` must be a table");
});

test("any series of edits gives the values that were set", () => {
  const starts = [
    "",
    "a.x = 1\nb = { x = { y = 1 } }\n",
    "# top\n[a]\nx = 1\n[b.x]\ny = 2",
    "[b]\nx.y = 3\n\n[[c]]\nx = 1\n",
  ];
  const path = fc.constantFrom(["a", "x"], ["a", "k/1"], ["b", "x"], ["b", "z"], ["t"]);
  const value = fc.constantFrom(undefined, 5, 'q"#\n', [1, 2], { y: "1" }, { p: true, y: { r: 1 } });
  const leaves = (table, prefix = []) =>
    Object.entries(table).flatMap(([key, member]) =>
      typeof member === "object" && !Array.isArray(member)
        ? leaves(member, [...prefix, key])
        : [JSON.stringify([...prefix, key, member])],
    );
  const read = (text) => leaves(parseToml(text, "x.toml").value).sort();
  const property = fc.property(fc.constantFrom(...starts), fc.array(fc.tuple(path, value)), (text, edits) => {
    for (const [keys, given] of edits) {
      const others = read(text).filter((leaf) => !leaf.startsWith(JSON.stringify(keys).slice(0, -1)));
      text = given === undefined ? removeTomlValue(text, "x.toml", keys) : setTomlValue(text, "x.toml", keys, given);
      const own = given === undefined ? [] : leaves({ [keys.at(-1)]: given }, keys.slice(0, -1));
      expect(read(text)).toEqual([...others, ...own].sort());
    }
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test.each([
  ["a mark and CRLF", (text) => Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text) => Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["a legacy code page", (text) => Buffer.from(text, "latin1")],
  ["mixed line ends", (text) => Buffer.from(text.replace("é\n", "é\r\n").replace("[e]\n", "[e]\r\n"))],
])("an edit keeps %s", (_, encode) => {
  const file = join(scratch({ "x.toml": encode("# é\n\n[d]\na = 1\n\n[e]\n") }), "x.toml");
  editText(file, (text) => set(text, "d.b", 2)).save();
  expect(readFileSync(file)).toEqual(encode("# é\n\n[d]\na = 1\nb = 2\n\n[e]\n"));
});

test("an edit goes through a link, keeps the mode, and yields to a change made meanwhile", () => {
  const directory = scratch({ real: "a = 1\n" });
  const [real, link] = [join(directory, "real"), join(directory, "link")];
  chmodSync(real, 0o600);
  symlinkSync("real", link);
  editText(link, (text) => set(text, "a", 2)).save();
  expect([lstatSync(link).isSymbolicLink(), statSync(real).mode & 0o777]).toEqual([true, 0o600]);

  const edit = editText(link, (text) => set(text, "a", 3));
  writeFileSync(real, "a = 4\n");
  expect(() => edit.save()).toThrow("the file changed");
  expect(readFileSync(real, "utf8")).toBe("a = 4\n");
});

test.each([
  ["[d]\na = { x = 1 } # note\nb = { x = 1 }\nc = 1\n", '[d]\na = "short" # note\nc = 1\n'],
  ["[d.a]\nx = 1\ny = 2\n[d.b]\nx = 1\n[d.c]\n", "[d.a]\nv = 1\nw = 2\n[d.c]\n"],
  ["[d]\na.x = 1\nb.x = 1\nc = 1\na.y = 2", "[d]\na.v = 1\na.w = 2\nc = 1\n"],
  ["d = { a.x = 1, c = 1, b = 1, a.y = 2 }\n", "d = { a.v = 1, a.w = 2, c = 1 }\n"],
  ["d = { b = { x = 1 } }\n", "d = { }\n"],
])("several values of %j are replaced and removed at once", (text, expected) => {
  const replacements = [
    { path: ["d", "a"], table: { v: 1, w: 2 }, short: "short" },
    { path: ["d", "b"], table: undefined },
  ];
  expect(replaceTomlValues(text, "file", replacements)).toBe(expected);
});
