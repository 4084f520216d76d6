import { expect, test } from "vitest";
import { ElbaError } from "../../../src/core/errors";
import { outcome, problem, render } from "./registry";

const explained = async (...parts) => render(await outcome(problem(...parts)));

test("a chain of dependencies is one sentence, and the hint is a change that works", async () => {
  const registry = { "foo 1.0.0": { bar: "2" }, "bar 2.0.0": { baz: "3" }, "baz 1.0.0": {}, "baz 3.0.0": {} };
  expect(await explained({ foo: "1", baz: "1" }, registry)).toMatchInlineSnapshot(`
    "no version of \`baz\` suits every package that needs it
      \`app\` needs \`foo ^1.0.0\`, which needs \`bar ^2.0.0\`, which needs \`baz ^3.0.0\`.
      \`app\` needs \`baz ^1.0.0\`.
    hint: changing \`baz\` to \`^3.0.0\` solves this"
  `);
});

test("a constraint that matches nothing is answered with the versions that exist", async () => {
  expect(await explained({ json: "2" }, { "json 1.3.0": {}, "json 1.4.2": {} })).toMatchInlineSnapshot(`
    "no version of \`json\` matches \`^2.0.0\`
    hint: \`json\` has 1.4.2 and 1.3.0
    hint: changing \`json\` to \`^1.4.2\` solves this"
  `);
});

test("yanked versions are named when they are the cause", async () => {
  const registry = { "web 1.0.0": { json: "1.1" }, "json 1.0.0": {}, "json 1.1.0 yanked": {} };
  expect(await explained({ web: "1" }, registry)).toMatchInlineSnapshot(`
    "the versions of \`json\` that would fit are yanked
      \`app\` needs \`web ^1.0.0\`, which needs \`json ^1.1.0\`, which is yanked.
    hint: \`json\` has 1.0.0"
  `);
});

test("the provider's reason for an unusable version is passed on", async () => {
  const registry = { "a 1.0.0": "it is written for Idris 1", "a 1.1.0": "it is written for Idris 1" };
  expect(await explained({ a: "1" }, registry)).toMatchInlineSnapshot(`
    "\`a\` cannot be used
      \`app\` needs \`a ^1.0.0\`, which cannot be used: it is written for Idris 1."
  `);
});

test("hundreds of versions with different requirements make one line", async () => {
  const many = Array.from({ length: 300 }, (_, minor) => [`b 1.${minor}.0`, { a: `>= 0.${minor} < 2` }]);
  const registry = { "a 1.0.0": {}, "a 2.0.0": {}, ...Object.fromEntries(many) };
  expect(await explained({ a: "2", b: "1" }, registry)).toMatchInlineSnapshot(`
    "no version of \`a\` suits every package that needs it
      \`app\` needs \`b ^1.0.0\`, which needs \`a >= 0.0.0 < 2.0.0\`.
      \`app\` needs \`a ^2.0.0\`.
    hint: changing \`a\` to \`^1.0.0\` solves this"
  `);
});

test("a conflict with two branches gives each its conclusion", async () => {
  const registry = {
    "foo 1.0.0": { a: "1", b: "1" },
    "foo 1.1.0": { x: "1", y: "1" },
    "a 1.0.0": { b: "2" },
    "b 1.0.0": {},
    "b 2.0.0": {},
    "x 1.0.0": { y: "2" },
    "y 1.0.0": {},
    "y 2.0.0": {},
  };
  expect(await explained({ foo: "1" }, registry)).toMatchInlineSnapshot(`
    "the dependencies of \`app\` cannot all be met
      \`app\` needs \`foo ^1.0.0\`.
      \`foo 1.0.0\` needs \`a ^1.0.0\`, which needs \`b ^2.0.0\`.
      \`foo 1.0.0\` needs \`b ^1.0.0\`.
      \`foo 1.1.0\` needs \`x ^1.0.0\`, which needs \`y ^2.0.0\`.
      \`foo 1.1.0\` needs \`y ^1.0.0\`."
  `);
});

test("an unknown package comes with the chain that asked for it, and with the root's requirement", async () => {
  const given = problem({ fine: "1", a: "1" }, { "fine 1.0.0": {}, "a 1.0.0": { b: "1" }, "b 1.0.0": { gone: "1" } });
  const explanation = await outcome(given);
  expect(explanation.message).toBe("cannot find a package named `gone`");
  expect(explanation.unknown).toEqual([{ name: "gone", chain: ["app", "a", "b"] }]);
  expect(explanation.requirements).toHaveLength(1);
  expect(explanation.requirements[0]).toBe(given.request.requirements[1]);
});

test("a package that cannot be read while looking for hints does not hide the failure", async () => {
  const { request, provider } = problem({ a: "2" }, { "a 1.0.0": { remote: "1" } });
  const versions = (name) => (name === "remote" ? Promise.reject(new ElbaError("offline")) : provider.versions(name));
  expect(await outcome({ request, provider: { ...provider, versions } })).toMatchObject({
    message: "no version of `a` matches `^2.0.0`",
    hints: ["`a` has 1.0.0"],
  });
});

test("requirements that overlap where no version exists are answered with the versions that do", async () => {
  const registry = { "a 1.0.0": { b: "< 1.5" }, "b 1.0.0": {}, "b 1.9.0": {} };
  expect((await outcome(problem({ a: "1", b: "1.2" }, registry))).hints).toContain("`b` has 1.9.0 and 1.0.0");
});

test("versions that each need another version of their own package are not merged into a truism", async () => {
  const { lines } = await outcome(problem({ a: "any" }, { "a 1.0.0": { a: ">=! 2" }, "a 2.0.0": { a: "< 2" } }));
  expect(lines).toEqual(["`app` needs `a`.", "`a 1.0.0` needs `a >=! 2.0.0`, which needs `a < 2.0.0`."]);
});
