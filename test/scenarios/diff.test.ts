import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { packageIndex } from "../support/index";
import { manifest } from "../support/sandbox";
import { fails, lib, scenario, succeeds } from "./world";

const real = ["idris2"];

async function compared(project, ...words) {
  return JSON.parse((await succeeds(project, "diff", "--json", ...words)).stdout);
}

const shape = "public export\ndata T = A | B\n";
const sized = (methods) => `public export\ninterface S a where\n${methods}\n`;
const implemented = "public export\nS Nat where\n  size n = n\n";
const bodyOf = (clauses) => `public export\nf : Nat -> Nat\n${clauses}\n`;

/** Each case is a module of its own, so that two builds serve them all. */
const cases = {
  Layout: ["none", bodyOf("f n = n + 1"), `-- A comment.\n\n\n||| Docs.\n${bodyOf("f   m =\n  (m + 1)")}`],
  Order: [
    "none",
    `${shape}export\ng : T\ng = A\nexport\nh : T\nh = B\n`,
    `public export\ndata T = B | A\nexport\nh : T\nh = B\nexport\ng : T\ng = A\n`,
  ],
  Clauses: ["none", bodyOf("f Z = 1\nf (S k) = k"), bodyOf("f (S j) = j\nf Z = 1")],
  Parts: [
    "none",
    bodyOf("f n = case n of\n  Z => go n\n  S k => k\n where\n  go : Nat -> Nat\n  go x = x"),
    `p : Nat -> Nat\np n = case n of\n  Z => 1\n  _ => 2\n${bodyOf("f m = case m of\n  Z => run m\n  S j => j\n where\n  run : Nat -> Nat\n  run y = y")}`,
  ],
  ExportBody: ["none", "export\nf : Nat\nf = 1\n", "export\nf : Nat\nf = 2\n"],
  Private: ["none", "f : Nat\nf = 1\n", 'g : String\ng = ""\nprivate infixl 5 +++\n'],
  Abstract: ["none", "export\ndata T = A\n", "export\ndata T = A | B\n"],
  ExportImplementation: [
    "none",
    `${shape}export\nShow T where\n  show _ = "a"\n`,
    `${shape}export\nShow T where\n  show _ = "b"\n`,
  ],
  ImplementationVariable: [
    "none",
    "public export\ndata Box a = MkBox a\npublic export\nEq a => Eq (Box a) where\n  MkBox x == MkBox y = x == y\n",
    "public export\ndata Box a = MkBox a\npublic export\nEq b => Eq (Box b) where\n  MkBox p == MkBox q = p == q\n",
  ],
  MethodOrder: ["none", sized("  size : a -> Nat\n  rank : a -> Nat"), sized("  rank : a -> Nat\n  size : a -> Nat")],
  PrivateImport: ["none", "", "import Data.List\n"],

  Added: ["addition", "", "export\nf : Nat\nf = 1\n"],
  Opened: ["addition", "export\nf : Nat\nf = 1\n", "public export\nf : Nat\nf = 1\n"],
  OpenedType: ["addition", "export\ndata T = A | B\n", shape],
  Default: [
    "addition",
    sized("  size : a -> Nat") + implemented,
    sized("  size : a -> Nat\n  rank : a -> Nat\n  rank _ = 0") + implemented,
  ],
  Implemented: ["addition", shape, `${shape}export\nShow T where\n  show _ = ""\n`],
  Named: ["addition", "export\nf : Nat -> Nat\nf n = n\n", "export\nf : (n : Nat) -> Nat\nf n = n\n"],
  Terminates: ["addition", "export\nf : Nat -> Nat\nf n = f n\n", "export\nf : Nat -> Nat\nf n = n\n"],
  Deprecated: ["addition", "export\nf : Nat\nf = 1\n", "export %deprecate\nf : Nat\nf = 1\n"],
  Reexports: ["addition", "", "import public Data.List\n"],

  Removed: ["breaking", "export\nf : Nat\nf = 1\n", ""],
  Hidden: ["breaking", "export\nf : Nat\nf = 1\n", "f : Nat\nf = 1\n"],
  Closed: ["breaking", "public export\nf : Nat\nf = 1\n", "export\nf : Nat\nf = 1\n"],
  Retyped: ["breaking", "export\nf : Nat\nf = 1\n", "export\nf : Int\nf = 1\n"],
  Quantity: ["breaking", "export\nf : (1 n : Nat) -> Nat\nf n = n\n", "export\nf : (n : Nat) -> Nat\nf n = n\n"],
  Erased: ["breaking", "export\nf : Nat\nf = 1\n", "export\n0 f : Nat\nf = 1\n"],
  Renamed: ["breaking", "export\nf : (n : Nat) -> Nat\nf n = n\n", "export\nf : (m : Nat) -> Nat\nf n = n\n"],
  Body: ["breaking", bodyOf("f n = n + 1"), bodyOf("f n = 1 + n")],
  Section: ["breaking", bodyOf("f = (+ 1)"), bodyOf("f = (1 +)")],
  CaseBody: [
    "breaking",
    bodyOf("f n = case n of\n  Z => 1\n  S k => k"),
    bodyOf("f n = case n of\n  Z => 2\n  S k => k"),
  ],
  LocalBody: [
    "breaking",
    bodyOf("f n = go where\n  go : Nat\n  go = 1"),
    bodyOf("f n = go where\n  go : Nat\n  go = n"),
  ],
  Variables: ["breaking", "public export\nf : a -> a -> a\nf x y = x\n", "public export\nf : a -> a -> a\nf x y = y\n"],
  Constructor: ["breaking", shape, "public export\ndata T = A | B | C\n"],
  Field: [
    "breaking",
    "public export\nrecord R where\n  x : Nat\n",
    "public export\nrecord R where\n  x : Nat\n  y : Nat\n",
  ],
  Method: ["breaking", sized("  size : a -> Nat"), sized("  size : a -> Nat\n  rank : a -> Nat")],
  Parent: ["breaking", sized("  size : a -> Nat"), "public export\ninterface Eq a => S a where\n  size : a -> Nat\n"],
  NoDefault: ["breaking", sized("  size : a -> Nat\n  size _ = 0"), sized("  size : a -> Nat")],
  OtherDefault: ["breaking", sized("  size : a -> Nat\n  size _ = 0"), sized("  size : a -> Nat\n  size _ = 1")],
  TotalMethod: ["breaking", sized("  partial size : a -> Nat"), sized("  total size : a -> Nat")],
  Unimplemented: ["breaking", sized("  size : a -> Nat") + implemented, sized("  size : a -> Nat")],
  MethodBody: [
    "breaking",
    sized("  size : a -> Nat") + implemented,
    `${sized("  size : a -> Nat")}public export\nS Nat where\n  size n = 0\n`,
  ],
  Loops: [
    "breaking",
    "export\nf : Nat -> Nat\nf n = n\n",
    "g : Nat -> Nat\ng n = g n\nexport\nf : Nat -> Nat\nf n = g n\n",
  ],
  Partial: ["breaking", "export total\nf : Nat\nf = 1\n", "export partial\nf : Nat\nf = 1\n"],
  Unhinted: ["breaking", `${shape}export %hint\nt : T\nt = A\n`, `${shape}export\nt : T\nt = A\n`],
  Fixity: ["breaking", "export infixl 5 +++\n", "export infixl 6 +++\n"],
  Reexported: ["breaking", "import public Data.List\n", "import Data.List\n"],
};

