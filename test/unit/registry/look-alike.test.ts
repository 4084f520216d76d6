import { expect, test } from "vitest";
import { parseName } from "../../../src/core/names";
import { refuseLookAlike } from "../../../src/registry/look-alike";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";

const taken = ["demo/json", "demo/lib", "demo/scope", "demo/modem", "demo/utf8", "legacy/base"];

test.each([
  ["demo/js\u043en", "`demo/json`"],
  ["demo/js\u03bfn", "`demo/json`"],
  ["demo/\uff4a\uff53\uff4f\uff4e", "`demo/json`"],
  ["demo/json\u3164", "`demo/json`"],
  ["demo/js0n", "`demo/json`"],
  ["demo/Iib", "`demo/lib`"],
  ["demo/modern", "`demo/modem`"],
  ["demo/\u0455\u0441\u043e\u0440\u0435", "`demo/scope`"],
  ["b\u0430se", "`legacy/base`"],
  ["dem0/other", "the group `demo`"],
  ["demo/y\u0430ml", "pass for Latin"],
])("%s is refused", (name, cause) => {
  expect(() => refuseLookAlike(parseName(name), taken)).toThrow(cause);
});

test.each([
  "demo/json5",
  "demo/utf16",
  "other/json",
  "demo/größe",
  "demo/λcalc",
  "demo/α-conv",
  "demo/日本語",
  "demo/парсер",
])("%s is accepted", (name) => {
  expect(() => refuseLookAlike(parseName(name), taken)).not.toThrow();
});

test("a registry refuses a look-alike, unless its store has that name already", async () => {
  const box = sandbox();
  const { upload, text } = await registryIn(box);
  await upload(release("demo/json"));
  const refused = await upload(release("demo/js\u043en"));
  expect([refused.status, await refused.text()]).toEqual([400, expect.stringContaining("U+043E")]);
  box.write("store/public/index/demo/js0n", (await text("/index/demo/json")).replace("json", "js0n"));
  expect((await upload(release("demo/js0n", "2.0.0"))).status).toBe(200);
  expect((await upload(release("demo/json", "2.0.0"))).status).toBe(200);
});
