import { expect, test } from "vitest";
import { sameConstraint } from "../../../src/core/constraint";
import { formatConstraint, intendedRange, parseConstraint } from "../../../src/core/constraint-text";
import { canonicalGitUrl, formatGitUrl, parseGitUrl } from "../../../src/core/git-url";
import { formatDirect, parseIndexSource } from "../../../src/core/resolution";
import { formatSpec, parseSpec } from "../../../src/core/spec";
import { compareVersions, makeVersion, parseLooseVersion, parseVersion } from "../../../src/core/version";
import { expectToSurvive } from "../../support/mutation";

const base = "/projects/app";
const versionTokens = [".", "-", "+", "1", "00", ".0", "-0", "a", "_", "999999999999999"];
const addressTokens = [":", "//", "@", "#", "?", "=", "[", "]", "%2", "%20", "%23", "%ff", ".git", "-", "C:", "|", "."];

test.each([
  ["semantic", parseVersion],
  ["loose", parseLooseVersion],
])("a damaged %s version is refused, or equals its usual spelling", (_, parse) => {
  return expectToSurvive(parse, {
    samples: ["1.2.3", "0.0.0", "10.20.30-beta.2", "1.0.0-rc-1.x+build.5"],
    tokens: versionTokens,
    check(version) {
      const respelled = parseLooseVersion(makeVersion(version.numbers, version.prerelease).text);
      expect(compareVersions(version, respelled)).toBe(0);
    },
  });
});

test("a damaged constraint is refused, or prints as the same set", () => {
  const parse = (text) => ({ constraint: parseConstraint(text), range: intendedRange(text) });
  return expectToSurvive(parse, {
    samples: ["^1.2.3", "~0.2", "= 1.0.0-beta.1", ">=! 1.0.0 <! 2", "1, 2.1, any", ">= 1.0, < 2.0", "^1.2, <= 1.5"],
    tokens: [...versionTokens, "<", ">", "=", "!", "^", "~", ",", ", 1", ", < 3", "*", "none", "|"],
    check({ constraint, range }) {
      expect(sameConstraint(parseConstraint(formatConstraint(constraint)), constraint)).toBe(true);
      if (range !== undefined) expect(() => parseConstraint(range)).not.toThrow();
    },
  });
});

test("a damaged git address is refused, or prints as the same repository", () => {
  return expectToSurvive(
    (text) => ({ url: parseGitUrl(text, base), canonical: canonicalGitUrl(parseGitUrl(text, base)) }),
    {
      samples: [
        "https://user:secret@example.com:8443/a/b.git",
        "ssh://git@[::1]:22/a",
        "git@example.com:a/b.git",
        "file:///srv/a%20b",
        "../near",
        "C:\\repositories\\a",
      ],
      tokens: addressTokens,
      check({ url, canonical }) {
        expect(url.startsWith("-")).toBe(false);
        expect(canonicalGitUrl(parseGitUrl(formatGitUrl(url, base), base))).toBe(canonical);
      },
    },
  );
});

test("a damaged resolution is refused, or prints as text that reads back the same", () => {
  const reprint = (text) => formatDirect(parseIndexSource(text, base), base);
  return expectToSurvive(reprint, {
    samples: [
      "dir+../near",
      "dir+/srv/far",
      "git+https://user:secret@example.com/a.git#branch=main",
      "git+../near#v1.0",
      `tar+https://example.com/a.tar.gz?x=1#sha256=${"ab".repeat(32)}`,
      "tar+file://../a.tar.gz",
      "url+store://a/b",
      "sparse+https://example.com/index/",
    ],
    tokens: [...addressTokens, "git+", "rev=", "tag=", "file:"],
    check: (printed) => expect(reprint(printed)).toBe(printed),
  });
});

test("a damaged package spec is refused, or keeps its name and version when printed", () => {
  return expectToSurvive((text) => parseSpec(text, base), {
    samples: ["demo/json", "json|1.2", "demo/json@index+dir+../index|1.0.0-rc.1", "legacy/a@git+git@example.com:a#v1"],
    tokens: [...addressTokens, "index+", "legacy/"],
    check(spec) {
      const { name, version } = parseSpec(formatSpec(spec, base), base);
      expect({ name, version }).toEqual({ name: spec.name, version: spec.version });
    },
  });
});

test("a password with both `@` and `#` is refused, so that no part of it passes for a host or a ref", () => {
  const parse = () => parseIndexSource("git+https://user:top@sec#ret@example.com/a.git", base);
  expect(parse).toThrow("`https://example.com/a.git` is not a resolution");
});
