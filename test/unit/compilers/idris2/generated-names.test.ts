import { expect, test } from "vitest";
import { findGeneratedNames, ttcVersions } from "../../../../src/compilers/idris2/ttc/reader";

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
