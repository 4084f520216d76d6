import { expect, test } from "vitest";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";
import { world } from "./world";

const many = (prefix) => Object.fromEntries(Array.from({ length: 40_000 }, (_, n) => [`${prefix}${n}`, "1"]));

test("a manifest with 40,000 dependencies gets the error for the first that is missing", async () => {
  const w = world();
  w.app(many("d/p"));
  expect(await w.failure()).toContain("cannot find a package named `d/p0`");
});

test("a registry refuses a release whose entry would be too long, and keeps nothing of it", async () => {
  const { upload, text } = await registryIn(sandbox());
  const response = await upload(release("demo/large", "1.0.0", { dependencies: many("p") }));
  expect([response.status, (await response.json()).error]).toEqual([400, expect.stringContaining("over the limit")]);
  expect(await text("/index/names.txt")).toBe("");
});
