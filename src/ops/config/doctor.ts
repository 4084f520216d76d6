/**
 * Implements `doctor`, which checks that everything elba relies on is installed and works. It makes no network request,
 * and every check runs even if another fails.
 */
import { accessSync, constants } from "node:fs";
import type { Compiler, Wrapper } from "../../compilers/compiler";
import { NoCompilerError } from "../../compilers/select";
import { loadSettings } from "../../config/settings";
import { strayFileWarnings } from "../../config/stray-files";
import { ElbaError, errorCode } from "../../core/errors";
import { formatLanguage, type Language, languages } from "../../core/language";
import { formatVersion } from "../../core/version";
import { isOnPath, programsDirectory } from "../../install/location";
import type { Package } from "../../manifest/package";
import { builtinNames } from "../../resolve/builtin";
import { compilerFor } from "../../session/compiler";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isDirectory, isFile, statIfExists } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture, describeExit } from "../../system/process/process";
import { checkEditor } from "./doctor-editor";
import { checkImports } from "./doctor-imports";
import { checkProject } from "./doctor-project";
import { type CheckResult, type Finding, ok, runCheck, warning } from "./finding";

export type { Finding };

/** Checks the compilers, git, the settings, elba's directories, the project and the editor's tools. */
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
  ]);
  const project = await checkProject(session);
  const isSound = projectPackage(session) !== undefined && project.every(({ state }) => state !== "error");
  const imports = isSound ? await checkImports(session) : [];
  return [...compilers, ...others, ...project, ...imports, ...(await checkEditor(session))];
}

/** Returns undefined outside a project, and in a broken one, which `checkProject` reports. */
function projectPackage(session: Session): Package | undefined {
  try {
    return openProject({ ...session, report: () => undefined }).package;
  } catch (error) {
    if (error instanceof ElbaError || errorCode(error) !== undefined) return undefined;
    throw error;
  }
}

async function checkCompiler(session: Session, language: Language): Promise<Finding[]> {
  const pkg = projectPackage(session);
  // What a package asks of its own language says nothing about the other.
  const wanted = (pkg?.language ?? "idris2") === language ? pkg : { root: pkg?.root };
  const found = compilerFor(session, { format: "ipkg", ...wanted, language }).catch((error: unknown) => {
    if (error instanceof NoCompilerError) return undefined;
    throw error;
  });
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
  const [first] = [...warnings, ...strayFileWarnings({ inputs })];
  return first === undefined ? ok(inputs.filter(isFile).join(", ") || "the defaults") : warning(first);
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