scenario(real, "diff tells additions and breaks from what is no change", async ({ box, toml }) => {
  const sources = (side) =>
    Object.fromEntries(
      Object.entries(cases).map(([name, row]) => [`src/${name}.idr`, `module ${name}\n\n${row[side]}`]),
    );
  const project = box.project("lib");
  gitRepository({ "elba.toml": toml("demo/lib", lib(...Object.keys(cases))), ...sources(1) }, { path: project.path });
  project.write(sources(2));
  const { change, changes, nextVersion } = await compared(project, "--from", "HEAD");
  const verdictOf = (name) => {
    const levels = changes.filter(({ module }) => module === name).map((one) => one.change);
    return levels.includes("breaking") ? "breaking" : (levels[0] ?? "none");
  };
  expect(Object.fromEntries(Object.keys(cases).map((name) => [name, verdictOf(name)]))).toEqual(
    Object.fromEntries(Object.entries(cases).map(([name, [verdict]]) => [name, verdict])),
  );
  expect({ change, nextVersion }).toEqual({ change: "breaking", nextVersion: "0.2.0" });
  const { stdout } = await succeeds(project, "diff", "--from", "HEAD");
  expect(stdout).toContain(
    "Retyped\n  changed, breaking: its type changed\n    - export f : Nat\n    + export f : Int\n",
  );
  expect(stdout).toContain("      public export f : Nat -> Nat\n    - f n = n + 1\n    + f n = 1 + n\n");
  expect(stdout).toContain("    - size … = 0\n    + size … = 1\n");
  expect(stdout).toContain("    - f = \\_1 => _1 + 1\n    + f = \\_1 => 1 + _1\n");
});

const sloe = (name) => `module Sloe\n\nexport\n${name} : Nat\n${name} = 1\n`;
const release = (version, rest = "") => manifest("demo/sloe", `language = "idris2"\n${rest}\n${lib("Sloe")}`, version);

