/** The checks of `doctor` on the project: its manifest, its `pack.toml` files, its collection and its test suites. */
import { basename } from "node:path";
import { checkLanguageVersion } from "../../build/language";
import type { Compiler } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { formatLanguage } from "../../core/language";
import { nameKey } from "../../core/names";
import { MissingCollection } from "../../indices/collection";
import { callsPack, findGoldenTests } from "../../manifest/golden";
import { namedCollection } from "../../manifest/named-collection";
import { globalEntryWarning } from "../../manifest/pack/entry";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { mayBeBuiltin } from "../../resolve/builtin";
import type { Lockfile } from "../../resolve/lockfile/lockfile";
import { readLockfile } from "../../resolve/lockfile/read";
import { compilerFor } from "../../session/compiler";
import { collectionOfLockfile } from "../../resolve/state";
import { IndexReader } from "../../session/index-reader";
import { isInProject, openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { isFile } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { findCheckout } from "../editor/checkout";
import { type CheckResult, collectingWarnings, type Finding, ok, runCheck, type Warning, warning } from "./finding";

export async function checkProject(session: Session): Promise<Finding[]> {
  const warnings: Warning[] = [];
  const details: Finding[] = [];
  const summary = await runCheck(session, "project", async () => {
    const several = describeCheckout(session);
    if (several !== undefined) return several;
    if (!isInProject(session)) return { state: "absent", detail: "none in or above this directory" };
    const project = openProject(collectingWarnings(session, warnings));
    const { package: pkg, lockfilePath } = project;
    const lockfile = readLockfile(lockfilePath, session.settings.limits, () => undefined);
    const compiler = await compilerFor(session, pkg);
    if (compiler.language === "idris2") details.push(...checkPackFiles(project, lockfile));
    const tests = await runCheck(session, "tests", () => checkSuites(session, project, compiler), "warning");
    if (tests.state !== "absent") details.push(tests);
    checkLanguageVersion(pkg, compiler);
    requireBuiltins(pkg, compiler);
    const mismatch = compiler.language === "idris2" ? await checkCollection(session) : undefined;
    return mismatch ?? ok(`${pkg.name}, with ${formatLanguage(compiler.language)}`);
  });
  const subjectOf = ({ place }: Warning): string => (isPackFile(place?.file) ? "pack.toml" : "manifest");
  return [summary, ...warnings.map((each) => ({ subject: subjectOf(each), ...warning(each) })), ...details];
}

function isPackFile(path = ""): boolean {
  return basename(path) === "pack.toml";
}

/** Describes a directory that has several packages and none of its own. Returns undefined for any other. */
function describeCheckout(session: Session): CheckResult | undefined {
  const { main, projects, failures } = findCheckout(session);
  if (main !== undefined || projects.length === 0) return undefined;
  if (failures[0] !== undefined) throw failures[0];
  const names = projects.map((project) => project.package.name);
  return { ...ok(`a checkout of ${names.join(", ")}`), hints: ["to check one of them, run this in its directory"] };
}

/** pack builds most of the built-in libraries only on demand. This throws if the package needs a missing one. */
function requireBuiltins({ dependencies }: Package, compiler: Compiler): void {
  if (compiler.isFromPack !== true) return;
  const builtin = dependencies.filter(({ name, source }) => source.kind === "default" && mayBeBuiltin(name, "idris2"));
  compiler.installedLibraries(builtin.map(({ name }) => nameKey(name)));
}

/** Lists the `pack.toml` files in effect, and warns of each dependency that only this machine can find. */
function checkPackFiles({ package: pkg, pack }: Project, lockfile: Lockfile | undefined): Finding[] {
  const facts = [pack.inputs.filter(isFile).join(", ")];
  if (facts[0] === "") return [];
  if (pack.globalCollection !== undefined) facts.push(`pack has switched to ${pack.globalCollection}`);
  if (pack.codegen !== undefined) facts.push(`the backend is ${pack.codegen}`);
  if (pack.extraArgs?.length) facts.push(`the compiler gets ${pack.extraArgs.join(" ")}`);
  const results = [ok(facts.join("; "))];
  const dependencies = [...pkg.dependencies, ...(lockfile?.packages.values() ?? [])];
  for (const name of new Set(dependencies.map((dependency) => dependency.name))) {
    const place = name === pkg.name ? undefined : pack.custom().globalPlace(name);
    if (place !== undefined) results.push(warning(globalEntryWarning(name, place)));
  }
  return results.map((result) => ({ subject: "pack.toml", ...result }));
}

function checkSuites({ settings, env, cwd }: Session, project: Project, compiler: Compiler): CheckResult {
  const suites = project.suites();
  if (suites.length === 0) return { state: "absent", detail: "no suites" };
  for (const suite of suites) requireBuiltins(suite, compiler);
  const golden = suites.flatMap(({ root }) => findGoldenTests(root));
  const facts = [suites.map(({ name }) => name).join(", ")];
  if (golden.length > 0) facts.push(`golden tests: ${golden.length}`);
  if (!golden.some(callsPack)) return ok(facts.join("; "));
  if (settings.emulatePack !== false) return ok([...facts, "elba answers their pack commands"].join("; "));
  if (findExecutable("pack", env, cwd) !== undefined) return ok([...facts, "they run the real pack"].join("; "));
  throw new ElbaError("the golden tests call pack, which is not on the PATH", {
    hints: ["remove `test.emulate_pack = false` from the settings, and elba answers them"],
  });
}

/** Returns a warning if the cached collections lack the project's, or if it was made for another compiler. */
async function checkCollection(session: Session): Promise<CheckResult | undefined> {
  const warnings: Warning[] = [];
  const reader = new IndexReader(collectingWarnings(session, warnings), { offline: true });
  const isInUse =
    namedCollection(reader.project, session) !== undefined || collectionOfLockfile(reader.lockfile) !== undefined;
  if (!isInUse) return undefined;
  // Only a warning from opening the collection counts, and only if it could be opened.
  warnings.length = 0;
  const [mismatch] = await reader.inCollection(() => Promise.resolve(warnings.slice(-1)));
  try {
    reader.requireAnswer();
  } catch (error) {
    if (error instanceof MissingCollection) return warning(error);
    if (!(error instanceof ElbaError)) throw error;
  }
  return mismatch && warning(mismatch);
}
