/**
 * Implements `new` and `init`. Everything is decided before the first write, no file is overwritten, and a failure
 * removes whatever has been created.
 */
import { appendFileSync, closeSync, existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { ElbaError, UsageError } from "../../core/errors";
import { formatLanguage, type Language } from "../../core/language";
import { isBareName, type PackageName, shortName } from "../../core/names";
import { manifestName } from "../../manifest/elba/elba";
import { writeToml } from "../../manifest/elba/write";
import { listIpkgFiles } from "../../manifest/read";
import { languageOfNewPackage } from "../../session/compiler";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import {
  ancestors,
  isDirectory,
  listDirectory,
  makeMissingDirectories,
  removeRecorded,
  unlessMissing,
} from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture } from "../../system/process/process";
import { templateFiles } from "./scaffold-files";

export interface ScaffoldOptions {
  readonly name?: PackageName;
  readonly lib?: boolean;
  /** The default is git, unless the directory is already inside a repository or git is not installed. */
  readonly vcs?: "git" | "none";
  readonly language?: Language;
}

/** Creates a package in a new directory, and returns that directory. */
export async function createPackage(
  session: Session,
  options: ScaffoldOptions & { readonly name: PackageName },
): Promise<string> {
  const { name } = options;
  requireGroup(name, "new", options);
  const root = join(session.cwd, shortName(name));
  if (existsSync(root) && (!isDirectory(root) || listDirectory(root).length > 0)) {
    const inside = isDirectory(root) ? `, or run \`elba init ${name}\` inside that directory` : "";
    throw new ElbaError(`\`${root}\` already exists`, { hints: [`choose another name${inside}`] });
  }
  await writeTemplate(session, root, name, options);
  return root;
}

/** Turns the working directory into a package. If it has several `.ipkg` files, `ipkg` picks the one to convert. */
export async function initializePackage(
  session: Session,
  options: ScaffoldOptions & { readonly ipkg?: string },
): Promise<void> {
  const root = session.cwd;
  if (existsSync(join(root, manifestName))) {
    throw new ElbaError(`\`${join(root, manifestName)}\` already exists`, {
      hints: ["this directory is a package already; `elba build` builds it"],
    });
  }
  if (options.ipkg !== undefined || listIpkgFiles(root).length > 0) return convertIpkg(session, options);
  if (options.name === undefined) {
    throw new UsageError("the package needs a name, since there is no `.ipkg` file here to take one from", {
      hints: [`run \`elba init GROUP/NAME${options.lib === true ? " --lib" : ""}\``],
    });
  }
  requireGroup(options.name, "init", options);
  await writeTemplate(session, root, options.name, options);
}

function requireGroup(name: PackageName, command: string, { lib }: ScaffoldOptions): void {
  if (!isBareName(name)) return;
  const words = `me/${name.replace(/['.]/g, "-")}${lib === true ? " --lib" : ""}`;
  throw new UsageError(`the name \`${name}\` has no group`, {
    hints: [`put your own name or your team's before it, as in \`elba ${command} ${words}\``],
  });
}

async function writeTemplate(
  session: Session,
  root: string,
  name: PackageName,
  options: ScaffoldOptions,
): Promise<void> {
  const { lib = false, vcs } = options;
  const language = options.language ?? (await languageOfNewPackage(session));
  const files = templateFiles(root, { name, lib, language, profile: session.settings.profile });
  await populate(session, root, files, vcs);
  const subject = `the ${lib ? "library" : "program"} \`${name}\` for ${formatLanguage(language)}`;
  session.report({
    type: "status",
    verb: "Created",
    subject: root === session.cwd ? subject : `${subject} in ${root}`,
  });
}

async function convertIpkg(session: Session, options: ScaffoldOptions & { readonly ipkg?: string }): Promise<void> {
  const { cwd, report } = session;
  if (options.lib === true) {
    throw new UsageError("`--lib` does not apply here: the `.ipkg` file says what the package holds", {
      hints: ["run `elba init` without it"],
    });
  }
  if (options.ipkg !== undefined && !listIpkgFiles(cwd).includes(resolve(cwd, options.ipkg))) {
    throw new ElbaError(`\`${options.ipkg}\` is not an \`.ipkg\` file of this directory`, {
      hints: ["run `elba init` in the directory of the file to convert"],
    });
  }
  const pkg = openProject(session, { manifestPath: options.ipkg ?? cwd }).package;
  // An `.ipkg` defaults to Idris 2 and an `elba.toml` to Idris 1, so the language has to be written down.
  const language = options.language ?? pkg.language ?? (await languageOfNewPackage(session));
  await populate(session, cwd, { [manifestName]: writeToml({ ...pkg, language }, options.name) }, options.vcs);
  report({ type: "status", verb: "Created", subject: `${manifestName} from ${basename(pkg.manifestPath)}` });
}

/** Writes the files and sets up version control. If any step fails, everything that was created is removed. */
async function populate(
  session: Session,
  root: string,
  files: Record<string, string>,
  vcs: ScaffoldOptions["vcs"],
): Promise<void> {
  const git = gitToRun(session, root, vcs);
  const made: string[] = [];
  try {
    for (const [name, content] of Object.entries(files)) {
      const path = join(root, name);
      const firstNewDirectory = makeMissingDirectories(dirname(path));
      if (firstNewDirectory !== undefined) made.push(firstNewDirectory);
      // The flag `wx` fails if the file exists, so only files that elba created are ever removed again.
      closeSync(openSync(path, "wx"));
      made.push(path);
      writeFileSync(path, content);
    }
    if (git !== undefined) {
      made.push(join(root, ".git"));
      await startRepository(session, git, root);
    }
    if (vcs !== "none") ignoreTarget(join(root, ".gitignore"));
  } catch (error) {
    for (const path of made) removeRecorded(path);
    throw error;
  }
}

/** Returns the path of git if a repository should be created, and otherwise undefined. */
function gitToRun({ cwd, env, report }: Session, root: string, vcs: ScaffoldOptions["vcs"]): string | undefined {
  const directories = vcs === "git" ? [root] : ancestors(root);
  if (vcs === "none" || directories.some((directory) => existsSync(join(directory, ".git")))) return undefined;
  const git = findExecutable("git", env, cwd);
  if (git !== undefined) return git;
  const hints = ["install git, or pass `--vcs none`"];
  if (vcs === "git") throw new ElbaError("git is not on the PATH", { hints });
  report({ type: "warning", message: "git is not on the PATH, so the package gets no repository", hints });
  return undefined;
}

/** When a git hook runs elba, these inherited variables would make `git init` act on the hook's repository. */
const repositoryVariable = /^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY)$/;

async function startRepository({ env, signal, report }: Session, git: string, root: string): Promise<void> {
  const gitEnv = Object.fromEntries(Object.entries(env).filter(([name]) => !repositoryVariable.test(name)));
  const { status, output } = await capture(git, ["init", "--quiet"], { cwd: root, env: gitEnv, signal, report });
  if (status !== 0) throw new ElbaError("`git init` failed", { output, hints: ["`--vcs none` does without git"] });
}

/** Adds `target/` to a `.gitignore` unless it is listed already. The rest of the file stays as it is. */
function ignoreTarget(path: string): void {
  const text = unlessMissing(() => readFileSync(path, "utf8")) ?? "";
  if (/^\uFEFF?\/?target\/? *$/m.test(text)) return;
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  const endsLastLine = text === "" || text.endsWith("\n");
  appendFileSync(path, `${endsLastLine ? "" : lineEnd}target/${lineEnd}`);
}
