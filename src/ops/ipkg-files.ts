/** Writes the planned `.ipkg` files and keeps them current. A file without elba's notice is never touched or joined. */
import { dirname, join } from "node:path";
import { readFileSync } from "node:fs";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import type { Project } from "../manifest/project";
import { isFile, isInside, listFolder, portableRelative, readState, remove } from "../system/files";
import { writeIfChanged, writeState } from "../system/files";
import type { Ledger } from "../system/ledger";
import { generatedNotice, planIpkgFiles, type IpkgSubject } from "./ipkg-plan";

export interface IpkgFiles {
  readonly generated: readonly string[];
  /** Files of the user's, each of which stands where one would have been generated. */
  readonly handWritten: readonly string[];
}

const format = 1;

/** The `.ipkg` files of a folder as the compiler sees them, hidden ones included. */
export function ipkgFilesIn(folder: string): string[] {
  const names = listFolder(folder).map(({ name }) => name);
  return names.flatMap((name) => (/.\.ipkg$/.test(name) ? join(folder, name) : [])).filter(isFile);
}

export function isGenerated(path: string): boolean {
  return isFile(path) && readFileSync(path, "utf8").split(/\r?\n/, 2)[1] === `-- ${generatedNotice}`;
}

export function writeIpkgFiles(subject: IpkgSubject): IpkgFiles {
  const { project } = subject;
  const planned = planIpkgFiles(subject);
  const folders = [project.package.root, ...planned.map(({ path }) => dirname(path))];
  for (const path of [...recorded(project), ...folders.flatMap(ipkgFilesIn)]) {
    if (!planned.some((plan) => plan.path === path) && isGenerated(path)) remove(path);
  }

  const generated: string[] = [];
  const handWritten: string[] = [];
  for (const { path, text } of planned) {
    const rivals = isGenerated(path) ? [] : ipkgFilesIn(dirname(path));
    if (rivals.length === 0 && text !== undefined) writeIfChanged(path, text);
    if (rivals.length === 0) generated.push(path);
    handWritten.push(...rivals);
  }
  const names = generated.map((path) => portableRelative(project.package.root, path));
  writeState(recordFile(project), format, names);
  return { generated, handWritten };
}

/** What a build does: nothing, unless the user has asked for these files by running `elba ipkg` once. */
export function refreshIpkgFiles(subject: IpkgSubject, ledger: Ledger, report: Report): void {
  const { project } = subject;
  const pkg = project.package;
  if (pkg.format !== "elba") return;
  // The first file decides, so that deleting it, or making it one's own, ends the upkeep of all.
  if (![...ipkgFilesIn(pkg.root), ...recorded(project).slice(0, 1)].some(isGenerated)) return;
  try {
    for (const path of writeIpkgFiles(subject).generated) ledger.observeOutput(path);
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    const message = `the generated \`.ipkg\` is out of date: ${error.message}`;
    report({ type: "warning", message, place: error.place, hints: error.hints });
  }
}

/** Only this tells of a file in a folder that is no source root any more. */
function recordFile({ targetDir }: Project): string {
  return join(targetDir, ".elba", "ipkg.json");
}

function recorded(project: Project): string[] {
  const { root } = project.package;
  const names = readState(recordFile(project), format);
  const paths = Array.isArray(names) ? names.map((name) => join(root, String(name))) : [];
  return paths.filter((path) => isInside(root, path));
}
