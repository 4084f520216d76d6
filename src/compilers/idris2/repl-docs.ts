/**
 * Starts the REPL and `--mkdoc` of Idris 2. Each gets its own build directory, with a copy of what elba has compiled.
 */
import { utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { copyAtomically, linkDirectory, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import type { Environment } from "../../system/process/environment";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { keepNewFiles, makeSymlinkTree } from "../symlink-tree";

const importingModule = "ElbaRepl";

export function idris2Repl(request: ReplRequest, command: string, env: Environment): ReplInvocation {
  const { root, scratch: tempDirectory, modules, compiled, ide } = request;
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
function makeImportingModule({ root, sourceRoot, scratch: tempDirectory, modules }: ReplRequest) {
  const tree = join(tempDirectory, "package");
  const file = join(relative(root, sourceRoot), `${importingModule}.idr`);
  makeSymlinkTree(root, sourceRoot, tree);
  const lines = [`module ${importingModule}`, ...modules.map(({ name }) => `import ${name}`)];
  remove(join(tree, file));
  writeFileSync(join(tree, file), `${lines.join("\n")}\n`);
  const finish = (): void => {
    remove(join(tree, file));
    keepNewFiles(root, tree);
  };
  return { cwd: tree, file, finish };
}

export function idris2Docs(request: DocsRequest, command: string, env: Environment): DocsInvocation {
  const { scratch: tempDirectory, library, about, modules, flags } = request;
  const build = makeDirectory(join(tempDirectory, "build"));
  copyCompiledModules(library.directory, build, new Date());
  linkDirectory(request.sourceRoot, join(tempDirectory, "src"));
  // Directives concern only code generation, and may hold spaces, which an `.ipkg` cannot.
  const options = flags.filter((flag, index) => flag !== "--directive" && flags[index - 1] !== "--directive");
  const description = { name: library.name, version: library.version.text, about, sourcedir: "src", modules, options };
  writeFileSync(join(tempDirectory, "docs.ipkg"), writeIpkg(description, "idris2"));
  const args = ["--mkdoc", "docs.ipkg", "--build-dir", build, "--no-color"];
  return { command, args, cwd: tempDirectory, env, pages: join(build, "docs") };
}

/**
 * Gives the copies the time `date`. The compiler reuses one that is newer than its source, if its imports still fit.
 */
function copyCompiledModules(libraryDirectory: string, build: string, date: Date): void {
  for (const path of walkFiles(libraryDirectory).filter((file) => /^\d+\/.*\.tt[cm]$/.test(file))) {
    copyAtomically(join(libraryDirectory, path), join(build, "ttc", path));
    utimesSync(join(build, "ttc", path), date, date);
  }
}
