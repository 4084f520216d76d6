/**
 * Starts the REPL and `--mkdoc` of Idris 2. Each gets its own build directory, with a copy of what elba has compiled.
 */
import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { copyAtomically, makeDirectory, portableRelative, remove, writeAtomically } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import type { Environment } from "../../system/process/environment";
import type { Compiler } from "../compiler";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { makeSymlinkTree } from "../symlink-tree";
import { readImports } from "./ttc/module";
import { copyAsUpToDate } from "./up-to-date";

const secondsPerImport = 1e-5;

const importingModule = "ElbaRepl";

export function idris2Repl(request: ReplRequest, command: string, env: Environment): ReplInvocation {
  const { root, tempDirectory: tempDirectory, modules, compiled, ide } = request;
  const build = makeDirectory(join(tempDirectory, "build"));
  if (compiled !== undefined) copyCompiledModules(compiled.directory, build, compiled.since);
  const args = replArguments(request, build);
  const plain = { command, cwd: root, env };
  // `--ide-mode-socket` would take a word after it for an address.
  if (ide !== undefined) return { ...plain, args: [...args, ide === "socket" ? "--ide-mode-socket" : "--ide-mode"] };
  const [first, second] = modules;
  if (first === undefined) return { ...plain, args };
  if (first.file !== undefined && second === undefined) {
    return { ...plain, args: [...args, portableRelative(root, first.file)] };
  }
  const { cwd, file, finish } = makeImportingModule(request);
  return { command, args: [...args, file], cwd, env, finish };
}

function replArguments({ root, sourceRoot, flags, backend }: ReplRequest, buildDirectory: string): string[] {
  const args = [...flags];
  if (backend.chosen) args.push("--cg", backend.name);
  for (const directive of backend.opts) args.push("--directive", directive);
  const sourceDirectory = portableRelative(root, sourceRoot);
  if (sourceDirectory !== "") args.push("--source-dir", sourceDirectory);
  args.push("--build-dir", buildDirectory);
  return args;
}

/**
 * The REPL loads only one file, which has to be in the source root. To load several modules, it runs in a tree of links
 * to the package, with one more file that imports them all. `:r`, `:l` and `:e` reach the real sources through the
 * links.
 */
function makeImportingModule({ root, sourceRoot, tempDirectory: tempDirectory, modules }: ReplRequest) {
  const tree = join(tempDirectory, "package");
  const file = join(relative(root, sourceRoot), `${importingModule}.idr`);
  const keepWrittenFiles = makeSymlinkTree(root, sourceRoot, tree);
  const lines = [`module ${importingModule}`, ...modules.map(({ name }) => `import ${name}`)];
  remove(join(tree, file));
  writeFileSync(join(tree, file), `${lines.join("\n")}\n`);
  const finish = (): void => {
    remove(join(tree, file));
    keepWrittenFiles();
  };
  return { cwd: tree, file, finish };
}

/**
 * `--mkdoc` builds the package, and then reads only its compiled files. So each module gets a placeholder for a source,
 * and its compiled file is dated later. The placeholder does not compile, so it can never end up as an empty page.
 */
export function idris2Docs(request: DocsRequest, compiler: Compiler, env: Environment): DocsInvocation {
  const { tempDirectory, directory, modules } = request;
  const build = join(tempDirectory, "build");
  for (const name of modules) {
    writeAtomically(join(tempDirectory, "src", `${name.replaceAll(".", "/")}.idr`), "placeholder : NotToBeCompiled\n");
  }
  const compiled = modules.map((name) => ({ name, directory }));
  copyAsUpToDate(compiled, join(build, "ttc"), (name) => compiler.outputsOf(name).slice(0, 1));
  writeFileSync(join(tempDirectory, "docs.ipkg"), writeIpkg({ name: "docs", sourcedir: "src", modules }, "idris2"));
  const args = ["--mkdoc", "docs.ipkg", "--build-dir", build, "--no-color"];
  return { command: compiler.executable, args, cwd: tempDirectory, env, pages: join(build, "docs") };
}

/**
 * The compiler reuses an output that is newer than its source and than the outputs of its imports. So the copies get
 * the time `date`, and each is a moment later than all that it imports.
 */
function copyCompiledModules(libraryDirectory: string, build: string, date: Date): void {
  const outputs = walkFiles(libraryDirectory).filter((file) => /^\d+\/.*\.tt[cm]$/.test(file));
  const depths = new Map<string, number>();
  const depthOf = (path: string): number => {
    let depth = depths.get(path);
    if (depth === undefined) {
      depths.set(path, 0);
      const imported = importedOutputs(libraryDirectory, path).filter((other) => outputs.includes(other));
      depth = Math.max(-1, ...imported.map(depthOf)) + 1;
      depths.set(path, depth);
    }
    return depth;
  };
  for (const path of outputs) {
    const seconds = date.getTime() / 1000 + depthOf(path) * secondsPerImport;
    copyAtomically(join(libraryDirectory, path), join(build, "ttc", path));
    utimesSync(join(build, "ttc", path), seconds, seconds);
  }
}

/** For a file that elba cannot read, no imports are known, and the compiler compares interface hashes instead. */
function importedOutputs(libraryDirectory: string, path: string): string[] {
  if (!path.endsWith(".ttc")) return [];
  const format = path.slice(0, path.indexOf("/"));
  const imports = readImports(readFileSync(join(libraryDirectory, path))) ?? [];
  return imports.map(({ module }) => `${format}/${module.replaceAll(".", "/")}.ttc`);
}
