import { expect, test } from "vitest";
import { checkLanguage, checkLanguageVersion } from "../../../src/build/language";
import { compared } from "../../../src/core/constraint";
import { parseConstraint } from "../../../src/core/constraint-text";
import { parseLooseVersion } from "../../../src/core/version";

const compiler = { language: "idris2", executable: "/bin/idris2", version: parseLooseVersion("0.7.0") };
const root = { name: "demo/app" };
const dependency = (fields) => ({ name: "demo/json", manifestPath: "json/elba.toml", ...fields });

test.each([undefined, "idris2"])("a package whose language is %s can be built with Idris 2", (language) => {
  expect(() => checkLanguage(dependency({ language }), compiler, root)).not.toThrow();
});

test("a package for the other Idris is refused at its manifest, with a hint about the root", () => {
  expect(() => checkLanguage(dependency({ language: "idris1" }), compiler, root)).toThrow(
    expect.objectContaining({
      message: "`demo/json` is written for Idris 1, and this build uses Idris 2",
      place: { file: "json/elba.toml" },
      hints: [expect.stringContaining('`language = "idris1"` for `demo/app`')],
    }),
  );
});

test("a `langversion` that is missing or allows the compiler passes", () => {
  for (const langversion of [undefined, parseConstraint(">= 0.7.0")]) {
    expect(() => checkLanguageVersion(dependency({ langversion }), compiler)).not.toThrow();
  }
});

test("a `langversion` that excludes the compiler names both versions", () => {
  expect(() => checkLanguageVersion(dependency({ langversion: parseConstraint(">= 0.8.0") }), compiler)).toThrow(
    /`demo\/json` needs Idris 2 `.*0\.8\.0`, and `\/bin\/idris2` is version 0\.7\.0/,
  );
});

test.each([
  [">", "0.7.0", undefined, false],
  [">", "0.7.0", "abcdef123", true],
  ["<=", "0.7.0", undefined, true],
  ["<=", "0.7.0", "abcdef123", false],
  ["==", "0.7.0", "abcdef123", false],
  [">=", "0.7.0", "abcdef123", true],
  ["<", "0.8", "abcdef123", true],
  ["<", "0.7", undefined, false],
  [">", "0.7", undefined, true],
  ["<=", "0.7", undefined, false],
])("in an `.ipkg`, whether `%s %s` admits 0.7.0 at commit %s is %s", (operator, bound, commit, isAdmitted) => {
  const pkg = dependency({ format: "ipkg", langversion: compared(operator, parseLooseVersion(bound)) });
  const check = () => checkLanguageVersion(pkg, { ...compiler, commit });
  if (isAdmitted) expect(check).not.toThrow();
  else expect(check).toThrow(`is version 0.7.0${commit === undefined ? "" : `-${commit}`}`);
});
