/**
 * Writes the generated `.ipkg` files and keeps them up to date. A file without elba's notice belongs to the user: it is
 * never changed, and no file is generated beside it.
 */
import { dirname, join } from "node:path";
import { statePath } from "../../build/layout";
import { ElbaError, unlessInvalid } from "../../core/errors";
import type { Report } from "../../core/events";
import { withoutBounds } from "../../manifest/ipkg/bounds";
import type { Project } from "../../manifest/project";
import { forbiddenByLocked } from "../../session/locked";
import {
  isFile,
  isInside,
  isPermissionError,
  listDirectory,
  portableRelative,
  readState,
  remove,
  writeAtomically,
  writeState,
} from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { editText } from "../../system/text/edit";
import { readText } from "../../system/text/text";
import { generatedNotice, type IpkgSubject, planIpkgFiles } from "./ipkg-generate";

export interface IpkgFiles {
  readonly generated: readonly string[];
  /** The user's own files, in directories that would otherwise have had a generated one. */
  readonly handWritten: readonly string[];
}

const recordFormat = 1;

/** Lists the `.ipkg` files of a directory as the compiler sees them, including hidden ones. */
export function ipkgFilesIn(directory: string): string[] {
  return listDirectory(directory)
    .filter(({ name }) => /.\.ipkg$/.test(name))
    .map(({ name }) => join(directory, name))
    .filter(isFile);
}

export function isGenerated(path: string): boolean {
  return generatedText(path) !== undefined;
}

/** Returns the text of a file if it has elba's notice, even if an editor has changed its encoding or line endings. */
function generatedText(path: string): string | undefined {
  const text = isFile(path) ? unlessInvalid(() => readText(path)) : undefined;
  return text?.split("\n", 2)[1] === `-- ${generatedNotice}` ? text : undefined;
}

/** A difference between a file on disk and what elba would generate. */
interface IpkgChange {
  readonly path: string;
  /** The text on disk, or undefined if the file does not exist yet. */
  readonly oldText?: string;
  /** The new text, or undefined if the file has to be removed. */
  readonly text?: string;
}

function withoutBuilddir(text: string | undefined): string | undefined {
  return text?.replace(/^builddir\b.*$/m, "");
}

function compareWithPlan(subject: IpkgSubject): IpkgFiles & { readonly changes: readonly IpkgChange[] } {
  const { project } = subject;
  const planned = planIpkgFiles(subject);
  const directories = [project.package.root, ...planned.map(({ path }) => dirname(path))];
  const existing = new Set([...recordedPaths(project), ...directories.flatMap(ipkgFilesIn)]);
  const obsolete = [...existing].filter((path) => !planned.some((plan) => plan.path === path) && isGenerated(path));
  const changes: IpkgChange[] = obsolete.map((path) => ({ path, oldText: generatedText(path) }));

  const generated: string[] = [];
  const handWritten: string[] = [];
  for (const { path, text } of planned) {
    const oldText = generatedText(path);
    const usersFiles =
      oldText === undefined ? ipkgFilesIn(dirname(path)).filter((file) => !obsolete.includes(file)) : [];
    handWritten.push(...usersFiles);
    if (usersFiles.length > 0) continue;
    generated.push(path);
    if (text === undefined || text === oldText) continue;
    // Earlier versions of elba write no bounds, and `--locked` has to accept their files.
    const mayStay =
      project.locked === true &&
      withoutBuilddir(oldText) === withoutBuilddir(withoutBounds(text)) &&
      text !== withoutBounds(text);
    if (!mayStay) changes.push({ path, oldText, text });
  }
  return { generated, handWritten, changes };
}

/**
 * Brings the generated files up to date. Under `--locked` it still creates missing files, which is the purpose of `elba
 * ipkg`, but it fails if an existing file would change.
 */
export function writeIpkgFiles(subject: IpkgSubject): IpkgFiles {
  const { project } = subject;
  const { generated, handWritten, changes } = compareWithPlan(subject);
  const edited = changes.find(({ oldText }) => oldText !== undefined);
  if (project.locked === true && edited !== undefined) throw forbiddenByLocked(edited.path);
  for (const { path, oldText, text } of changes) {
    if (text === undefined) remove(path);
    else if (oldText === undefined) writeAtomically(path, text);
    else editText(path, () => text).save();
  }
  const names = generated.map((path) => portableRelative(project.package.root, path));
  writeState(recordFile(project), recordFormat, names);
  return { generated, handWritten };
}

/**
 * Throws if a generated file is out of date, and writes nothing. Its `builddir` is ignored, since that follows
 * `--target-dir`.
 */
function checkIpkgFiles(subject: IpkgSubject): IpkgFiles {
  const { generated, handWritten, changes } = compareWithPlan(subject);
  const stale = changes.find(({ oldText, text }) => withoutBuilddir(oldText) !== withoutBuilddir(text));
  if (stale !== undefined) throw forbiddenByLocked(stale.path);
  return { generated, handWritten };
}

/**
 * Updates the generated files during a build, if the user has run `elba ipkg` before. Under `--locked` it only warns
 * that they are out of date.
 */
export function refreshIpkgFiles(subject: IpkgSubject, tracker: InputTracker, report: Report): void {
  const { project } = subject;
  const pkg = project.package;
  if (pkg.format !== "elba") return;
  // The package's main `.ipkg` decides: once the user deletes it or its notice, builds update none of the files.
  const mainFiles = [...ipkgFilesIn(pkg.root), ...recordedPaths(project).slice(0, 1)];
  if (!mainFiles.some(isGenerated)) return;
  try {
    const { generated } = project.locked === true ? checkIpkgFiles(subject) : writeIpkgFiles(subject);
    for (const path of generated) tracker.observeOutput(path);
  } catch (error) {
    if (!(error instanceof ElbaError) && !isPermissionError(error)) throw error;
    const cause = error instanceof ElbaError ? error : new ElbaError("it cannot be written");
    const message = `the generated \`.ipkg\` is out of date: ${cause.message}`;
    report({ type: "warning", message, place: cause.place, hints: cause.hints });
    // A stamp would replay this warning, even after the file has been brought up to date.
    tracker.markUncacheable();
  }
}

/** The record lists the generated files, so that elba can find one whose directory is no longer a source root. */
function recordFile({ targetDir }: Project): string {
  return statePath(targetDir, "ipkg.json");
}

function recordedPaths(project: Project): string[] {
  const { root } = project.package;
  const names = readState(recordFile(project), recordFormat);
  const paths = Array.isArray(names) ? names.map((name) => join(root, String(name))) : [];
  return paths.filter((path) => isInside(root, path));
}
