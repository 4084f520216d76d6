import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ElbaError } from "../../../src/core/errors";
import { canonicalGitUrl, makeGitRef, parseGitUrl, redactUrl } from "../../../src/core/git-url";
import {
  formatDirect,
  formatIndexResolution,
  isLocalSource,
  parseDirect,
  parseIndexResolution,
} from "../../../src/core/resolution";
import { archiveSource } from "../../../src/core/source-syntax/tar";
import { formatSpec, parseSpec } from "../../../src/core/spec";
import { formatVersion } from "../../../src/core/version";

const base = "/home/app";
const sha256 = "ab".repeat(32);
const repository = "https://github.com/example/doesnt-exist";
const git = (url, ref = { kind: "default" }) => ({ kind: "git", url, ref });
const tar = (url, writtenAbsolute = false) => ({ kind: "tar", url, writtenAbsolute });
const dir = (path, writtenAbsolute = false) => ({ kind: "dir", path, writtenAbsolute });

describe("direct resolutions", () => {
  test.each([
    ["tar+http://example.com/asdf.tar.gz", tar("http://example.com/asdf.tar.gz")],
    ["tar+https://example.com/asdf", tar("https://example.com/asdf")],
    ["tar+file://../asdf.tar.gz", tar("file:///home/asdf.tar.gz")],
    ["tar+file:///srv/a%20b.tar.gz", tar("file:///srv/a%20b.tar.gz", true)],
    ["tar+file:///C:/x.tar.gz", tar("file:///C:/x.tar.gz", true)],
    [`tar+https://example.com/a#sha256=${sha256}`, { ...tar("https://example.com/a"), sha256 }],
    ["dir+asdf", dir("/home/app/asdf")],
    ["dir+.", dir("/home/app")],
    ["dir+../asdf/whatever/subdirectory", dir("/home/asdf/whatever/subdirectory")],
    ["dir+/home/app/inner", dir("/home/app/inner", true)],
    ["dir+C:\\Users\\John\\etc", dir("C:\\Users\\John\\etc", true)],
    [`git+${repository}`, git(repository)],
    [`git+${repository}#master`, git(repository, { kind: "any", name: "master" })],
    [`git+${repository}#v1.0.0`, git(repository, { kind: "any", name: "v1.0.0" })],
    [`git+${repository}#a4e13343`, git(repository, { kind: "any", name: "a4e13343" })],
    [`git+${repository}#branch=a/b`, git(repository, { kind: "branch", name: "a/b" })],
    [`git+${repository}#rev=a4e13343`, git(repository, { kind: "rev", name: "a4e13343" })],
    [`git+${repository}#tag=rev=1`, git(repository, { kind: "any", name: "rev=1" })],
    ["git+ssh://git@github.com/example/doesnt-exist", git("ssh://git@github.com/example/doesnt-exist")],
    ["git+git@example.com:group/name.git", git("git@example.com:group/name.git")],
    ["git+ssh://git@[::1]:2222/name", git("ssh://git@[::1]:2222/name")],
    ["git+../library", git("/home/library")],
    ["git+file://./c%23", git("/home/app/c#")],
    ["git+file:///srv/library", git("file:///srv/library")],
  ])("%s parses, and prints as it was written", (text, source) => {
    expect(parseDirect(text, base)).toEqual(source);
    expect(formatDirect(source, base)).toBe(text);
  });

  test.each([
    ["dir+./asdf", base, "/home/app/asdf", "dir+asdf"],
    ["dir+..\\a\\b", base, "/home/a/b", "dir+../a/b"],
    ["dir+../a/b", "C:\\work\\app", "C:\\work\\a\\b", "dir+../a/b"],
    ["dir+\\\\server\\share\\a", "C:\\work", "\\\\server\\share\\a", "dir+\\\\server\\share\\a"],
  ])("%s from %s is %s", (text, from, path, printed) => {
    expect(parseDirect(text, from).path).toBe(path);
    expect(formatDirect(parseDirect(text, from), from)).toBe(printed);
  });

  test("a path on another drive prints absolute", () => {
    expect(formatDirect(dir("D:\\a"), "C:\\work")).toBe("dir+D:\\a");
  });

  test.each([
    ["https://example.com/a", /not a resolution/],
    ["dir+", /not a resolution/],
    ["dir+a\u001b[0m", /not a resolution/],
    ["tar+ftp://example.com/a", /not the URL of an archive/],
    ["tar+https://example.com/a#md5=00", /cannot end in/],
    ["tar+https://example.com/a#sha256=12", /not a SHA-256/],
    ["git+", /empty/],
    ["git+--upload-pack=x", /option/],
    ["git+ext::true", /helper program/],
    ["git+fd::0", /helper program/],
    ["git+other://example.com/a", /not a supported scheme/],
    ["git+ssh://-oOption=x/a", /host is malformed/],
    ["git+ssh://%2doOption@example.com/a", /option/],
    ["git+user@-oOption:a", /host is malformed/],
    ["git+example.com:-a", /option/],
    ["git+https://example.com/a%0Ab", /control character/],
    ...["", "--all", "+a", "a:b", "a..b", "a b", "a^", "a*", "a.lock", "a/"].map((ref) => [
      `git+${repository}#${ref}`,
      /not the name of a git ref/,
    ]),
  ])("%j is refused", (text, message) => {
    expect(() => parseDirect(text, base)).toThrow(message);
  });

  test("`rev` takes only a hash", () => {
    expect(() => makeGitRef("rev", "main")).toThrow(/not the hash of a commit/);
  });

  test("two checksums for one archive must agree", () => {
    const url = `https://example.com/a#sha256=${sha256}`;
    expect(archiveSource(url, base, sha256.toUpperCase()).sha256).toBe(sha256);
    expect(() => archiveSource(url, base, "0".repeat(64))).toThrow(/two different checksums/);
  });

  test("directories, paths and `file:` URLs are local, and nothing else is", () => {
    const local = ["dir+a", "git+../a", "git+C:\\a", "git+FILE:///a", "tar+file://a.tgz"];
    const remote = [`git+${repository}`, "git+host:a", "tar+http://example.com/a"];
    expect([...local, ...remote].filter((text) => isLocalSource(parseDirect(text, base)))).toEqual(local);
  });

  test("any text is refused with an ElbaError, or prints as text that parses to the same source", () => {
    const pieces = [
      ..."/\\:@#%.-|=[] aC1",
      "..",
      "//",
      "://",
      "file:",
      "https://",
      "ssh://",
      "%20",
      "%23",
      "tag=",
      "é",
    ];
    const texts = fc.tuple(
      fc.constantFrom("dir+", "git+", "tar+"),
      fc.array(fc.constantFrom(...pieces), { maxLength: 7 }),
    );
    const property = fc.property(texts, ([kind, rest]) => {
      let source;
      try {
        source = parseDirect(kind + rest.join(""), base);
      } catch (error) {
        expect(error).toBeInstanceOf(ElbaError);
        return;
      }
      const expected = "url" in source ? { ...source, url: redactUrl(source.url) } : source;
      expect(parseDirect(formatDirect(source, base), base)).toEqual(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 5000 });
  });
});

describe("credentials", () => {
  test.each([
    "git+https://me:secret@example.com/a",
    "git+https://secret@example.com/a",
    "tar+https://me:se@cret@example.com/a",
  ])("stay in %s for the request, and are not printed", (text) => {
    expect(parseDirect(text, base).url).toContain("cret@");
    expect(formatDirect(parseDirect(text, base))).toBe(`${text.slice(0, 4)}https://example.com/a`);
  });

  test("an ssh user is no credential", () => {
    expect(redactUrl("ssh://git:secret@example.com/a")).toBe("ssh://git@example.com/a");
  });

  test.each(["ftp://me:secret@h/a", "https://me:secret/x@h/a", "https://me:secret#x@h/a", "https://me:secret@/a"])(
    "are not in the error for %s",
    (url) => {
      for (const kind of ["git+", "tar+", ""]) expect(() => parseDirect(kind + url, base)).toThrow(/^(?!.*secret)/);
    },
  );
});

describe("canonical git URLs", () => {
  const canonical = (text) => canonicalGitUrl(parseGitUrl(text, base));

  test.each([
    [repository, `${repository}.git/`],
    [repository, "http://me:secret@GitHub.com:80/Example/Doesnt-Exist"],
    [repository, "git@github.com:example/doesnt-exist.git"],
    ["../library", "file:///home/library/.git"],
  ])("%s is %s", (left, right) => expect(canonical(left)).toBe(canonical(right)));

  test.each([
    ["https://example.com/a", "https://example.com/A"],
    ["https://example.com/a", "https://example.com:8443/a"],
    ["/srv/a", "/srv/a.git"],
  ])("%s is not %s", (left, right) => expect(canonical(left)).not.toBe(canonical(right)));
});

describe("index resolutions", () => {
  test.each([
    "index+tar+http://example.com/asdf.tar.gz",
    "index+dir+../asdf/whatever/subdirectory",
    "index+git+ssh://git@github.com/example/doesnt-exist#a4e13343",
  ])("%s parses, and prints as it was written", (text) => {
    const resolution = parseIndexResolution(text, base);
    expect(resolution).toEqual({ kind: "index", source: parseDirect(text.slice(6), base) });
    expect(formatIndexResolution(resolution, base)).toBe(text);
  });

  test("a direct resolution is none", () => {
    expect(() => parseIndexResolution("dir+a", base)).toThrow(/not the resolution of an index/);
  });
});

describe("package specs", () => {
  const index = { kind: "index", source: tar("https://example.com/index.tar.gz") };

  test.each([
    ["jsmith/one", undefined, undefined],
    ["jsmith/one|1.0.0", undefined, "1.0.0"],
    ["jsmith/one@index+tar+https://example.com/index.tar.gz", index, undefined],
    ["jsmith/one@index+tar+https://example.com/index.tar.gz|1.0.0", index, "1.0.0"],
    ["jsmith/one@git+git@example.com:one|0.1", git("git@example.com:one"), "0.1"],
  ])("%s parses, and prints as it was written", (text, resolution, version) => {
    const spec = parseSpec(text, base);
    expect([spec.name, spec.resolution, spec.version && formatVersion(spec.version)]).toEqual([
      "jsmith/one",
      resolution,
      version,
    ]);
    expect(formatSpec(spec, base)).toBe(text);
  });

  test.each([
    ["a/b@1.0.0", "a/b|1.0.0"],
    ["a/b@v1.0.0-rc.1", "a/b|1.0.0-rc.1"],
    ["a/b@=1.2", "a/b|1.2"],
    ["json==0.3", "json|0.3"],
    ["a/b@latest", "a/b"],
    ["a/b @ git+https://example.com/b", "a/b@git+https://example.com/b"],
  ])("`%s`, as other tools write it, means `%s`", (text, meaning) => {
    expect(formatSpec(parseSpec(text, base))).toBe(meaning);
  });

  test.each(["a/b@^1.2", "a/b>=1.2,<2", "a/b~=1.2"])("the range in `%s` is answered with a spec", (text) => {
    const hints = [expect.stringContaining("`a/b@1.2`")];
    expect(() => parseSpec(text, base)).toThrow(expect.objectContaining({ hints }));
  });

  test.each(["", "a/b/c", "a/b|", "a/b@", "a/b|one", "https://me:secret@example.com/a"])("%j is refused", (text) => {
    expect(() => parseSpec(text, base)).toThrow(ElbaError);
    expect(() => parseSpec(text, base)).not.toThrow(/secret/);
  });
});
