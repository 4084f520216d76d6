/** Starts the REPL and `--mkdoc` of Idris 1. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { isModuleName } from "../../manifest/source/modules";
import { linkDirectory, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import type { Compiler } from "../compiler";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { readExports } from "./exports";
import { backendOptions, importOptions } from "./job";

const importingModule = "ElbaDocs";

/** The REPL runs in the source root and compiles what it loads, because it cannot safely reuse earlier outputs. */
export function idris1Repl(request: ReplRequest, command: string, env: Environment): ReplInvocation {
  const { sourceRoot, backend, ide } = request;
  // The package's own library is left out, because a module that is found in two places can cause a false type error.
  const libraries = request.libraries.filter(({ directory }) => directory !== request.compiled?.directory);
  const inputs = request.modules.map(({ name, file }) =>
    file === undefined ? name.replaceAll(".", "/") : portableRelative(sourceRoot, file),
  );
  const args = [
    ...request.flags,
    "--port",
    "none",
    "--ibcsubdir",
    makeDirectory(join(request.tempDirectory, "build")),
    ...backendOptions(backend, request.nativeLibraries),
    ...importOptions(libraries.map(({ directory }) => directory)),
    ...request.installedLibraries.flatMap(({ name }) => ["-p", name]),
  ];
  if (ide === undefined) args.push(...inputs);
  else args.push(ide === "socket" ? "--ide-mode-socket" : "--ide-mode");
  return { command, args, cwd: sourceRoot, env };
}

/**
 * The generator takes the `modules` of an `.ipkg` both as what to load and as the namespaces to document, and it passes
 * over a name that it cannot load. So the list has every namespace with an export. It starts with a module that imports
 * all others publicly, since a module stays hidden if another has loaded it first by a plain `import`.
 */
export function idris1Docs(request: DocsRequest, compiler: Compiler, env: Environment): DocsInvocation {
  const { tempDirectory, directory } = request;
  // An `.ipkg` splits its options at spaces, which the real directories may have, so it names links to them.
  const links = request.libraries.map((library, index) => {
    linkDirectory(library.directory, join(tempDirectory, "libraries", String(index)));
    return `libraries/${index}`;
  });
  // The generator fails if it has nothing to document, so the importing module exports a name.
  const imports = request.modules.map((name) => `import public ${name}`);
  const lines = [`module ${importingModule}`, ...imports, "export data Placeholder : Type"];
  writeFileSync(join(tempDirectory, `${importingModule}.idr`), `${lines.join("\n")}\n`);

  const exported = request.modules.flatMap((name) => readExports(join(directory, ...compiler.outputsOf(name))) ?? []);
  const namespaces = exported.map(({ namespace }) => namespace).filter(isModuleName);
  const modules = [...new Set([importingModule, ...request.modules, ...namespaces])];
  const depends = request.installedLibraries.map(({ name }) => name);
  const description = { name: "docs", depends, options: importOptions(links), modules };
  writeFileSync(join(tempDirectory, "docs.ipkg"), writeIpkg(description, "idris1"));
  const pages = join(tempDirectory, "docs_doc");
  const finish = (): void => remove(join(pages, "docs", `${importingModule}.html`));
  return { command: compiler.executable, args: ["--mkdoc", "docs.ipkg"], cwd: tempDirectory, env, pages, finish };
}
