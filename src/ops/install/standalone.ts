/** Makes an exported program independent of this machine's Idris, Chez Scheme and Node, for `export --standalone`. */
import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { basename, join } from "node:path";
import type { Program } from "../../build/request";
import { withChez } from "../../compilers/idris2/launcher";
import { chezOfProgram } from "../../compilers/program-files";
import type { BundleFile } from "../../compilers/toolchain/bundle";
import { chezLauncher, findChezRuntime } from "../../compilers/toolchain/chez-runtime";
import { findLoadedLibraries } from "../../compilers/toolchain/shared-libraries";
import { ElbaError } from "../../core/errors";
import { compareText } from "../../core/names";
import { quoteWord } from "../../core/shell";
import { probeContextOf } from "../../session/compiler";
import type { Session } from "../../session/session";
import { deferToLibraryPath, readElf } from "../../system/elf";
import {
  copyAtomically,
  isFile,
  listDirectory,
  listFiles,
  remove,
  unlessMissing,
  writeAtomically,
} from "../../system/fs/files";

/** Completes the copy of `program` in `directory`. Returns the names of the system libraries that it still needs. */
export async function makeStandalone(session: Session, program: Program, directory: string): Promise<string[]> {
  const name = basename(program.path);
  const launcher = join(directory, name);
  // A backend that compiles through C needs no runtime, and has no launcher that could lead it to a library.
  const native = readElf(launcher);
  if (native !== undefined) return native.libraries.filter((library) => !library.startsWith("ld-")).sort(compareText);

  const app = `${launcher}_app`;
  const compiled = join(app, `${name}.so`);
  const chez = isFile(compiled) ? chezOfProgram(compiled) : undefined;
  const script = withChez(readFileSync(launcher, "utf8"), `"$DIR"/${quoteWord(`${name}_app/${chezLauncher}`)}`);
  if (chez === undefined || script === undefined) throw unsupported(program);

  const runtime = await findChezRuntime(chez, probeContextOf(session));
  // The libraries are looked for from where the program was built, and with the search path that its launcher sets.
  const builtApp = `${program.path}_app`;
  const libraries = findLoadedLibraries({
    host: runtime.program,
    names: loadedLibraries(join(app, `${name}.ss`)),
    companions: filesIn(builtApp),
    libraryPath: `${builtApp}:${session.env.LD_LIBRARY_PATH ?? ""}`,
    cwd: session.cwd,
  });
  for (const file of runtime.files) place(file, app);
  placeLibraries(libraries.private, app);
  // Otherwise a library that is still at its old place, or another that is there later, would win over the copy.
  for (const path of listFiles(app)) redirect(join(app, path), libraries.shortened);
  place({ path: name, script }, directory);
  return [...new Set([...runtime.systemLibraries, ...libraries.system])].sort(compareText);
}

/** The generated Scheme loads each library of a `%foreign` declaration in a line of its own. */
function loadedLibraries(scheme: string): string[] {
  const text = unlessMissing(() => readFileSync(scheme, "utf8")) ?? "";
  return [...text.matchAll(/^\(load-shared-object "([^"]+)"\)/gm)].map(([, name = ""]) => name);
}

function filesIn(directory: string): string[] {
  return listDirectory(directory)
    .map(({ name }) => join(directory, name))
    .filter(isFile);
}

/** A library that has two names gets one copy and a link, or else it would be loaded twice, with separate variables. */
function placeLibraries(libraries: ReadonlyMap<string, string>, directory: string): void {
  const copies = new Map<string, string>();
  for (const [path, from] of libraries) {
    const copy = copies.get(from);
    if (copy === undefined) {
      place({ path, from }, directory);
      copies.set(from, path);
    } else {
      remove(join(directory, path));
      symlinkSync(copy, join(directory, path));
    }
  }
}

function redirect(file: string, shortened: ReadonlySet<string>): void {
  if (!lstatSync(file).isFile() || readElf(file) === undefined) return;
  makeWritable(file);
  deferToLibraryPath(file, shortened);
}

function place(file: BundleFile, directory: string): void {
  const path = join(directory, file.path);
  if ("script" in file) {
    writeAtomically(path, file.script, 0o755);
    return;
  }
  copyAtomically(file.from, path);
  makeWritable(path);
}

/** The files of a store such as Nix's are read-only. */
function makeWritable(path: string): void {
  chmodSync(path, statSync(path).mode | 0o200);
}

function unsupported({ name, backend }: Program): ElbaError {
  if (backend.name === "chez") {
    return new ElbaError(
      `\`${name}\` cannot be made standalone, since its launcher is not the one that Idris 2 writes`,
      {
        hints: ["let no hook replace it, or export without `--standalone`"],
      },
    );
  }
  return new ElbaError(
    `\`${name}\` cannot be made standalone, since elba has no runtime for the backend \`${backend.name}\``,
    {
      hints: ["pass `--backend chez` (`--backend c` for Idris 1), or export without `--standalone`"],
    },
  );
}
