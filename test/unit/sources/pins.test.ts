/** Checks the rules that every fetched kind of source must follow. A new kind adds its resolutions to the list. */
import { describe, expect, test } from "vitest";
import { parseDirect } from "../../../src/core/resolution";
import { contentId } from "../../../src/sources/identity";
import { pinRulesOf } from "../../../src/sources/pins";
import { parseToml } from "../../../src/system/toml/toml";

describe.each([
  ["git+https://user:secret@example.invalid/json.git", 40],
  ["git+https://example.invalid/json.git#branch=next", 40],
  ["git+../json#v1", 40],
  ["tar+https://user:secret@example.invalid/json.tar.gz", 64],
  ["tar+file://../json.tar.gz", 64],
])("the pin of `%s`", (resolution, digits) => {
  const request = parseDirect(resolution, "/project");
  const rules = pinRulesOf(request);
  const pin = rules.pinTo(request, "a".repeat(digits));
  const other = rules.pinTo(request, "b".repeat(digits));

  test("is read back from its lockfile entry, which holds no login", () => {
    const locked = rules.lockedResolution(pin, "/project");
    const fields = Object.entries(rules.lockedFields(pin)).map(([key, value]) => `${key} = ${JSON.stringify(value)}`);
    const read = rules.readLocked(parseDirect(locked, "/project"), parseToml(fields.join("\n"), "elba.lock"));
    expect(locked).not.toContain("secret");
    expect(contentId(read)).toBe(contentId(pin));
    expect(rules.meets(request, read, { refs: rules.refs(request), legacy: false })).toBe(true);
  });

  test("becomes a request that no other pin meets", () => {
    const exact = rules.asRequest(pin);
    expect(rules.fixedHash(exact)).toBe(rules.hash(pin));
    expect(rules.meets(exact, pin, undefined)).toBe(true);
    expect(rules.meets(exact, other, undefined)).toBe(false);
    expect(contentId(other)).not.toBe(contentId(pin));
  });
});
