/**
 * Implements `doctor`, which checks that everything elba relies on is installed and works. It makes no network request,
 * and every check runs even if another fails.
 */
import { accessSync, constants } from "node:fs";
import { checkLanguageVersion } from "../../build/language";
import type { Compiler, Wrapper } from "../../compilers/compiler";
import { findCompiler } from "../../compilers/select";
import { loadSettings } from "../../config/settings";
import { ElbaError, errorCode, errorMessage, type Place } from "../../core/errors";
import type { Report } from "../../core/events";
import { formatLanguage, type Language, languages } from "../../core/language";
import { nameKey } from "../../core/names";
import { formatVersion } from "../../core/version";
import { isOnPath, programsDirectory } from "../../install/location";
import { builtinNames, mayBeBuiltin } from "../../resolve/builtin";
import { compilerFor, probeContextOf } from "../../session/compiler";
import { IndexReader } from "../../session/index-reader";
import { isInProject, openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isDirectory, isFile, statIfExists } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture, describeExit } from "../../system/process/process";

export interface Finding {
  readonly subject: string;
  /** An `error` stops elba from working here. A `warning` affects only some commands. */
  readonly state: "ok" | "absent" | "warning" | "error";
  readonly detail: string;
  readonly place?: Place;
  readonly hints?: readonly string[];
}

type CheckResult = Omit<Finding, "subject">;

export async function doctor(session: Session): Promise<Finding[]> {
  const { directories } = session.settings;
  const compilers = (await Promise.all(languages.map((language) => checkCompiler(session, language)))).flat();
  if (compilers.every(({ state }) => state === "absent")) {
    // Asking for any compiler either finds the one that the settings name, or fails with advice on installing one.
    const findAny = async (): Promise<CheckResult> => ok((await compilerFor(session, { format: "ipkg" })).executable);
    compilers.push(await runCheck(session, "compiler", findAny));
  }
  const others = await Promise.all([
    runCheck(session, "git", () => checkGit(session), "warning"),
    runCheck(session, "settings", () => checkSettings(session)),
    runCheck(session, "cache", () => checkDirectory(directories.cache, "cache")),
    runCheck(session, "data", () => checkDirectory(directories.data, "data")),
    runCheck(session, "programs", () => checkPrograms(session)),
    runCheck(session, "project", () => checkProject(session)),
  ]);
  return [...compilers, ...others];
}

/** Runs a check, and turns an error that it throws into a finding with the given `state`. */
async function runCheck(
  { signal }: Session,
  subject: string,
  check: () => Promise<CheckResult> | CheckResult,
  state: Finding["state"] = "error",
): Promise<Finding> {
  try {
    return { subject, ...(await check()) };
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof ElbaError) {
      return { subject, state, detail: error.message, place: error.place, hints: error.hints };
    }
    if (errorCode(error) === undefined) throw error;
    return { subject, state, detail: errorMessage(error) };
  }
}

function ok(detail: string): CheckResult {
  return { state: "ok", detail };
}

/** Returns undefined outside a project, and in a broken one, which `checkProject` reports. */
function projectDirectory(session: Session): string | undefined {
  try {
    return openProject({ ...session, report: () => undefined }).package.root;
  } catch (error) {
    if (error instanceof ElbaError || errorCode(error) !== undefined) return undefined;
    throw error;
  }
}

async function checkCompiler(session: Session, language: Language): Promise<Finding[]> {
  const context = { ...probeContextOf(session), projectDirectory: projectDirectory(session) };
  const found = findCompiler(language, session.settings, context);
  const finding = await runCheck(session, formatLanguage(language), async () => {
    const compiler = await found;
    if (compiler === undefined) return { state: "absent", detail: "not installed" };
    compiler.installedLibraries(["prelude", "base"]);
    const tag = compiler.commit === undefined ? "" : `-${compiler.commit}`;
    return ok(`version ${formatVersion(compiler.version)}${tag}, at ${compiler.executable}`);
  });
  const compiler = finding.state === "ok" ? await found : undefined;
  if (compiler === undefined) return [finding];
  const findings = [finding];
  if (compiler.wrapper !== undefined) {
    findings.push({ subject: "wrapper", ...checkWrapper(compiler, compiler.wrapper) });
  }
  if (compiler.isFromPack === true) findings.push({ subject: "libraries", ...checkPackLibraries(compiler) });
  const linker = language === "idris2" ? "Chez Scheme" : "C compiler";
  // A compiler whose wrapper makes another backend the default can do without Chez.
  const isLinkerNeeded = language === "idris1" || compiler.defaultBackend.startsWith("chez");
  const checkLinker = () => checkRuns(session, compiler.linker());
  return [...findings, await runCheck(session, linker, checkLinker, isLinkerNeeded ? "warning" : "absent")];
}

