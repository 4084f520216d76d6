import { expect, test } from "vitest";
import { planPackage } from "../../../src/build/packages/plan";

const local = { kind: "local" };
const fetched = { kind: "fetched", tree: "/cache/tree", contentId: "id" };
const tool = { kind: "bin", name: "tool" };
const example = { kind: "example", name: "example" };
const hooks = { prebuild: "./configure", postbuild: "strip", preinstall: "make", postinstall: "cp" };
const commands = Object.values(hooks);
const built = ["postbuild"];
const installed = ["postbuild", "preinstall", "postinstall"];

/** An `.ipkg` with a library, a program and every hook, unless `fields` say otherwise. */
function source(name, origin, fields = {}, dependencies = []) {
  const pkg = { name, format: "ipkg", library: {}, programs: [tool], hooks, native: {}, ...fields };
  return { package: pkg, origin, dependencies, bundled: [] };
}

/** Plans one package of a build. The root has a suite if the case is about that, or says `tested`. */
function plan({ of = "root", origin = local, fields = {}, tested = of === "suite", ...request }) {
  const dependency = source("dependency", origin, fields);
  const root = source("root", of === "dependency" ? local : origin, of === "root" ? fields : {}, [dependency]);
  const suite = source("suite", root.origin, { hooks: { postbuild: "report" } }, [root]);
  const defaults = { graph: { root }, goal: "link", programs: [], suites: tested ? [suite] : [], isRootForeign: false };
  return planPackage({ ...defaults, ...request }, { root, suite, dependency }[of]);
}

const elba = { format: "elba" };
const approvalOf = (name, wanted) => ({ approval: { package: { name }, commands: wanted } });

test.each([
  ["a build of an .ipkg installs nothing", {}, { laterHooks: built, links: true, hasDependents: false }],
  ["a check links nothing", { goal: "check", programs: [tool] }, { programs: [tool], links: false }],
  ["an install runs every hook", { installs: true }, { laterHooks: installed, hasDependents: true }],
  ["a suite uses the root as installed", { tested: true }, { laterHooks: installed, hasDependents: true }],
  ["a checked suite does not", { tested: true, goal: "check" }, { laterHooks: built, hasDependents: true }],
  ["an example waits, and installs", { programs: [tool, example] }, { programs: [tool], laterHooks: installed }],
  ["a build installs the library of an elba.toml", { fields: elba }, { laterHooks: installed, programsForHooks: [] }],
  ["a check does not", { fields: elba, goal: "check" }, { laterHooks: built }],
  ["nor does a build without a library", { fields: { ...elba, library: undefined } }, { laterHooks: built }],
  ["the later hooks of an .ipkg get its program", {}, { programs: [], programsForHooks: [tool] }],
  ["hooks that do not run get none", { fields: { hooks: { preinstall: "make" } } }, { programsForHooks: [] }],
  ["a suite builds its own programs", { of: "suite" }, { role: "suite", programs: [tool], hasDependents: false }],
  ["a suite is never installed", { of: "suite", installs: true }, { laterHooks: built }],
  [
    "a dependency is installed, even by a check",
    { of: "dependency", goal: "check", programs: [tool] },
    { role: "dependency", programs: [], laterHooks: installed, links: true, hasDependents: true },
  ],

  ["programs stay in target/", {}, { delivers: false }],
  ["the root delivers on request", { delivers: true }, { delivers: true }],
  ["a dependency does not", { of: "dependency", delivers: true }, { delivers: false }],
  ["a local `outputdir` gets its program", { of: "dependency", fields: { outputDir: "/out" } }, { delivers: true }],
  ["a fetched one does not", { origin: fetched, fields: { outputDir: "/out" } }, { delivers: false }],

  ["the user's root needs no approval", { tested: true }, { approval: undefined }],
  ["nor does a path dependency", { of: "dependency", isRootForeign: true }, { approval: undefined }],
  ["nor a package without hooks", { origin: fetched, fields: { hooks: {} } }, { approval: undefined }],
  ["a fetched dependency does", { of: "dependency", origin: fetched }, approvalOf("dependency", commands)],
  ["so does a fetched root, whatever the caller says", { origin: fetched }, approvalOf("root", commands)],
  ["and somebody else's root in a directory", { isRootForeign: true }, approvalOf("root", commands)],
  ["a suite is approved with its root", { of: "suite", origin: fetched }, approvalOf("root", [...commands, "report"])],
  [
    "a makefile counts as a hook",
    { origin: fetched, fields: { hooks: {}, native: { makefile: "Makefile" } } },
    approvalOf("root", ["make -f Makefile"]),
  ],
])("%s", (_title, given, expected) => {
  expect(plan(given)).toMatchObject(expected);
});
