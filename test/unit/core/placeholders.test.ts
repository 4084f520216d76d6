import { expect, test } from "vitest";
import { expandPlaceholders } from "../../../src/core/placeholders";

test("placeholders are expanded with or without spaces, and other braces stay", () => {
  expect(expandPlaceholders("{{elba.a}}/{{ elba.b }}/{{ c }}", (key) => key.toUpperCase())).toBe("A/B/{{ c }}");
});

test("a value that looks like a placeholder is not expanded again", () => {
  expect(expandPlaceholders("{{ elba.a }}", () => "{{ elba.b }} $&")).toBe("{{ elba.b }} $&");
});
