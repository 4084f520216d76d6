/** `doctor`: whether all that elba relies on is there and works. It makes no request, and one failure hides no other. */
import { accessSync, constants } from "node:fs";
import { findCompiler } from "../../compilers/select";
import { loadSettings } from "../../config/settings";
import { allows } from "../../core/constraint";
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError, errorCode, errorMessage, type Place } from "../../core/errors";
import { formatLanguage, type Language, languages } from "../../core/language";
import { formatVersion } from "../../core/version";
import { compilerFor, probeContextOf } from "../../session/compiler";
import { nearestManifests, readProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isDirectory, isFile, statIfExists } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture, describeExit } from "../../system/process/process";
import { isOnPath } from "../install/install";
import { listInstalled } from "../install/uninstall";

export interface Finding {
  readonly subject: string;
  /** An `error` keeps elba from working here, and a `warning` only from some things. */
  readonly state: "ok" | "absent" | "warning" | "error";
  readonly detail: string;
  readonly place?: Place;
  readonly hints?: readonly string[];
}

type Verdict = Omit<Finding, "subject">;

export async function doctor(session: Session): Promise<Finding[]> {
  const { directories } = session.settings;
  const compilers = (await Promise.all(languages.map((language) => checkCompiler(session, language)))).flat();
  if (compilers.every(({ state }) => state === "absent")) {
    compilers.push(
      await examine(session, "compiler", async () => ok((await compilerFor(session, { format: "ipkg" })).executable)),
    );
  }
  const others = await Promise.all([
    examine(session, "git", () => checkGit(session), "warning"),
    examine(session, "settings", () => checkSettings(session)),
    examine(session, "cache", () => checkDirectory(directories.cache, "cache")),
    examine(session, "data", () => checkDirectory(directories.data, "data")),
    examine(session, "programs", () => checkPrograms(session)),
    examine(session, "project", () => checkProject(session)),
  ]);
  return [...compilers, ...others];
}

async function examine(
  { signal }: Session,
  subject: string,
  check: () => Promise<Verdict> | Verdict,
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

function ok(detail: string): Verdict {
  return { state: "ok", detail };
}

async function checkCompiler(session: Session, language: Language): Promise<Finding[]> {
  const found = findCompiler(language, session.settings, probeContextOf(session));
  const finding = await examine(session, formatLanguage(language), async () => {
    const compiler = await found;
    if (compiler === undefined) return { state: "absent", detail: "not installed" };
    compiler.installedLibraries(["prelude", "base"]);
    return ok(`version ${formatVersion(compiler.version)}, at ${compiler.executable}`);
  });
  const compiler = finding.state === "ok" ? await found : undefined;
  if (compiler === undefined) return [finding];
  const linker = language === "idris2" ? "Chez Scheme" : "C compiler";
  return [finding, await examine(session, linker, () => checkRuns(session, compiler.linker()), "warning")];
}

function checkGit(session: Session): Promise<Verdict> {
  const git = findExecutable("git", session.env, session.cwd);
  if (git !== undefined) return checkRuns(session, git);
  throw new ElbaError("not on the PATH", { hints: ["install git: indices, collections and git dependencies need it"] });
}

async function checkRuns(session: Session, program: string): Promise<Verdict> {
  const result = await capture(program, ["--version"], session);
  if (result.status !== 0) {
    throw new ElbaError(`\`${program} --version\` ${describeExit(result)}`, { hints: ["repair that installation"] });
  }
  const version = /\d+(\.\d+)+/.exec(result.output)?.[0];
  return ok(version === undefined ? `at ${program}` : `version ${version}, at ${program}`);
}

/** The session may be running on the defaults, so the files are read again. */
function checkSettings({ cwd, env }: Session): Verdict {
  const { inputs, warnings } = loadSettings({ cwd, env });
  const [warning] = warnings;
  if (warning === undefined) return ok(inputs.filter(isFile).join(", ") || "the defaults");
  return { state: "warning", detail: warning.message, place: warning.place, hints: warning.hints };
}

/** One that does not exist yet is fine if it can be made. */
function checkDirectory(directory: string, setting: string): Verdict {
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

function checkPrograms(session: Session): Verdict {
  const { bin } = session.settings.directories;
  const verdict = checkDirectory(bin, "bin");
  if (listInstalled(session).length === 0 || isOnPath(session, bin)) return verdict;
  const hints = ["add it to `PATH` in the profile of your shell"];
  return { state: "warning", detail: `\`${bin}\` has installed programs, and is not on the PATH`, hints };
}

async function checkProject(session: Session): Promise<Verdict> {
  if (nearestManifests(session.cwd).length === 0) return { state: "absent", detail: "none in or above this directory" };
  const { package: pkg } = readProject(session, {});
  const compiler = await compilerFor(session, pkg);
  const language = formatLanguage(compiler.language);
  if (pkg.langversion === undefined || allows(pkg.langversion, compiler.version)) {
    return ok(`${pkg.name}, with ${language}`);
  }
  const needed = `${language} \`${formatConstraint(pkg.langversion)}\``;
  throw new ElbaError(
    `\`${pkg.name}\` needs ${needed}, and the compiler is version ${formatVersion(compiler.version)}`,
    {
      place: { file: pkg.manifestPath },
      hints: [`name a compiler that fits as \`compilers.${compiler.language}\` in \`.elba/config\``],
    },
  );
}
