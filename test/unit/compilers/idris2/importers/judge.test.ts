/** One group of tests for each line of the rule at the top of `judge.ts`, with what it covers and what it does not. */
import { describe, expect, test } from "vitest";
import { judge } from "./modules";

const version = (edited) => (edited ? "new" : "old");
const sees = (what) => ({ reason: `it can see that ${what}`, canWait: expect.any(Boolean) });

/** `A` with these definitions and a function `secret`, which is not public, and whose body is edited. */
const withSecret =
  (definitions = {}, rest = {}, flags = {}) =>
  (edited) => ({
    A: { definitions: { "A.secret": { body: version(edited), ...flags }, ...definitions }, ...rest },
  });
const seesSecret = sees("`A.secret` changed");

describe("which modules are loaded", () => {
  const modules = (how) => (edited) => ({ A: { imports: [how] }, Below: { settings: version(edited) } });
  test("a public import of an import is", () => {
    expect(judge(modules("public Below"))).toEqual(sees("a fixity, hole or directive of `Below` changed"));
  });
  test("any other import of an import is not", () => expect(judge(modules("Below"))).toBeUndefined());
  test("a module that cannot be found is an objection that cannot wait", () => {
    expect(judge(() => ({}))).toEqual({ reason: expect.stringContaining("no record of `A`"), canWait: false });
  });
});

describe("1. what loading a module puts into effect", () => {
  test.each([
    ["a public import", (edited) => ({ imports: edited ? [] : ["public Builtin"] })],
    ["an interface", (edited) => ({ interfaces: version(edited) })],
    ["a fixity, hole or directive", (edited) => ({ settings: version(edited) })],
    ["a global hint", (edited) => ({ globalHints: edited ? "A.hint" : "" })],
  ])("%s", (what, module) => {
    const objection = judge((edited) => ({ A: module(edited) }));
    expect(objection).toEqual({ reason: `it can see that ${what} of \`A\` changed`, canWait: false });
  });
  test("a doc comment counts only for an importer with warnings, which may quote it", () => {
    const modules = (edited) => ({ A: { documentation: version(edited) } });
    expect(judge(modules)).toBeUndefined();
    expect(judge(modules, { hasWarnings: true })).toEqual(sees("a doc comment of `A` changed"));
  });
});

describe("2. hints", () => {
  const hinted = (type) => (edited) => ({
    A: {
      definitions: { "A.Colour": {}, "A.paint": { type: "A.Colour" }, "A.red": {} },
      hints: edited ? { "A.red": type } : {},
    },
  });
  const hintsFor = (type) => sees(`the set of implementations and hints for \`${type}\` changed`);
  test("those for a type that it comes across count", () => {
    expect(judge(hinted("A.Colour"), { source: "paint" })).toEqual(hintsFor("A.Colour"));
  });
  test("those for a local type that it cannot come across do not", () =>
    expect(judge(hinted("A.Colour"))).toBeUndefined());
  test("those for a type of another package always count", () => {
    expect(judge(hinted("Builtin.Show"))).toEqual(hintsFor("Builtin.Show"));
  });
});

describe("3. signatures", () => {
  const modules = (edited) => ({
    A: { definitions: { "A.Size": { type: version(edited) }, "A.fit": { type: "A.Size" } } },
  });
  test.each([
    ["its source mentions", { source: "Size" }],
    ["a signature that it mentions leads to", { source: "fit" }],
    ["its output refers to", { definitions: { "B.own": { body: "A.Size" } } }],
  ])("one that %s counts", (_, importer) => {
    expect(judge(modules, importer)).toEqual({ reason: "it can see that `A.Size` changed", canWait: false });
  });
  test("any other does not", () => expect(judge(modules, { source: "other" })).toBeUndefined());
  test.each([
    ["is in its source", "reverse", "reverse xs"],
    ["some syntax expands to", "pure", ""],
    ["is an operator", "++", ""],
    ["is a conversion", "fromString", ""],
  ])("a new definition counts if its word %s", (_, word, source) => {
    const added = (edited) => ({ A: { definitions: edited ? { [`A.${word}`]: {} } : {} } });
    expect(judge(added, { source })).toEqual(sees(`\`A.${word}\` is new`));
  });
  test("a generated name may get another number, unless the importer's output has the old one", () => {
    const renumbered = (edited) => {
      const block = `A.case#${edited ? 2 : 1}`;
      return { A: { definitions: { "A.pick": { body: block, isPublic: true }, [block]: { body: "same" } } } };
    };
    expect(judge(renumbered, { source: "pick" })).toBeUndefined();
    expect(judge(renumbered, { source: "pick", definitions: { "B.own": { compiled: "A.case#1" } } })).toBeDefined();
  });
});

describe("4. inlined bodies", () => {
  test("one counts, and cannot wait", () => {
    const objection = judge(withSecret({}, {}, { isInlined: true }), { source: "secret" });
    expect(objection).toEqual({ ...seesSecret, canWait: false });
  });
  test("a body that is neither inlined nor reducible does not", () => {
    expect(judge(withSecret(), { source: 'x = secret "text" 1' })).toBeUndefined();
  });
});