function checkWrapper({ isFromPack, defaultBackend }: Compiler, wrapper: Wrapper): CheckResult {
  const facts = [isFromPack === true ? `pack's, at ${wrapper.path}` : `at ${wrapper.path}`];
  if (wrapper.isBypassed) facts.push("elba runs the compiler behind it");
  if (wrapper.variables.length > 0) facts.push(`it sets ${wrapper.variables.join(", ")}`);
  if (wrapper.variables.includes("IDRIS2_CG")) facts.push(`the default backend is ${defaultBackend}`);
  if (!wrapper.isOpaque) return ok(facts.join("; "));
  return {
    state: "warning",
    detail: [...facts, "it chooses a compiler as it runs, so every build has to ask it"].join("; "),
    hints: ["for faster builds, name the compiler itself as `compilers.idris2` in `.elba/config`"],
  };
}

function checkPackLibraries({ installed }: Compiler): CheckResult {
  const missing = builtinNames.idris2.filter((name) => !installed.has(name));
  if (missing.length === 0) return ok("pack has built all the built-in libraries");
  const hints = ["if a project needs one, run `pack install NAME` in it"];
  return { state: "absent", detail: `pack has not built ${missing.join(", ")}`, hints };
}

function checkGit(session: Session): Promise<CheckResult> {
  const git = findExecutable("git", session.env, session.cwd);
  if (git !== undefined) return checkRuns(session, git);
  throw new ElbaError("not on the PATH", { hints: ["install git: indices, collections and git dependencies need it"] });
}

async function checkRuns(session: Session, program: string): Promise<CheckResult> {
  const result = await capture(program, ["--version"], session);
  if (result.status !== 0) {
    throw new ElbaError(`\`${program} --version\` ${describeExit(result)}`, { hints: ["repair that installation"] });
  }
  const version = /\d+(\.\d+)+/.exec(result.output)?.[0];
  return ok(version === undefined ? `at ${program}` : `version ${version}, at ${program}`);
}

/** Reads the settings files again, because the session falls back to the defaults if they are broken. */
function checkSettings({ cwd, env }: Session): CheckResult {
  const { inputs, warnings } = loadSettings({ cwd, env });
  const [warning] = warnings;
  if (warning === undefined) return ok(inputs.filter(isFile).join(", ") || "the defaults");
  return { state: "warning", detail: warning.message, place: warning.place, hints: warning.hints };
}

/** Checks that a directory is writable, or that it can be created if it does not exist yet. */
function checkDirectory(directory: string, setting: string): CheckResult {
  const nearest = ancestors(directory).find((path) => statIfExists(path) !== undefined) ?? directory;
  const hints = [`mend that, or name another directory as \`directories.${setting}\` in \`.elba/config\``];
  if (!isDirectory(nearest)) throw new ElbaError(`\`${nearest}\` is not a directory`, { hints });
  try {
    accessSync(nearest, constants.W_OK | constants.X_OK);
  } catch (cause) {
    throw new ElbaError(`\`${nearest}\` is not writable`, { hints, cause });
  }
  return ok(directory);
}

function checkPrograms(session: Session): CheckResult {
  const { bin } = session.settings.directories;
  const result = checkDirectory(bin, "bin");
  if (programsDirectory(session, {}).list().length === 0 || isOnPath(session, bin)) return result;
  const hints = ["add it to `PATH` in the profile of your shell"];
  return { state: "warning", detail: `\`${bin}\` has installed programs, and is not on the PATH`, hints };
}

async function checkProject(session: Session): Promise<CheckResult> {
  if (!isInProject(session)) return { state: "absent", detail: "none in or above this directory" };
  const { package: pkg } = openProject(session);
  const compiler = await compilerFor(session, pkg);
  checkLanguageVersion(pkg, compiler);
  if (compiler.isFromPack === true) {
    const builtin = pkg.dependencies.filter(
      ({ name, source }) => source.kind === "default" && mayBeBuiltin(name, "idris2"),
    );
    compiler.installedLibraries(builtin.map(({ name }) => nameKey(name)));
  }
  const mismatch = compiler.language === "idris2" ? await checkCollection(session) : undefined;
  return mismatch ?? ok(`${pkg.name}, with ${formatLanguage(compiler.language)}`);
}

/** Returns a warning if the project's collection is in the cache, and was made for another compiler. */
async function checkCollection(session: Session): Promise<CheckResult | undefined> {
  let latest: CheckResult | undefined;
  const report: Report = (event) => {
    if (event.type !== "warning") return;
    latest = { state: "warning", detail: event.message, place: event.place, hints: event.hints };
  };
  const reader = new IndexReader({ ...session, report }, { offline: true });
  const isInUse =
    reader.project?.package.collection !== undefined ||
    reader.project?.pack.collection !== undefined ||
    [...(reader.lockfile?.packages.values() ?? [])].some(({ collection }) => collection !== undefined);
  if (!isInUse) return undefined;
  // Only a warning from opening the collection counts, and only if it could be opened.
  latest = undefined;
  const [mismatch] = await reader.inCollection(() => Promise.resolve([latest]));
  return mismatch;
}
