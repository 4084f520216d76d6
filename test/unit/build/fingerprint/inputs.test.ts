import { describe, expect, test } from "vitest";
import { fetchedLibraryFingerprint, localLibraryFingerprint } from "../../../../src/build/fingerprint/library";
import { hashLinkSettings, linkFingerprint } from "../../../../src/build/fingerprint/link";
import {
  describeSource,
  hashToolchain,
  moduleFingerprint,
  moduleOutputHash,
} from "../../../../src/build/fingerprint/module";

/**
 * Checks that `hash` is repeatable, and that `base` and each change to it all give different results. A change that
 * moves a value from one field to another shows that the two cannot be confused.
 */
function distinguishes(hash, base, changes) {
  test("equal inputs give an equal result", () => {
    expect(hash(structuredClone(base))).toBe(hash(base));
  });
  const results = new Map(Object.entries(changes).map(([name, change]) => [name, hash({ ...base, ...change })]));
  results.set("nothing", hash(base));
  test.each(Object.keys(changes))("a change of %s gives a result of its own", (name) => {
    expect([...results.keys()].filter((other) => results.get(other) === results.get(name))).toEqual([name]);
  });
}

const importOfA = ["A", "1"];
const importOfB = ["B", "2"];
const imports = [importOfA, importOfB];
const importChanges = {
  "an import's name": { imports: [importOfA, ["C", "2"]] },
  "an import's output": { imports: [importOfA, ["B", "3"]] },
  "the number of imports": { imports: [importOfA] },
  "the order of imports": { imports: [importOfB, importOfA] },
  "the boundary between an import's name and its output": { imports: [importOfA, ["B2", ""]] },
};

describe("the toolchain", () => {
  const base = {
    compiler: "c",
    platform: ["linux", "x64"],
    flags: ["-a", "-b"],
    installedLibraries: [{ name: "n", hash: "h" }],
  };
  distinguishes(hashToolchain, base, {
    "the compiler": { compiler: "d" },
    "the platform": { platform: ["linux", "arm64"] },
    "a flag": { flags: ["-a", "-c"] },
    "the order of flags": { flags: ["-b", "-a"] },
    "the boundary between flags": { flags: ["-a -b"] },
    "the boundary between platform and flags": { platform: ["linux"], flags: ["x64", "-a", "-b"] },
    "a library's name": { installedLibraries: [{ name: "m", hash: "h" }] },
    "a library's content": { installedLibraries: [{ name: "n", hash: "i" }] },
    "the boundary between flags and libraries": { flags: ["-a", "-b", "n", "h"], installedLibraries: [] },
  });

  test("the directory of an installed library does not count, so that two machines can share outputs", () => {
    const installedLibraries = [{ name: "n", hash: "h", directory: "/elsewhere" }];
    expect(hashToolchain({ ...base, installedLibraries })).toBe(hashToolchain(base));
  });
});

describe("a source", () => {
  distinguishes(
    describeSource,
    { path: "A.idr", hash: "h" },
    {
      "the path": { path: "A.lidr" },
      "the content": { hash: "i" },
      "whether it embeds paths": { places: ["/a", "/b"] },
      "an embedded path": { places: ["/a", "/c"] },
      "whether it reads files": { readable: { hash: "r", sourceRoot: "src" } },
      "a readable file": { readable: { hash: "s", sourceRoot: "src" } },
      "the source root": { readable: { hash: "r", sourceRoot: "lib" } },
    },
  );
});

describe("a module", () => {
  distinguishes(
    moduleFingerprint,
    { toolchain: "t", source: "s", imports, local: true },
    {
      "the toolchain": { toolchain: "u" },
      "the source": { source: "r" },
      "whether it is local": { local: false },
      "the boundary between toolchain and source": { toolchain: "ts", source: "" },
      "which is the toolchain and which the source": { toolchain: "s", source: "t" },
      ...importChanges,
    },
  );
});

describe("a module's output", () => {
  distinguishes(
    (inputs) => moduleOutputHash(inputs.file, inputs.imports),
    { file: "f", imports },
    {
      "the compiled file": { file: "g" },
      ...importChanges,
    },
  );
});

describe("a fetched library", () => {
  distinguishes(
    fetchedLibraryFingerprint,
    { toolchain: "t", contentId: "c", dependencies: ["a", "b"] },
    {
      "the toolchain": { toolchain: "u" },
      "the content": { contentId: "d" },
      "a dependency": { dependencies: ["a", "c"] },
      "the order of dependencies": { dependencies: ["b", "a"] },
      "the boundary between dependencies": { dependencies: ["ab"] },
      "which is the toolchain and which the content": { toolchain: "c", contentId: "t" },
    },
  );
});

describe("a local library", () => {
  const base = {
    toolchain: "t",
    sources: ["a", "b"],
    supportFilesHash: "s",
    dependencies: ["d"],
    visibility: undefined,
  };
  distinguishes(localLibraryFingerprint, base, {
    "the toolchain": { toolchain: "u" },
    "a source": { sources: ["a", "c"] },
    "the support files": { supportFilesHash: "r" },
    "a dependency": { dependencies: ["e"] },
    "whether any module is private": { visibility: "[]" },
    "the public modules": { visibility: '["A"]' },
    "the boundary between sources and the rest": { sources: ["a"], supportFilesHash: "b", dependencies: ["s", "d"] },
    "which are the sources and which the dependencies": { sources: ["d"], dependencies: ["a", "b"] },
  });
});

describe("the settings of a link", () => {
  const backend = { name: "chez", chosen: false, portable: false, opts: [] };
  const request = { output: "app", backend, nativeLibraries: [], main: { module: "Main", declaredModule: "Main" } };
  const withRequest = (change) => ({ request: { ...request, ...change } });
  const withBackend = (change) => withRequest({ backend: { ...backend, ...change } });
  distinguishes(
    hashLinkSettings,
    { toolchain: "t", request, linkerInputs: ["l"], supportFilesHash: "s", libraries: ["a"] },
    {
      "the toolchain": { toolchain: "u" },
      "the linker": { linkerInputs: ["m"] },
      "the package's support files": { supportFilesHash: "r" },
      "a library's support files": { libraries: ["b"] },
      "whose support files are whose": { supportFilesHash: "a", libraries: ["s"] },
      "the output's name": withRequest({ output: "other" }),
      "the native libraries": withRequest({ nativeLibraries: ["z"] }),
      "the main module's declared name": withRequest({ main: { module: "Main", declaredModule: "App" } }),
      "whether there is a main module": withRequest({ main: undefined }),
      "the backend": withBackend({ name: "node" }),
      "whether the backend was chosen": withBackend({ chosen: true }),
      "whether the backend is portable": withBackend({ portable: true }),
      "the backend's options": withBackend({ opts: ["z"] }),
    },
  );
});

describe("a link", () => {
  distinguishes(
    (inputs) => linkFingerprint(inputs.settings, inputs.imports),
    { settings: "s", imports },
    {
      "the settings": { settings: "r" },
      ...importChanges,
    },
  );
});