describe("5. reducible bodies", () => {
  const isPublic = true;
  test("a public one counts, wherever the importer mentions it", () => {
    expect(judge(withSecret({}, {}, { isPublic }), { source: "x = if wide then secret else 1" })).toEqual(seesSecret);
  });
  test("a public one counts behind another, but not behind an opaque one", () => {
    const behind = (flags) => withSecret({ "A.front": { body: "A.secret", ...flags } }, {}, { isPublic });
    expect(judge(behind({ isPublic }), { source: "front" })).toEqual(seesSecret);
    expect(judge(behind({}), { source: "front" })).toBeUndefined();
  });
  test("a method counts, but not an opaque function that it calls", () => {
    const hints = { "A.<impl>": "Builtin.Show" };
    const method = (edited) => ({
      A: { definitions: { "A.<impl>": { body: "A.<show>" }, "A.<show>": { body: version(edited) } }, hints },
    });
    expect(judge(method)).toEqual(sees("`A.<show>` changed"));
    expect(judge(withSecret({ "A.<impl>": { body: "A.secret" } }, { hints }))).toBeUndefined();
  });
  test("one in an enclosing namespace counts", () => {
    expect(judge(withSecret(), { source: "secret", name: "A.Child" })).toEqual(seesSecret);
  });
  test("whether a body is guarded counts", () => {
    const guarded = (edited) => ({ A: { definitions: { "A.cons": { isGuarded: edited } } } });
    expect(judge(guarded, { source: "cons" })).toEqual(sees("`A.cons` changed"));
  });
});

describe("6. calls", () => {
  const modules = (edited) => ({ A: { definitions: { "A.loop": { calls: version(edited) } } } });
  const caller = (termination) => ({ definitions: { "B.own": { calls: "A.loop", termination } } });
  test("they count for a total importer", () => {
    expect(judge(modules, caller("terminating"))).toEqual(sees("what `A.loop` calls changed"));
  });
  test("they do not count for any other", () => expect(judge(modules, caller("unchecked"))).toBeUndefined());
});

describe("7. every body behind a conversion", () => {
  const implementation = { "A.<impl>": { body: "A.secret" } };
  test("an imported conversion", () => {
    expect(judge(withSecret({ "A.fromString": { body: "A.secret" } }))).toEqual(seesSecret);
  });
  test("the importer's own conversion", () => {
    expect(judge(withSecret(), { definitions: { "B.fromInteger": { body: "A.secret" } } })).toEqual(seesSecret);
  });
  test("a conversion that a pragma names", () => {
    expect(judge(withSecret({ "A.parse": { body: "A.secret" } }, { pragmas: { "%charLit": "parse" } }))).toEqual(
      seesSecret,
    );
  });
  test("an implementation for a conversion", () => {
    expect(judge(withSecret(implementation, { hints: { "A.<impl>": "Builtin.Num" } }))).toEqual(seesSecret);
  });
  test("the importer's own implementation", () => {
    const importer = { definitions: { "B.<impl>": { body: "A.secret" } }, hints: { "B.<impl>": "Builtin.Num" } };
    expect(judge(withSecret(), importer)).toEqual(seesSecret);
  });
  test.each([
    ["a constraint", "Builtin.Ord"],
    ["the alias of a constraint", "A.Ordered"],
  ])("an implementation for %s of such an implementation", (_, needs) => {
    const definitions = {
      ...implementation,
      "A.<num>": { needs },
      "A.Ordered": { body: "Builtin.Ord", isPublic: true },
    };
    const hints = { "A.<num>": "Builtin.Num", "A.<impl>": "Builtin.Ord" };
    expect(judge(withSecret(definitions, { hints }))).toEqual(seesSecret);
  });
  test("a global hint, imported or its own", () => {
    expect(judge(withSecret({ "A.hint": { body: "A.secret" } }, { globalHints: "A.hint" }))).toEqual(seesSecret);
    const importer = { definitions: { "B.hint": { body: "A.secret" } }, globalHints: "B.hint" };
    expect(judge(withSecret(), importer)).toEqual(seesSecret);
  });
});

