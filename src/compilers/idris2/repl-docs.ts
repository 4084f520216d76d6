/** The REPL and `--mkdoc` of Idris 2. Both get a build directory of their own, which starts with what elba has compiled. */
import { utimesSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { copyAtomically, linkDirectory, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import type { Environment } from "../../system/process/environment";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { keepNewFiles, makeSymlinkTree } from "../symlink-tree";

const gatheringModule = "ElbaRepl";

/**
 * The REPL loads one file, which has to lie in the source root. To bring in several modules it runs in a mirror of
 * the package that has one more file, which imports them. `:r`, `:l` and `:e` reach the real sources through the links.
 */
export function idris2Repl(request: ReplRequest, command: string, env: Environment): ReplInvocation {
  const { root, sourceRoot, scratch, modules, compiled, backend, ide } = request;
  const build = makeDirectory(join(scratch, "build"));
  if (compiled !== undefined) seed(compiled.directory, build, compiled.since);
  const sourceDirectory = portableRelative(root, sourceRoot);
  const args = [
    ...request.flags,
    ...(backend.chosen ? ["--cg", backend.name] : []),
    ...backend.opts.flatMap((directive) => ["--directive", directive]),
    ...(sourceDirectory === "" ? [] : ["--source-dir", sourceDirectory]),
    ...["--build-dir", build],
  ];
  const plain = { command, cwd: root, env };
  // `--ide-mode-socket` would take a word after it for an address.
  if (ide !== undefined) return { ...plain, args: [...args, ide === "socket" ? "--ide-mode-socket" : "--ide-mode"] };
  const [first, second] = modules;
  if (first === undefined) return { ...plain, args };
  if (first.file !== undefined && second === undefined) {
    return { ...plain, args: [...args, portableRelative(root, first.file)] };
  }

  const mirror = join(scratch, "package");
  const file = join(relative(root, sourceRoot), `${gatheringModule}.idr`);
  makeSymlinkTree(root, sourceRoot, mirror);
  const lines = [`module ${gatheringModule}`, ...modules.map(({ name }) => `import ${name}`)];
  remove(join(mirror, file));
  writeFileSync(join(mirror, file), `${lines.join("\n")}\n`);
  const finish = (): void => {
    remove(join(mirror, file));
    keepNewFiles(root, mirror);
  };
  return { command, args: [...args, file], cwd: mirror, env, finish };
}

export function idris2Docs(request: DocsRequest, command: string, env: Environment): DocsInvocation {
  const { scratch, library, about, modules, flags } = request;
  const build = makeDirectory(join(scratch, "build"));
  seed(library.directory, build, new Date());
  linkDirectory(request.sourceRoot, join(scratch, "src"));
  // Directives concern only code generation, and may hold spaces, which an `.ipkg` cannot.
  const options = flags.filter((flag, at) => flag !== "--directive" && flags[at - 1] !== "--directive");
  const description = { name: library.name, version: library.version.text, about, sourcedir: "src", modules, options };
  writeFileSync(join(scratch, "docs.ipkg"), writeIpkg(description, "idris2"));
  const args = ["--mkdoc", "docs.ipkg", "--build-dir", build, "--no-color"];
  return { command, args, cwd: scratch, env, pages: join(build, "docs") };
}

/** The compiler keeps an output that is newer than its source and was made against the same interfaces. */
function seed(libraryDirectory: string, build: string, date: Date): void {
  for (const path of walkFiles(libraryDirectory).filter((file) => /^\d+\/.*\.tt[cm]$/.test(file))) {
    copyAtomically(join(libraryDirectory, path), join(build, "ttc", path));
    utimesSync(join(build, "ttc", path), date, date);
  }
}
