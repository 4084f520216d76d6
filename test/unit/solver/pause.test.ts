import { expect, test } from "vitest";
import { anyVersion } from "../../../src/core/constraint";
import { parseVersion } from "../../../src/core/version";
import { solve } from "../../../src/solver";

const version = parseVersion("1.0.0");
const length = 1000;
const chain = {
  versions: () => [{ version }],
  dependencies: (name) => (Number(name) < length ? [{ name: String(Number(name) + 1), constraint: anyVersion }] : []),
};
const request = { root: { name: "root", version }, requirements: [{ name: "1", constraint: anyVersion }] };

test("a long search pauses now and then, and goes on to its solution", async () => {
  let pauses = 0;
  const result = await solve({ ...request, pause: async () => void (pauses += 1) }, chain);
  expect(result.versions.size).toBe(length);
  expect(pauses).toBeGreaterThan(1);
});

test("a pause that rejects ends the search", async () => {
  const reason = new Error("aborted");
  await expect(solve({ ...request, pause: () => Promise.reject(reason) }, chain)).rejects.toBe(reason);
});
