/**
 * Puts a package's programs where the compiler would have linked them, and takes back what hooks make of them there.
 *
 * The directory is the user's. It may hold a web site, or be the package's own directory, so only the program's files
 * are replaced in it. A record says which files elba has put there, and which ones hooks have added.
 */
import { basename, dirname, join } from "node:path";
import { buildDirectoriesOf, linkedPaths } from "../../manifest/build-directories";
import type { Package } from "../../manifest/package";
import {
  copyIfChanged,
  isInside,
  readState,
  remove,
  removeIfEmpty,
  removeRecorded,
  statIfExists,
  writeState,
} from "../../system/fs/files";
import { withPathsSetAside } from "../../system/fs/set-aside";
import { statKeyOf } from "../../system/fs/stat-key";
import { walkFiles } from "../../system/fs/walk";
import type { Program } from "../request";

/** A program, with the paths of the generated code that it does not need in order to run. */
export interface LinkedProgram {
  readonly program: Program;
  readonly byproducts: readonly string[];
}

/** Both lists are relative to the output directory. */
interface OutputRecord {
  readonly delivered: readonly string[];
  readonly added: readonly string[];
}

const recordFormat = 1;

export class OutputDirectory {
  private readonly directory: string;
  private readonly stateFile: string;
  private knownRecord: OutputRecord | undefined;
  /** The files that hooks have made or changed in this build. */
  private readonly changed = new Set<string>();

  constructor(
    private readonly pkg: Package,
    stateDirectory: string,
  ) {
    this.stateFile = join(stateDirectory, "output.json");
    this.directory = buildDirectoriesOf(pkg).output;
  }

  /** Tells whether hooks have put files here, in this build or in an earlier one. */
  get hasAdditions(): boolean {
    return this.changed.size > 0 || this.record.added.length > 0;
  }

  /** Runs hooks, and notes what they write here. */
  async watch<T>(runHooks: () => Promise<T>): Promise<T> {
    const before = new Map(this.list().map((path) => [path, statKeyOf(join(this.directory, path))]));
    const result = await runHooks();
    for (const path of this.list()) {
      if (before.get(path) !== statKeyOf(join(this.directory, path))) this.changed.add(path);
    }
    return result;
  }

  /** Copies the programs here, in place of those of an earlier build. Returns the paths of the copies. */
  deliver(programs: readonly LinkedProgram[]): string[] {
    const sources = new Map<string, string>();
    for (const { program, byproducts } of programs) {
      for (const path of program.files) sources.set(path, join(dirname(program.path), path));
      for (const file of byproducts) sources.set(basename(file), file);
    }
    const stale = this.record.delivered.filter((path) => !sources.has(path));
    removeFiles(this.directory, stale);
    for (const [path, source] of sources) copyIfChanged(source, join(this.directory, path));
    this.save({ ...this.record, delivered: [...sources.keys()] });
    return [...sources.keys()].map((path) => join(this.directory, path));
  }

  /** Removes the copies that `deliver` has made. */
  clear(): void {
    removeFiles(this.directory, this.record.delivered);
  }

  /** Runs hooks on the programs, and returns the programs as the hooks have left them. */
  async withPrograms(programs: readonly LinkedProgram[], runHooks: () => Promise<void>): Promise<Program[]> {
    // Only the author of an `.ipkg` expects this directory to exist after a build.
    const isTemporary = this.pkg.format === "elba" && statIfExists(this.directory) === undefined;
    try {
      this.deliver(programs);
      await this.watch(runHooks);
      return this.takeBack(programs.map(({ program }) => program));
    } finally {
      if (isTemporary) {
        removeRecorded(this.directory);
        removeIfEmpty(dirname(this.directory));
      }
    }
  }

  /** Runs hooks in a build that has linked nothing. The programs of earlier builds are out of their sight. */
  withoutPrograms(runHooks: () => Promise<void>): Promise<void> {
    const paths = this.pkg.programs.map(({ name }) => join(this.directory, name));
    return withPathsSetAside(paths.flatMap(linkedPaths), runHooks);
  }

  /**
   * Copies the hooks' work into `target/`. A file that they added in an earlier build still counts, because `make` does
   * not write again what is up to date. So does any file in a program's own support directory.
   */
  private takeBack(programs: readonly Program[]): Program[] {
    const [first] = programs;
    if (first === undefined) return [];
    const destination = dirname(first.path);
    const { delivered, added: earlier } = this.record;
    const isAddition = (path: string): boolean =>
      this.changed.has(path) || earlier.includes(path) || programs.some((program) => isSupportFile(program, path));
    const present = this.list();
    const added = present.filter((path) => !delivered.includes(path) && isAddition(path));
    const linked = programs.flatMap(({ files }) => files);
    const altered = present.filter((path) => linked.includes(path) && this.changed.has(path));

    const stale = earlier.filter((path) => !added.includes(path) && !linked.includes(path));
    removeFiles(destination, stale);
    for (const path of [...altered, ...added]) copyIfChanged(join(this.directory, path), join(destination, path));
    this.save({ delivered, added });

    const shared = added.filter((path) => !programs.some((program) => isSupportFile(program, path)));
    // A hook may also have written straight into `target/`.
    const inTarget = walkFiles(destination);
    return programs.map((program) => {
      const own = inTarget.filter((path) => isSupportFile(program, path));
      return { ...program, files: [...new Set([...program.files, ...own, ...shared])] };
    });
  }

  /** If the directory holds the package itself, most of what is below it has nothing to do with the program. */
  private list(): string[] {
    const { pkg } = this;
    const holdsPackage = isInside(this.directory, pkg.root);
    return walkFiles(this.directory, (path, isDirectory) => {
      // A hook that runs `idris2 --exec` leaves a program with such a name.
      if (path.startsWith("_tmp")) return true;
      if (!holdsPackage) return false;
      return isDirectory ? !pkg.programs.some(({ name }) => isInside(supportDirectoryOf(name), path)) : isSource(path);
    });
  }

  private get record(): OutputRecord {
    this.knownRecord ??= readState(this.stateFile, recordFormat) as OutputRecord | undefined;
    return this.knownRecord ?? { delivered: [], added: [] };
  }

  private save(record: OutputRecord): void {
    this.knownRecord = record;
    writeState(this.stateFile, recordFormat, record);
  }
}

/** The Scheme backends put a program's code and its shared objects into a directory beside it. */
function supportDirectoryOf(program: string): string {
  return `${program}_app`;
}

function isSupportFile({ path, files }: Program, file: string): boolean {
  const start = `${supportDirectoryOf(basename(path))}/`;
  return file.startsWith(start) && files.some((linked) => linked.startsWith(start));
}

function isSource(path: string): boolean {
  return /\.(l?idr|ipkg)$/.test(path);
}

function removeFiles(directory: string, paths: readonly string[]): void {
  for (const path of paths) {
    if (statIfExists(join(directory, path))?.isDirectory() !== true) remove(join(directory, path));
    if (path.includes("/")) removeIfEmpty(dirname(join(directory, path)));
  }
}
