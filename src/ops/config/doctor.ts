/**
 * Implements `doctor`, which checks that everything elba relies on is installed and works. It makes no network request,
 * and every check runs even if another fails.
 */
import { accessSync, constants } from "node:fs";
import { checkLanguageVersion } from "../../build/language";
import { findCompiler } from "../../compilers/select";
import { loadSettings } from "../../config/settings";
import { ElbaError, errorCode, errorMessage, type Place } from "../../core/errors";
import { formatLanguage, type Language, languages } from "../../core/language";
import { formatVersion } from "../../core/version";
import { isOnPath, programsDirectory } from "../../install/location";
import { compilerFor, probeContextOf } from "../../session/compiler";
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

async function checkCompiler(session: Session, language: Language): Promise<Finding[]> {
  const found = findCompiler(language, session.settings, probeContextOf(session));
  const finding = await runCheck(session, formatLanguage(language), async () => {
    const compiler = await found;
    if (compiler === undefined) return { state: "absent", detail: "not installed" };
    compiler.installedLibraries(["prelude", "base"]);
    return ok(`version ${formatVersion(compiler.version)}, at ${compiler.executable}`);
  });
  const compiler = finding.state === "ok" ? await found : undefined;
  if (compiler === undefined) return [finding];
  const linker = language === "idris2" ? "Chez Scheme" : "C compiler";
  return [finding, await runCheck(session, linker, () => checkRuns(session, compiler.linker()), "warning")];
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
  return ok(`${pkg.name}, with ${formatLanguage(compiler.language)}`);
}
