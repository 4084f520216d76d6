import { describe, expect, test } from "vitest";
import { ElbaError } from "../../../src/core/errors";
import { ProviderCache, solve } from "../../../src/solver/index";
import { search } from "../../../src/solver/search";
import { chainEntries, parseEntries, providerOf, requestFor } from "../../bench/solver/workloads";
import { outcome, problem } from "./registry";

const solved = (...parts) => outcome(problem(...parts));

test("the newest versions that fit together are chosen", async () => {
  const registry = { "a 1.0.0": { b: "1" }, "a 1.1.0": { b: "2" }, "a 2.0.0": {}, "b 1.0.0": {}, "b 1.2.0": {} };
  expect(await solved({ a: "1" }, registry)).toEqual({ a: "1.0.0", b: "1.2.0" });
});

test("a cycle through the root is met by the root itself", async () => {
  const registry = { "a 1.0.0": { app: "1", a: "1" }, "a 2.0.0": { app: "2" }, "app 2.0.0": {} };
  expect(await solved({ a: "any" }, registry)).toEqual({ a: "1.0.0" });
});

test("an unusable version is skipped", async () => {
  expect(await solved({ a: "any" }, { "a 0.0.1.2": {}, "a 0.0.1.3": "it is broken" })).toEqual({ a: "0.0.1.2" });
});

describe("a pre-release", () => {
  const registry = { "a 1.0.0": {}, "a 1.1.0-rc": {}, "a 2.0.0-rc": {} };

  test.each([
    ["any", "1.0.0"],
    ["^1", "1.0.0"],
    [">= 1 <! 2", "2.0.0-rc"],
    ["^1.0.0-alpha", "1.1.0-rc"],
    ["> 1.0.0", "2.0.0-rc"],
  ])("is chosen only on request or as a last resort: `%s` gives %s", async (constraint, version) => {
    expect(await solved({ a: constraint }, registry)).toEqual({ a: version });
  });

  test("is avoided even at the price of an older version of another package", async () => {
    const more = { ...registry, "b 1.0.0": { a: "1" }, "b 1.1.0": { a: "> 1.0.0" } };
    expect(await solved({ b: "1" }, more)).toEqual({ a: "1.0.0", b: "1.0.0" });
  });

  test("stays when it is locked", async () => {
    expect(await solved({ a: "1" }, registry, { locked: { a: "1.1.0-rc" } })).toEqual({ a: "1.1.0-rc" });
  });
});

describe("a locked version", () => {
  const registry = { "a 1.0.0": { b: "1" }, "a 1.1.0": { b: "1.1" }, "b 1.0.0": {}, "b 1.1.0": {} };
  const locked = { b: "1.0.0" };

  test("stays, and a new package fits in around it", async () => {
    expect(await solved({ a: "1", b: "1" }, registry, { locked })).toEqual({ a: "1.0.0", b: "1.0.0" });
  });

  test("stays when it is reached only through a package that moves", async () => {
    expect(await solved({ a: "1" }, registry, { locked })).toEqual({ a: "1.0.0", b: "1.0.0" });
  });

  test("gives way to a package that is being updated", async () => {
    const options = { locked, updating: ["a"] };
    expect(await solved({ b: "1", a: "1" }, registry, options)).toEqual({ a: "1.1.0", b: "1.1.0" });
  });

  test("moves when it must, and alone", async () => {
    const more = { ...registry, "c 1.0.0": {}, "c 1.1.0": {} };
    const options = { locked: { a: "1.0.0", b: "1.0.0", c: "1.0.0" } };
    expect(await solved({ a: "1.1", c: "1" }, more, options)).toEqual({ a: "1.1.0", b: "1.1.0", c: "1.0.0" });
  });

  test("is the only way to a yanked version", async () => {
    const yanked = { "a 1.0.0": {}, "a 1.1.0 yanked": {} };
    expect(await solved({ a: "1" }, yanked)).toEqual({ a: "1.0.0" });
    expect(await solved({ a: "1" }, yanked, { locked: { a: "1.1.0" } })).toEqual({ a: "1.1.0" });
  });
});

describe("500 versions that reject the newest version of another package", () => {
  const many = (make) => Object.fromEntries(Array.from({ length: 500 }, (_, minor) => make(minor)));

  test.each([
    ["in the same words", () => ({ a: "1" })],
    ["each in its own words", (minor) => ({ a: `>= 0.${minor} < 2` })],
    ["through a third package", () => ({ c: "1" })],
  ])("%s are not tried one by one", async (_, needs) => {
    const registry = { "a 1.0.0": {}, "a 2.0.0": {}, "c 1.0.0": { a: "1" }, ...many((n) => [`b 1.${n}.0`, needs(n)]) };
    const { request, provider } = problem({ a: "any", b: "any" }, registry);
    expect(search(new ProviderCache(provider), request).attempts).toBeLessThan(12);
    expect(await outcome({ request, provider })).toMatchObject({ a: "1.0.0", b: "1.499.0" });
  });
});

test("a chain of 5,000 packages is solved, or explained in one line", async () => {
  const chain = (end) => {
    const releases = parseEntries(chainEntries(5000, end));
    return outcome({ request: requestFor(releases[0]), provider: providerOf(releases) });
  };
  expect(Object.keys(await chain([]))).toHaveLength(4999);
  const { lines, unknown } = await chain([{ name: "gone", req: "any" }]);
  expect(lines).toEqual([expect.stringContaining("through 4996 more packages")]);
  expect(unknown[0].chain).toHaveLength(5000);
});

describe("the provider", () => {
  const registry = { "a 1.0.0": { old: "1" }, "a 2.0.0": { c: "1" }, "b 1.0.0": { c: "1" }, "c 1.0.0": {} };
  const { request, provider } = problem({ a: "any", b: "any" }, registry);

  test("is asked once for each package reached, and for siblings before any answer is awaited", async () => {
    const log = [];
    const versions = async (name) => {
      log.push(`ask ${name}`);
      await Promise.resolve();
      log.push(`answer ${name}`);
      return provider.versions(name);
    };
    await solve(request, { ...provider, versions });
    expect(log).toEqual(["ask a", "ask b", "answer a", "answer b", "ask c", "answer c"]);
  });

  test("costs no await when it answers directly", () => {
    expect(search(new ProviderCache(provider), request)).toMatchObject({ kind: "solved" });
  });

  test("has its first failure passed on, whichever comes sooner", async () => {
    const versions = (name) => {
      if (name === "b") throw new ElbaError("b is unreadable");
      return Promise.reject(new ElbaError("a is unreadable"));
    };
    await expect(solve(request, { ...provider, versions })).rejects.toThrow("a is unreadable");
  });
});
