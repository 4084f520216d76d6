/**
 * The directory of installed programs.
 *
 *     NAME -> .programs/current/programs/NAME/start
 *     .programs/current -> sets/ID                    the one link that an install or an uninstall changes
 *     .programs/sets/ID/installed.json                the record
 *     .programs/sets/ID/programs/NAME -> store/ID
 *     .programs/store/ID/                             `start`, and the program with its support files in `files/`
 *
 * A change builds a new set beside the old and renames one link, so the commands and the record change together,
 * however elba is stopped. A new command leads nowhere until then. The next change removes what no set holds.
 * Every link is relative, so the directory can be moved. On Windows a command is a `.cmd` file, and links are junctions.
 */
import { randomBytes } from "node:crypto";
import { lstatSync, readFileSync, readlinkSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { compareText } from "../core/names";
import { listDirectory, makeDirectory, remove, removeRecorded, statIfExists } from "../system/fs/files";
import { type LockOptions, withLock } from "../system/fs/lock";
import { isTemporaryName } from "../system/fs/stale-temporaries";
import { formatRecord, type InstalledProgram, readRecord } from "./installed-record";

export interface NewProgram extends Omit<InstalledProgram, "folder"> {
  /** Puts `start` and the program's files into an empty directory. */
  readonly fill: (directory: string) => void;
}

export interface Change {
  readonly add?: readonly NewProgram[];
  /** Names of commands. Those that `add` has again are replaced in any case. */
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

  command(name: string): string {
    return join(this.directory, windows ? `${name}.cmd` : name);
  }

  /** Whether something has this name, other than a command of elba's that leads nowhere. */
  isTaken(name: string): boolean {
    if (!this.isOwn(name)) return lstatSync(this.command(name), { throwIfNoEntry: false }) !== undefined;
    return statIfExists(join(this.home, "current", "programs", name)) !== undefined;
  }

  /** Whether the command of this name is one that elba made. */
  isOwn(name: string): boolean {
    const path = this.command(name);
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (windows) return stats?.isFile() === true && readFileSync(path, "utf8") === batchFile(name);
    return stats?.isSymbolicLink() === true && readlinkSync(path) === startOf(name);
  }

  /** `decide` sees the directory while nobody else can change it, and may throw. */
  change(options: Omit<LockOptions, "subject">, decide: (installed: InstalledProgram[]) => Change): Promise<void> {
    return withLock(join(this.home, "lock"), { ...options, subject: this.directory }, () => {
      const before = this.list();
      const { add = [], drop = [] } = decide(before);
      try {
        const leaving = [...drop, ...add.map(({ name }) => name)];
        const programs = [
          ...before.filter(({ name }) => !leaving.includes(name)),
          ...add.map((one) => this.store(one)),
        ];
        const set = this.makeSet(programs.sort((left, right) => compareText(left.name, right.name)));
        // A file that is being replaced has to go on working until the new program is there.
        for (const { name } of add) if (!this.isTaken(name)) this.makeCommand(name);
        replaceLink(set, join(this.home, "current"));
        for (const { name } of add) if (!this.isOwn(name)) this.makeCommand(name);
      } finally {
        this.sweep();
      }
    });
  }

  private store({ fill, ...program }: NewProgram): InstalledProgram {
    const directory = newId();
    fill(makeDirectory(join(this.home, "store", directory)));
    return { ...program, folder: directory };
  }

  private makeSet(programs: readonly InstalledProgram[]): string {
    const set = makeDirectory(join(this.home, "sets", newId()));
    writeFileSync(join(set, "installed.json"), formatRecord(programs), { flush: true });
    for (const { name, folder: directory } of programs)
      replaceLink(join(this.home, "store", directory), join(set, "programs", name));
    return set;
  }

  private makeCommand(name: string): void {
    const temporary = join(this.home, "command.new~");
    remove(temporary);
    if (windows) writeFileSync(temporary, batchFile(name));
    else symlinkSync(startOf(name), temporary);
    renameSync(temporary, this.command(name));
  }

  private sweep(): void {
    const programs = this.list();
    const current = statIfExists(join(this.home, "current"));
    const removeOthers = (area: string, keep: (name: string, path: string) => boolean): void => {
      for (const { name } of listDirectory(area)) if (!keep(name, join(area, name))) removeRecorded(join(area, name));
    };
    removeOthers(this.directory, (file) => {
      const name = windows ? file.replace(/\.cmd$/, "") : file;
      return !this.isOwn(name) || this.command(name) !== join(this.directory, file) || this.isTaken(name);
    });
    removeOthers(join(this.home, "sets"), (id, path) => !isId(id) || statIfExists(path)?.ino === current?.ino);
    removeOthers(
      join(this.home, "store"),
      (id) => !isId(id) || programs.some(({ folder: directory }) => directory === id),
    );
  }
}

function newId(): string {
  return randomBytes(6).toString("hex");
}

/** Whether elba gave this name to a set or a program, or to one that it was removing when it was stopped. */
function isId(name: string): boolean {
  return /^[0-9a-f]{12}$/.test(name) || isTemporaryName(name);
}

function startOf(name: string): string {
  return join(homeName, "current", "programs", name, "start");
}

function batchFile(name: string): string {
  return `@"%~dp0${startOf(name)}.cmd" %*\r\n`;
}

function replaceLink(target: string, link: string): void {
  const temporary = `${link}.new~`;
  makeDirectory(dirname(link));
  remove(temporary);
  symlinkSync(relative(dirname(link), target), temporary, "junction");
  // Windows cannot rename one junction over another.
  if (windows) remove(link);
  renameSync(temporary, link);
}
