/**
 * Manages the directory of installed programs.
 *
 *     NAME -> .programs/current/programs/NAME/start
 *     .programs/current -> sets/ID                    the one link that an install or an uninstall changes
 *     .programs/sets/ID/installed.json                the record
 *     .programs/sets/ID/programs/NAME -> store/ID
 *     .programs/store/ID/                             `start`, and the program with its support files in `files/`
 *
 * A change builds a new set beside the old one and then renames one link. The commands and the record therefore change
 * together, even if elba is killed. Until that rename, a new command is a dangling link. Every change ends by removing
 * what the current set does not use.
 *
 * Links are relative, so the directory can be moved. On Windows a command is a `.cmd` file, and links are junctions.
 */
import { randomBytes } from "node:crypto";
import { lstatSync, readFileSync, readlinkSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { compareText } from "../core/names";
import { linkDirectory, listDirectory, makeDirectory, remove, removeRecorded, statIfExists } from "../system/fs/files";
import { type LockOptions, withLock } from "../system/fs/lock";
import { isTemporaryName } from "../system/fs/stale-temporaries";
import { batchText } from "../system/process/batch-file";
import { formatRecord, type InstalledProgram, readRecord } from "./installed-record";

export interface NewProgram extends Omit<InstalledProgram, "folder"> {
  /** Puts `start` and the program's files into an empty directory. */
  readonly fill: (directory: string) => void;
}

export interface Change {
  readonly add?: readonly NewProgram[];
  /** The names of the commands to remove. A command that is in `add` is replaced without being listed here. */
  readonly drop?: readonly string[];
}

const windows = process.platform === "win32";
const homeName = ".programs";

export class ProgramsDirectory {
  private readonly home: string;

  constructor(readonly directory: string) {
    this.home = join(directory, homeName);
  }

  list(): InstalledProgram[] {
    return readRecord(join(this.home, "current", "installed.json"), this.home);
  }

  /** Returns the path of the command with this name. */
  command(name: string): string {
    return join(this.directory, windows ? `${name}.cmd` : name);
  }

  /** Returns the directory that holds the program of this name, with its support files. */
  filesOf(name: string): string {
    return join(this.home, "current", "programs", name, "files");
  }

  /** Tells whether the name is in use. A dangling command that elba left behind does not count. */
  isTaken(name: string): boolean {
    if (!this.isOwn(name)) return lstatSync(this.command(name), { throwIfNoEntry: false }) !== undefined;
    return statIfExists(join(this.home, "current", "programs", name)) !== undefined;
  }

  /** Tells whether elba made the command with this name. */
  isOwn(name: string): boolean {
    const path = this.command(name);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (windows) return stats?.isFile() === true && readFileSync(path, "utf8") === batchFile(name);
    return stats?.isSymbolicLink() === true && readlinkSync(path) === startOf(name);
  }

  /** Applies the change that `decide` returns. `decide` runs under the directory's lock, and may throw to cancel. */
  change(options: Omit<LockOptions, "subject">, decide: (installed: InstalledProgram[]) => Change): Promise<void> {
    return withLock(join(this.home, "lock"), { ...options, subject: this.directory }, () => {
      const before = this.list();
      const { add = [], drop = [] } = decide(before);
      try {
        const outgoing = [...drop, ...add.map(({ name }) => name)];
        const kept = before.filter(({ name }) => !outgoing.includes(name));
        const programs = [...kept, ...add.map((program) => this.store(program))];
        const set = this.makeSet(programs.sort((left, right) => compareText(left.name, right.name)));
        // A file that elba did not make is replaced only after the switch, so that it works until the new program does.
        for (const { name } of add) if (!this.isTaken(name)) this.makeCommand(name);
        replaceLink(set, join(this.home, "current"));
        for (const { name } of add) if (!this.isOwn(name)) this.makeCommand(name);
      } finally {
        this.removeUnused();
      }
    });
  }

  private store({ fill, ...program }: NewProgram): InstalledProgram {
    const id = newId();
    fill(makeDirectory(join(this.home, "store", id)));
    return { ...program, folder: id };
  }

  private makeSet(programs: readonly InstalledProgram[]): string {
    const set = makeDirectory(join(this.home, "sets", newId()));
    writeFileSync(join(set, "installed.json"), formatRecord(programs), { flush: true });
    for (const program of programs) {
      replaceLink(join(this.home, "store", program.folder), join(set, "programs", program.name));
    }
    return set;
  }

  private makeCommand(name: string): void {
    const temporary = join(this.home, "command.new~");
    remove(temporary);
    if (windows) writeFileSync(temporary, batchFile(name));
    else symlinkSync(startOf(name), temporary);
    renameSync(temporary, this.command(name));
  }

  /** Removes dangling commands, old sets, and stored programs that the current set does not use. */
  private removeUnused(): void {
    const usedIds = this.list().map((program) => program.folder);
    const current = statIfExists(join(this.home, "current"));
    removeEntries(this.directory, (file) => this.isDanglingCommand(file));
    removeEntries(join(this.home, "sets"), (id, path) => isId(id) && statIfExists(path)?.ino !== current?.ino);
    removeEntries(join(this.home, "store"), (id) => isId(id) && !usedIds.includes(id));
  }

  private isDanglingCommand(file: string): boolean {
    const name = windows ? file.replace(/\.cmd$/, "") : file;
    return this.isOwn(name) && this.command(name) === join(this.directory, file) && !this.isTaken(name);
  }
}

function removeEntries(directory: string, shouldRemove: (name: string, path: string) => boolean): void {
  for (const { name } of listDirectory(directory)) {
    const path = join(directory, name);
    if (shouldRemove(name, path)) removeRecorded(path);
  }
}

function newId(): string {
  return randomBytes(6).toString("hex");
}

/** Tells whether elba made this name: it is an id, or the temporary name of something that elba was removing. */
function isId(name: string): boolean {
  return /^[0-9a-f]{12}$/.test(name) || isTemporaryName(name);
}

function startOf(name: string): string {
  return join(homeName, "current", "programs", name, "start");
}

function batchFile(name: string): string {
  return `@"%~dp0${batchText(startOf(name))}.cmd" %*\r\n`;
}

function replaceLink(target: string, link: string): void {
  const temporary = `${link}.new~`;
  linkDirectory(relative(dirname(link), target), temporary);
  // Windows cannot rename one junction over another.
  if (windows) remove(link);
  renameSync(temporary, link);
}
