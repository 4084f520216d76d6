/** Starts the REPL and `--mkdoc` of Idris 1. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { linkDirectory, makeDirectory, portableRelative } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { backendOptions, importOptions } from "./job";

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

/** The `.ibc` files hold the documentation, so the generated `.ipkg` has no sources and imports the modules. */
export function idris1Docs(request: DocsRequest, command: string, env: Environment): DocsInvocation {
  const { tempDirectory: tempDirectory, library, modules } = request;
  // An `.ipkg` splits its options at spaces, which the real directories may have, so it names links to them.
  const links = [library, ...request.libraries].map(({ directory }, index) => {
    linkDirectory(directory, join(tempDirectory, "libraries", String(index)));
    return `libraries/${index}`;
  });
  const options = importOptions(links);
  const depends = request.installedLibraries.map(({ name }) => name);
  writeFileSync(join(tempDirectory, "docs.ipkg"), writeIpkg({ name: "docs", depends, options, modules }, "idris1"));
  return { command, args: ["--mkdoc", "docs.ipkg"], cwd: tempDirectory, env, pages: join(tempDirectory, "docs_doc") };
}
