/** Sorts the shared libraries of some programs into those that must travel with them, and those of the system. */
import { realpathSync } from "node:fs";
import { basename, dirname } from "node:path";
import { compareText } from "../../core/names";
import { readElf } from "../../system/elf";
import { haveSameContent } from "../../system/fs/blocks";
import type { Environment } from "../../system/process/environment";
import { findLibrary, type LoadedFile, type LoaderSetting, openProgram } from "./loader";

export interface SharedLibraries {
  /** The file of each library that is found outside the system's directories, as in Nix's store, by its name. */
  readonly private: ReadonlyMap<string, string>;
  /** The names of the libraries that another machine has to provide. A name with a slash is a path there. */
  readonly system: readonly string[];
}

export interface LoadedLibraries extends SharedLibraries {
  /** The paths by which a file is linked with a private library. Its copy has to ask for the last part instead. */
  readonly shortened: ReadonlySet<string>;
}

export interface Loading extends LoaderSetting {
  /** The program that loads the libraries. It brings its own. */
  readonly host: string;
  /** The names that it loads, in order. */
  readonly names: readonly string[];
  /** The files that travel anyway. Other code may load them too. */
  readonly companions: readonly string[];
}

/** The parts of the C library belong with the loader, so they always come from the machine that runs a program. */
const cLibrary = /^(?:ld-|lib(?:c|m|dl|rt|pthread|util|resolv)\.)/;
const systemDirectory = /^(?:\/usr)?\/lib(?:32|64)?(?:\/[\w-]*linux[\w-]*)?$/;

/** `files` will be copied unchanged into one directory, so each provides itself to the others. */
export function findSharedLibraries(files: readonly string[], env: Environment): SharedLibraries {
  const search = new Search({ libraryPath: env.LD_LIBRARY_PATH }, false);
  for (const file of files) search.provided.add(basename(file));
  for (const file of files) search.loadNeedsOf(openProgram(file));
  return search.result();
}

/** Finds what a program gets when it loads libraries as it runs. */
export function findLoadedLibraries({ host, names, companions, ...setting }: Loading): LoadedLibraries {
  // A script has no search path of its own. Any program of this machine then tells the architecture.
  const program = openProgram(host) ?? withoutSearchPath(openProgram(process.execPath));
  if (program === undefined) return { private: new Map(), system: names, shortened: new Set() };
  const ofHost = new Search(setting, false);
  ofHost.loadNeedsOf(program);

  const search = new Search(setting, true, companions);
  for (const name of ofHost.result().private.keys()) search.provided.add(name);
  for (const name of names) search.loadNeedsOf(search.need(name, program));
  for (const path of companions.filter((file) => !search.provided.has(basename(file)))) {
    const elf = readElf(path);
    if (elf?.architecture === program.elf.architecture) search.loadNeedsOf({ path, elf, parent: program });
  }
  return search.result();
}

function withoutSearchPath(file: LoadedFile | undefined): LoadedFile | undefined {
  return file && { ...file, elf: { ...file.elf, libraries: [], rpath: [], runpath: undefined } };
}

class Search {
  /** The names that the loader would not look for again, since a file has been loaded by that name or declares it. */
  readonly provided = new Set<string>();
  private readonly found = new Map<string, string>();
  private readonly system: string[] = [];
  private readonly shortened = new Set<string>();

  constructor(
    private readonly setting: LoaderSetting,
    private readonly canShorten: boolean,
    private readonly companions: readonly string[] = [],
  ) {}

  /** The loader goes breadth first, which decides whose search path counts for a library that several need. */
  loadNeedsOf(file: LoadedFile | undefined): void {
    const queue = file === undefined ? [] : [file];
    for (const parent of queue) {
      for (const name of parent.elf.libraries) {
        const library = this.need(name, parent);
        if (library !== undefined) queue.push(library);
      }
    }
  }

  /** Returns the library if it is a private one that has not been loaded yet. */
  need(name: string, parent: LoadedFile): LoadedFile | undefined {
    if (this.provided.has(name)) return undefined;
    this.provided.add(name);
    const short = basename(name);
    const library = cLibrary.test(short) ? undefined : findLibrary(name, parent, this.setting);
    const isPrivate = library !== undefined && !systemDirectory.test(realpathSync.native(dirname(library.path)));
    if (!isPrivate || (short !== name && !this.mayShorten(library))) {
      this.system.push(name);
      return undefined;
    }
    if (short !== name) this.shortened.add(name);
    this.found.set(short, realpathSync.native(library.path));
    if (library.elf.soname !== undefined) this.provided.add(library.elf.soname);
    return library;
  }

  result(): LoadedLibraries {
    const system = this.system.filter((name) => !basename(name).startsWith("ld-")).sort(compareText);
    return { private: this.found, system, shortened: this.shortened };
  }

  /** A path that the program itself loads is compiled into it. And two different files cannot have one name. */
  private mayShorten({ path, parent }: LoadedFile): boolean {
    const name = basename(path);
    const rival = this.found.get(name) ?? this.companions.find((file) => basename(file) === name);
    return this.canShorten && parent?.parent !== undefined && (rival === undefined || haveSameContent(rival, path));
  }
}
