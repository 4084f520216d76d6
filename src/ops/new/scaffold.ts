/**
 * `new` and `init`. Everything is decided before the first write, no file is ever overwritten, and a failure takes
 * away what was made until then.
 */
import { appendFileSync, closeSync, existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { ElbaError, UsageError } from "../../core/errors";
import { formatLanguage, type Language } from "../../core/language";
import { isBareName, type PackageName, shortName } from "../../core/names";
import { manifestName } from "../../manifest/elba/elba";
import { writeToml } from "../../manifest/elba/write";
import { listIpkgFiles } from "../../manifest/read";
import { defaultLanguage } from "../../session/compiler";
import { readProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { ancestors, isDirectory, listDirectory, removeRecorded, unlessMissing } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture } from "../../system/process/process";
import { templateFiles } from "./scaffold-files";

export interface ScaffoldOptions {
  readonly name?: PackageName;
  readonly lib?: boolean;
  /** By default git, unless the directory is inside a repository already or git is missing. */
  readonly vcs?: "git" | "none";
  readonly language?: Language;
}

/** Makes a package in a new directory, and gives that directory. */
export async function createPackage(
  session: Session,
  options: ScaffoldOptions & { readonly name: PackageName },
): Promise<string> {
  const { name } = options;
  requireGroup(name, "new");
  const root = join(session.cwd, shortName(name));
  if (existsSync(root) && (!isDirectory(root) || listDirectory(root).length > 0)) {
    const inside = isDirectory(root) ? `, or run \`elba init ${name}\` inside that directory` : "";
    throw new ElbaError(`\`${root}\` already exists`, { hints: [`choose another name${inside}`] });
  }
  await writeTemplate(session, root, name, options);
  return root;
}

/** Makes the working directory a package. `ipkg` picks the file to convert, where there are several. */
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
      hints: ["run `elba init GROUP/NAME`"],
    });
  }
  requireGroup(options.name, "init");
  await writeTemplate(session, root, options.name, options);
}

function requireGroup(name: PackageName, command: string): void {
  if (!isBareName(name)) return;
  throw new UsageError(`the name \`${name}\` has no group`, {
    hints: [`put your own name or your team's before it, as in \`elba ${command} me/${name.replace(/['.]/g, "-")}\``],
  });
}

async function writeTemplate(session: Session, root: string, name: PackageName, options: ScaffoldOptions) {
  const { lib = false, vcs } = options;
  const language = options.language ?? (await defaultLanguage(session));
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
  const pkg = readProject(session, { manifestPath: options.ipkg ?? cwd }).package;
  // Without a language an `.ipkg` tries Idris 2 first and an `elba.toml` Idris 1, so the choice has to be written down.
  const language = options.language ?? pkg.language ?? (await defaultLanguage(session));
  await populate(session, cwd, { [manifestName]: writeToml({ ...pkg, language }, options.name) }, options.vcs);
  report({ type: "status", verb: "Created", subject: `${manifestName} from ${basename(pkg.manifestPath)}` });
}

async function populate(session: Session, root: string, files: Record<string, string>, vcs: ScaffoldOptions["vcs"]) {
  const git = gitToRun(session, root, vcs);
  const made: string[] = [];
  try {
    for (const [name, content] of Object.entries(files)) {
      const path = join(root, name);
      const firstNewDirectory = mkdirSync(dirname(path), { recursive: true });
      if (firstNewDirectory !== undefined) made.push(firstNewDirectory);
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

/** The git executable, if a repository is to be started. */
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

/** Run from a git hook, elba inherits variables that would make `git init` act on the hook's repository. */
const repositoryVariable = /^GIT_(DIR|COMMON_DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY)$/;

async function startRepository({ env, signal, report }: Session, git: string, root: string): Promise<void> {
  const own = Object.fromEntries(Object.entries(env).filter(([name]) => !repositoryVariable.test(name)));
  const { status, output } = await capture(git, ["init", "--quiet"], { cwd: root, env: own, signal, report });
  if (status !== 0) throw new ElbaError("`git init` failed", { output, hints: ["`--vcs none` does without git"] });
}

/** A `.gitignore` that is already there keeps its bytes, and gains one line at most. */
function ignoreTarget(path: string): void {
  const text = unlessMissing(() => readFileSync(path, "utf8")) ?? "";
  if (/^\uFEFF?\/?target\/? *$/m.test(text)) return;
  const lineEnd = text.includes("\r\n") ? "\r\n" : "\n";
  appendFileSync(path, `${text === "" || text.endsWith("\n") ? "" : lineEnd}target/${lineEnd}`);
}
