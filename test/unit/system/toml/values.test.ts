import fc from "fast-check";
import { expect, test } from "vitest";
import { ElbaError } from "../../../../src/core/errors";
import { removeTomlValue, setTomlValue } from "../../../../src/system/toml/edit";
import { parseToml } from "../../../../src/system/toml/toml";
import { failure } from "../../manifest/support";

function plain(node) {
  if (node.isArray()) return node.items().map(plain);
  if (node.isTable()) return Object.fromEntries(node.entries().map(([key, child]) => [key, plain(child)]));
  return node.value instanceof Date ? node.date() : node.value;
}

test.each([
  ["[2024-01-15]", ["2024-01-15"]],
  ["{ since = 2024-01-15 }", { since: "2024-01-15" }],
  ["[2024-01-15T10:00:00, 07:32:00]", ["2024-01-15T10:00:00.000", "07:32:00.000"]],
  ["2024-01-15t10:00:00z", "2024-01-15T10:00:00.000Z"],
  ["2024-01-15 10:00:00-02:30", "2024-01-15T12:30:00.000Z"],
  ["[0e0, -0.0, +1_0.5e1, -inf, nan]", [0, -0, 105, -Infinity, NaN]],
  ["[0xff, 0o17, 0b11, 9223372036854775807]", [255, 15, 3, 9223372036854775807n]],
  [String.raw`["\\x", '\e', """a""""]`, ["\\x", "\\e", 'a"']],
  ["{ list = [\n1,\n] }", { list: [1] }],
])("%j is read", (written, value) => {
  expect(plain(parseToml(`value = ${written}\n`, "f"))).toEqual({ value });
});

test.each([
  ["[a.b]\nx = 1\n[a]\nb.y = 2\n", { a: { b: { x: 1, y: 2 } } }],
  ["a = 1\r\r\nb = 2\n", { a: 1, b: 2 }],
])("the mistake in %j, which elba 1.0.0 let pass, still passes", (text, values) => {
  expect(plain(parseToml(text, "f"))).toEqual(values);
});

test.each([
  ["a = 1\na = 2\n", 2, 1, "redefine"],
  ['a = 1\nb = "open\n', 2, 10, "control characters"],
  ["a = [\n  1,\n  2 3]\n", 3, 5, "expected comma"],
  ["a = 1\nb = { c = 1,\n d = 2 }\n", 2, 13, "one line"],
  ["b = { c = 1, }\n", 1, 12, "end in a comma"],
  ['a = "\\x41"\n', 1, 6, "escape"],
  ["a = 2024-01-15T10:00+01:00\n", 1, 5, "seconds"],
])("%j is refused at line %i, column %i", (text, line, column, words) => {
  const { place, message } = failure(() => parseToml(text, "f"));
  expect([place.line, place.column, message]).toEqual([line, column, expect.stringContaining(words)]);
});

const samples = [
  '[package]\nname = "demo/app" # note\n\n[dependencies]\n"demo/json" = { git = "x", tag = \'v1\' }\nbase = "any"\n',
  'a.b."c.d" = 1.5\n[[list]]\nkey = [ [1], # ]\n  { deep = true } ]\n[list.inner]\nx = 0x1F\n[[list]]\n"k\\u0065y" = {}\n',
  'long = """\n[x] ""\\" \\\n  y"""\nraw = \'\'\'it\'s\'\'\'\'\nwhen = 1979-05-27 07:32:00.5\n[t . \'u\']\n  "" = -inf',
  "x = { y.z = 1, y.w = [{ v = 2024-01-15 }] }\n[a.b.c]\nd = 1\n[a]\ne.f = 07:32:00\n__proto__ = 1e3\n",
];
const pieces = [..."\n\r\t \"'#[]{}=,.\\_-:0aé\0\uFEFF😀", '"""', "'''", "[[", "]]", "\n[a]\n", "\na.b.g = 1\n"];

const mutation = fc.record({
  offset: fc.nat(200),
  removed: fc.constantFrom(0, 0, 1, 1, 2, 8),
  inserted: fc.constantFrom("", "", "", ...pieces),
});
const mutated = fc
  .tuple(fc.constantFrom(...samples), fc.array(mutation, { maxLength: 3 }))
  .map(([sample, mutations]) => mutations.reduce(mutate, sample));

function mutate(text, { offset, removed, inserted }) {
  const start = offset % text.length;
  return text.slice(0, start) + inserted + text.slice(start + removed);
}

function descendants(node) {
  const children = node.isTable() ? node.entries().map(([, child]) => child) : node.isArray() ? node.items() : [];
  return children.flatMap((child) => [child, ...descendants(child)]);
}

function valueAt(text, path) {
  return path.reduce((node, key) => node?.get(key), parseToml(text, "f"))?.value;
}

test("mutated TOML is refused at a line, or else has a place for each value and can be edited", () => {
  const outcomes = { refused: 0, edited: 0 };
  const property = fc.property(mutated, fc.nat(), (text, choice) => {
    let document;
    try {
      document = parseToml(text, "f");
    } catch (error) {
      expect(error).toBeInstanceOf(ElbaError);
      expect(Math.min(error.place.line, error.place.column)).toBeGreaterThan(0);
      outcomes.refused += 1;
      return;
    }
    const nodes = descendants(document);
    expect(nodes.filter(({ place, keyPlace }) => !(place.line > 0 && keyPlace.line > 0))).toEqual([]);

    const editable = nodes.filter(({ path }) => path.every((step) => typeof step === "string"));
    const node = editable[choice % editable.length];
    if (node === undefined) return;
    const { path } = node;
    const others = editable.filter(
      (other) => typeof other.value !== "object" && path.some((key, depth) => other.path[depth] !== key),
    );
    const changed = setTomlValue(text, "f", path, "new");
    const removed = removeTomlValue(text, "f", path);
    const sibling = [...path.slice(0, -1), "added"];
    const added = setTomlValue(text, "f", sibling, 7);
    expect([valueAt(changed, path), valueAt(removed, path), valueAt(added, sibling)]).toEqual(["new", undefined, 7]);
    for (const edited of [changed, removed, added]) {
      expect(others.map((other) => valueAt(edited, other.path))).toEqual(others.map(({ value }) => value));
    }
    outcomes.edited += 1;
  });
  fc.assert(property, { seed: 12, numRuns: 600 });
  expect(Math.min(outcomes.refused, outcomes.edited)).toBeGreaterThan(100);
});
