/** Writes the planned `.ipkg` files and keeps them current. A file without elba's notice is never touched or joined. */
import { dirname, join } from "node:path";
import { statePath } from "../../build/layout";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import type { Project } from "../../manifest/project";
import { forbiddenByLocked } from "../../session/locked";
import {
  isFile,
  isInside,
  isRefusal,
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
  /** Files of the user's, each of which stands where one would have been generated. */
  readonly handWritten: readonly string[];
}

const format = 1;

/** The `.ipkg` files of a directory as the compiler sees them, hidden ones included. */
export function ipkgFilesIn(directory: string): string[] {
  const names = listDirectory(directory).map(({ name }) => name);
  return names.flatMap((name) => (/.\.ipkg$/.test(name) ? join(directory, name) : [])).filter(isFile);
}

export function isGenerated(path: string): boolean {
  return generatedText(path) !== undefined;
}

/** The text of a file that has elba's notice, in whichever encoding and with whichever line ends it was saved since. */
function generatedText(path: string): string | undefined {
  try {
    const text = isFile(path) ? readText(path) : undefined;
    return text?.split("\n", 2)[1] === `-- ${generatedNotice}` ? text : undefined;
  } catch (error) {
    if (error instanceof ElbaError) return undefined;
    throw error;
  }
}

/** A file that is not as planned. */
interface IpkgChange {
  readonly path: string;
  /** Absent for a file that does not exist yet. */
  readonly oldText?: string;
  /** Absent for a file that has to go. */
  readonly text?: string;
}

function compareWithPlan(subject: IpkgSubject): IpkgFiles & { readonly changes: readonly IpkgChange[] } {
  const { project } = subject;
  const planned = planIpkgFiles(subject);
  const directories = [project.package.root, ...planned.map(({ path }) => dirname(path))];
  const existing = new Set([...recorded(project), ...directories.flatMap(ipkgFilesIn)]);
  const obsolete = [...existing].filter((path) => !planned.some((plan) => plan.path === path) && isGenerated(path));
  const changes: IpkgChange[] = obsolete.map((path) => ({ path, oldText: generatedText(path) }));

  const generated: string[] = [];
  const handWritten: string[] = [];
  for (const { path, text } of planned) {
    const oldText = generatedText(path);
    const rivals = oldText === undefined ? ipkgFilesIn(dirname(path)).filter((file) => !obsolete.includes(file)) : [];
    handWritten.push(...rivals);
    if (rivals.length > 0) continue;
    generated.push(path);
    if (text !== undefined && text !== oldText) changes.push({ path, oldText, text });
  }
  return { generated, handWritten, changes };
}

/** Under `--locked` this creates the files that are missing, since that is what was asked for, but it changes none. */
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
  writeState(recordFile(project), format, names);
  return { generated, handWritten };
}

/** Writes nothing, and fails if a file is out of date in more than the target directory that it names. */
function checkIpkgFiles(subject: IpkgSubject): IpkgFiles {
  const { generated, handWritten, changes } = compareWithPlan(subject);
  const withoutOutput = (text: string | undefined): string | undefined => text?.replace(/^builddir\b.*$/m, "");
  const stale = changes.find(({ oldText, text }) => withoutOutput(oldText) !== withoutOutput(text));
  if (stale !== undefined) throw forbiddenByLocked(stale.path);
  return { generated, handWritten };
}

/** What a build does: nothing, unless the user has asked for these files by running `elba ipkg` once. */
export function refreshIpkgFiles(subject: IpkgSubject, tracker: InputTracker, report: Report): void {
  const { project } = subject;
  const pkg = project.package;
  if (pkg.format !== "elba") return;
  // The first file decides, so that deleting it, or making it one's own, ends the upkeep of all.
  if (![...ipkgFilesIn(pkg.root), ...recorded(project).slice(0, 1)].some(isGenerated)) return;
  try {
    const { generated } = project.locked === true ? checkIpkgFiles(subject) : writeIpkgFiles(subject);
    for (const path of generated) tracker.observeOutput(path);
  } catch (error) {
    if (!(error instanceof ElbaError) && !isRefusal(error)) throw error;
    const cause = error instanceof ElbaError ? error : new ElbaError("it cannot be written");
    const message = `the generated \`.ipkg\` is out of date: ${cause.message}`;
    report({ type: "warning", message, place: cause.place, hints: cause.hints });
    // The next build has to look again, since the file may have been brought up to date by then.
    tracker.markUncacheable();
  }
}

/** Only this tells of a file in a directory that is no source root any more. */
function recordFile({ targetDir }: Project): string {
  return statePath(targetDir, "ipkg.json");
}

function recorded(project: Project): string[] {
  const { root } = project.package;
  const names = readState(recordFile(project), format);
  const paths = Array.isArray(names) ? names.map((name) => join(root, String(name))) : [];
  return paths.filter((path) => isInside(root, path));
}