describe("8. every body at all", () => {
  const withNumbers = (rest) => withSecret({ "A.<num>": { body: "Builtin.MkNum" } }, rest);
  const uses = "isZero : Mod secret -> Bool\n";
  test("a literal in a pattern, with an implementation that the prelude does not have", () => {
    expect(judge(withNumbers(), { source: `${uses}isZero 0 = True` })).toEqual(seesSecret);
  });
  test("not without the pattern, for another kind of literal, or with the prelude's implementations alone", () => {
    expect(judge(withNumbers(), { source: `${uses}isZero x = x == 0` })).toBeUndefined();
    expect(judge(withNumbers(), { source: `${uses}isZero "0" = True` })).toBeUndefined();
    expect(judge(withSecret(), { source: `${uses}isZero 0 = True` })).toBeUndefined();
  });
  test.each([
    ["a conversion", 'x = let fromString = secret in case y of\n  "sky" => z'],
    ["an implementation", 'x = let _ = MkFromString secret in case y of\n  "sky" => z'],
  ])("a literal in a pattern, where a `let` may bind %s", (_, source) => {
    expect(judge(withSecret(), { source })).toEqual(seesSecret);
  });
  test("a literal that types have forced into a pattern", () => {
    const definitions = { "B.own": { pattern: "Builtin.fromInteger" } };
    expect(judge(withNumbers(), { source: uses, definitions })).toEqual(seesSecret);
  });
  test("a literal in a pattern of a default method", () => {
    expect(judge(withNumbers({ defaultPatterns: "Builtin.fromInteger" }), { source: uses })).toEqual(seesSecret);
  });
  test("a literal in a pattern, with a conversion that a pragma names", () => {
    const modules = withSecret({}, { pragmas: { "%charLit": "parse" } });
    expect(judge(modules, { source: `${uses}isZero '0' = True` })).toEqual(seesSecret);
  });
  test.each(["%foreign", "%foreign_impl", "%export", "%stringLit"])("the pragma %s, but not in a comment", (pragma) => {
    expect(judge(withSecret(), { source: `${pragma} secret` })).toEqual(seesSecret);
    expect(judge(withSecret(), { source: `-- ${pragma}\nx = secret` })).toBeUndefined();
  });
});

describe("9. specialisation", () => {
  test("every body behind a function with `%spec` counts", () => {
    const modules = withSecret({ "A.power": { body: "A.secret", isSpecialised: true } });
    expect(judge(modules, { source: "power" })).toEqual(seesSecret);
  });
  test("an importer that has specialised a function is never kept", () => {
    expect(judge(withSecret(), { definitions: { "B.PE_power_1": {} } })).toMatchObject({ canWait: false });
  });
});

describe("10. elaborator scripts", () => {
  test.each(["%runElab", "%macro", "%builtin", "%logging", "%spec", "failing"])("%s, but not in a string", (token) => {
    expect(judge(withSecret(), { source: `${token} x` })?.reason).toContain(`it uses \`${token}\``);
    expect(judge(withSecret(), { source: `x = "${token}"` })).toBeUndefined();
  });
  test("a macro that it mentions, if it loads reflection", () => {
    const modules = (edited) => ({
      ...withSecret({ "A.magic": { isMacro: true } })(edited),
      "Language.Reflection": {},
    });
    const imports = ["A", "Language.Reflection"];
    expect(judge(modules, { source: "magic", imports })?.reason).toContain("the macro `A.magic`");
    expect(judge(modules, { source: "other", imports })).toBeUndefined();
  });
});

describe("a quick build", () => {
  const method = (hashAfter) => (edited) => ({
    A: { imports: ["public Below"] },
    Below: { definitions: { "Below.<show>": { body: version(edited) } }, hash: edited ? hashAfter : 1 },
  });
  test.each(["show", "%runElab show"])("can leave `%s` unchecked if the compiler's own build would", (source) => {
    expect(judge(method(1), { source })).toMatchObject({ canWait: true });
  });
  test("cannot if the interface hash of any loaded module has changed", () => {
    expect(judge(method(2), { source: "show" })).toMatchObject({ canWait: false });
  });
  test("cannot if a type has changed in a hole that the compiler solved", () => {
    const modules = (edited) => ({
      A: { definitions: { "A.fit": { type: "A.hole#1" }, "A.hole#1": { body: version(edited) } } },
    });
    expect(judge(modules, { source: "fit" })).toMatchObject({ canWait: false });
  });
});

describe("a quick build of a large project", () => {
  const large = { size: 2 ** 23 };
  const unjudged = { reason: "it may see that", canWait: true };

  test("leaves an importer unchecked that an exact build would keep", () => {
    expect(judge(withSecret({}, large), { mayWait: true })).toEqual(unjudged);
    expect(judge(withSecret({}, large))).toBeUndefined();
    expect(judge(withSecret(), { mayWait: true })).toBeUndefined();
  });

  test("still looks at each importer after a change to an inlined body", () => {
    const modules = withSecret({}, large, { isInlined: true });
    expect(judge(modules, { mayWait: true, source: "secret" })).toEqual({ ...seesSecret, canWait: false });
    expect(judge(modules, { mayWait: true })).toEqual(unjudged);
  });

  test("does not leave an importer whose output has a generated name that is now renumbered", () => {
    const modules = (edited) => ({ A: { ...large, definitions: { [edited ? "A.case#2" : "A.case#1"]: {} } } });
    const borrowing = { mayWait: true, definitions: { "B.f": { body: "A.case#1" } } };
    expect(judge(modules, borrowing)).toEqual({ reason: expect.stringContaining("renumbered"), canWait: false });
    expect(judge(modules, { mayWait: true })).toEqual(unjudged);
  });

  test("does not leave an importer that has specialised a function", () => {
    const specialising = { mayWait: true, definitions: { "B.PE_secret": {} } };
    expect(judge(withSecret({}, large), specialising)).toMatchObject({ canWait: false });
  });
});