scenario(real, "publish compares a release with the one before it", async ({ box }) => {
  await succeeds(box, "index", "init", "team");
  box.configure(
    `default_channels = ["team"]\n[[channel]]\nname = "team"\nroot = ${JSON.stringify(box.file("team"))}\n`,
  );
  const project = box.project("sloe", { "elba.toml": release("1.0.0"), "src/Sloe.idr": sloe("bramble") });
  expect(await fails(project, "diff")).toContain("has no published version");
  await succeeds(project, "publish");
  expect(await compared(project)).toMatchObject({ change: "none", nextVersion: "1.0.1", changes: [] });

  project.write({ "elba.toml": release("1.1.0", 'semver = "deny"'), "src/Sloe.idr": sloe("thicket") });
  expect(await fails(project, "publish")).toMatch(/can break[^]*`Sloe.bramble` was removed[^]*publish it as 2.0.0/);
  project.write("elba.toml", release("2.0.0", 'semver = "deny"'));
  expect((await succeeds(project, "publish")).stderr).not.toContain("warning");

  // A mended old line is compared with its own last release.
  project.write({ "elba.toml": release("1.0.1"), "src/Sloe.idr": `${sloe("bramble")}export\nmore : Nat\nmore = 2\n` });
  expect((await succeeds(project, "publish")).stderr).toMatch(/warning: .* adds to its interface[^]*as 1.1.0/);
  expect(await compared(project)).toMatchObject({ from: { version: "2.0.0" }, change: "breaking" });
  expect(await compared(project, "--from", "1.0.0")).toMatchObject({ change: "addition", isAnnounced: false });
  expect(await fails(project, "diff", "--from", "1.5.0")).toContain("has no published version 1.5.0");
});

scenario(real, "diff shows what an update would change, and changes no file", async ({ box, toml }) => {
  const index = packageIndex(box.index);
  index.add("demo/sloe", "1.0.0", { files: { "src/Sloe.idr": sloe("bramble") } });
  const project = box.project("app", { "elba.toml": toml("demo/app", "", { "demo/sloe": "1.0.0" }) });
  await succeeds(project, "fetch");
  const lockfile = project.read("elba.lock");
  expect(await compared(project, "sloe")).toMatchObject({ change: "none", to: { version: "1.0.0" } });

  index.add("demo/sloe", "1.0.1", { files: { "src/Sloe.idr": sloe("thicket") } });
  index.add("demo/sloe", "2.0.0");
  expect(await compared(project, "demo/sloe")).toMatchObject({
    to: { version: "1.0.1" },
    change: "breaking",
    changes: [
      { action: "removed", name: "Sloe.bramble", before: "export bramble : Nat" },
      { action: "added", name: "Sloe.thicket", after: "export thicket : Nat" },
    ],
  });
  expect(project.read("elba.lock")).toBe(lockfile);
  expect(await fails(project, "diff", "demo/slo")).toContain("does not depend on a package `demo/slo`");
});

scenario(real, "diff reads a revision with its own paths, and leaves out hidden modules", async ({ box, toml }) => {
  box.project("outside", { "elba.toml": toml("demo/outside", lib("Outside")), "src/Outside.idr": "module Outside\n" });
  const inner = (value, extra) =>
    `module Inner\n\npublic export\nused : Nat\nused = ${value}\n\nexport\n${extra} : Nat\n${extra} = 1\n`;
  const repository = gitRepository(
    {
      "lib/elba.toml": toml("demo/lib", `public = ["Api"]\n${lib("Api", "Inner")}`, {
        "demo/outside": { path: "../../outside" },
      }),
      "lib/src/Api.idr": "module Api\n\nimport Inner\nimport Outside\n\npublic export\napi : Nat\napi = used\n",
      "lib/src/Inner.idr": inner(1, "before"),
    },
    { path: box.file("repository") },
  );
  repository.git("tag", "v0.1.0");
  const project = box.with({ cwd: "repository/lib" });
  project.write("src/Inner.idr", inner(1, "after"));
  expect((await compared(project, "--from", "0.1.0", "--offline")).change).toBe("none");
  project.write("src/Inner.idr", inner(2, "after"));
  expect((await compared(project, "--from", "HEAD")).changes).toMatchObject([
    { name: "Inner.used", change: "breaking" },
  ]);

  repository.commit({ "lib/src/Inner.idr": "module Inner\n\nbroken\n" });
  project.write("src/Inner.idr", inner(2, "after"));
  expect(await fails(project, "diff", "--from", "HEAD")).toContain(
    "the revision `HEAD` cannot be read, so nothing was compared",
  );
  expect(await fails(project, "diff", "--from", "nowhere")).toContain("neither a version nor a revision");
});
