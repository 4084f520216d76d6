import { expect, test, vi } from "vitest";
import { Outliner } from "../../../../../src/compilers/idris2/importers/outline";
import { content, definition, judge, name } from "./modules";

const decoded = (parts) => definition("A.f", parts).decode();
const outlinesOf = (outliner, ...decoders) =>
  outliner.outlineModule({ definitions: decoders.map((decode) => ({ decode })) }).definitions.map((one) => one.outline);

test("a definition is decoded only when its outline is first asked for", () => {
  const decode = vi.fn(() => decoded({}));
  const [outline] = outlinesOf(new Outliner(), decode);
  expect(decode).not.toHaveBeenCalled();
  expect(outline()).toBe(outline());
  expect(decode).toHaveBeenCalledOnce();
});

test("an outline has each name once, and shares it with the outlines of other modules", () => {
  const outliner = new Outliner();
  const [first] = outlinesOf(outliner, () => decoded({ body: "A.x 1 A.y ".repeat(1000) }));
  const [second] = outlinesOf(outliner, () => decoded({ type: "A.y" }));
  expect(first().body.names).toEqual([name("A.x"), name("A.y")]);
  expect(second().signature.names[0]).toBe(first().body.names[1]);
});

test("a method is not taken for a plain name with the same id", () => {
  const method = { ...name("A.show"), isPlain: false };
  const body = { values: [], names: [name("A.show"), method] };
  const [outline] = outlinesOf(new Outliner(), () => ({ ...decoded({}), body }));
  expect(outline().body.names.map(({ isPlain }) => isPlain)).toEqual([true, false]);
});

test.each([
  [
    [1, 23],
    [12, 3],
  ],
  [[1], ["1"]],
  [["a,b"], ["a", "b"]],
  [[], [""]],
])("the values %j and %j stay different", (...both) => {
  const decoders = both.map((values) => () => ({ ...decoded({}), body: { ...content(), values } }));
  const [left, right] = outlinesOf(new Outliner(), ...decoders);
  expect(left().body).not.toEqual(right().body);
});

test.each([
  ["A.x A.y A.x", "A.x A.y A.y"],
  ["A.x A.y", "A.y A.x"],
  ["A.x A.y", "A.x A.y A.y"],
  ["A.case#1 A.case#2 A.case#1", "A.case#1 A.case#2 A.case#2"],
])("an importer sees a public body change from `%s` to `%s`, which has the same names", (before, after) => {
  const modules = (edited) => ({ A: { definitions: { "A.f": { body: edited ? after : before, isPublic: true } } } });
  expect(judge(modules, { source: "f" })?.reason).toBe("it can see that `A.f` changed");
});
