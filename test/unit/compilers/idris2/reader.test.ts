import { expect, test } from "vitest";
import { findGeneratedNames, Reader, ttcVersions } from "../../../../src/compilers/idris2/ttc/reader";

const integer = (value) => String.fromCharCode(value + 127);
const text = (value) => integer(value.length) + value;
const inNamespace = (namespace, name) => {
  const parts = namespace.split(".").reverse();
  return `\0${integer(parts.length)}${parts.map(text).join("")}${name}`;
};
const plain = (word) => `\x01${text(word)}`;
const variable = (word, serial) => `\x02${text(word)}${integer(serial)}`;
const find = (namespace, ...names) =>
  findGeneratedNames(Buffer.from(names.join(""), "latin1"), ttcVersions["0.8"], namespace);

test("generated names are found in a namespace and below it, and no others", () => {
  const found = find(
    "Data.Tree.",
    inNamespace("Data.Tree", variable("a", 1)),
    inNamespace("Data.Tree.Inner", variable("b", 2)),
    inNamespace("Data.Tree", plain("size")),
    inNamespace("Data.List", variable("c", 3)),
    inNamespace("Data", variable("d", 4)),
  );
  expect(found).toEqual([expect.stringMatching(/^\{a\}.*1/), expect.stringMatching(/^\{b\}.*2/)]);
});

test("bytes that only begin like a name are passed over", () => {
  expect(find("A.", inNamespace("A", "\x02"))).toEqual([]);
});

const readerOf = (bytes, ownNamespace, knownNames) =>
  new Reader(Buffer.from(bytes, "latin1"), ttcVersions["0.8"], ownNamespace, 0, knownNames);
const large = "\xff\x00\x01\0\0\0\0\0\0";
const simpleNames = [
  ...["\x01", "\x05"].map((tag) => tag + text("f")),
  ...["\x02", "\x07", "\x08"].flatMap((tag) => [integer(1), integer(2), large].map((at) => tag + text("f") + at)),
  "\x09",
];
const wrap = (name) => [
  name,
  inNamespace("A", name),
  `\0${integer(0)}${name}`,
  `\x03${name}${integer(1)}`,
  `\x04${text("shown")}${name}`,
  `\x06${integer(1)}${large}${name}`,
];

test("readers that share their names read each kind as a reader does alone, in any module", () => {
  const names = simpleNames.flatMap(wrap).flatMap(wrap);
  const knownNames = new Map();
  for (const ownNamespace of ["A.", "B.", "A."]) {
    const reader = readerOf(names.join(""), ownNamespace, knownNames);
    expect(names.map(() => reader.name())).toEqual(names.map((name) => readerOf(name, ownNamespace).name()));
    expect(reader.atEnd).toBe(true);
  }
});

test("a name that does not depend on its module is decoded once", () => {
  const knownNames = new Map();
  const [first, second] = ["A.", "B."].map((own) => readerOf(inNamespace("C", plain("f")), own, knownNames).name());
  expect(second).toBe(first);
});

test.each([
  ["\x0a", "a name has the unknown tag 10"],
  [plain("word").slice(0, -1), "the file ends too early"],
])("the damaged name %j is refused with shared names too", (bytes, message) => {
  expect(() => readerOf(bytes, "A.", new Map()).name()).toThrow(message);
});

const inModule = inNamespace("A.B", "");
const span = integer(1) + large + integer(3) + integer(4);

test.each([
  ["none", "\x01"],
  ["one in a module", `\0${inModule}${span}`],
  ["a virtual one", `\x02${inModule}${span}`],
  ["one in an `.ipkg`", `\0\x01${text("a.ipkg")}${span}`],
  ["one at a prompt", `\0\x02\0${span}`],
])("skipping a position ends where it does, for %s", (_, bytes) => {
  const reader = readerOf(`${bytes}\0`);
  reader.skipPosition();
  expect([reader.byte(), reader.atEnd]).toEqual([0, true]);
});

test("a position with an unknown tag is not skipped", () => {
  expect(() => readerOf(`\x03${inModule}${span}`).skipPosition()).toThrow("a position has the unknown tag 3");
});
