/** The REPL and `--mkdoc` of Idris 1. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeIpkg } from "../../manifest/ipkg/write";
import { linkDirectory, makeDirectory, portableRelative } from "../../system/fs/files";
import type { Environment } from "../../system/process/environment";
import type { DocsInvocation, DocsRequest, ReplInvocation, ReplRequest } from "../repl-docs";
import { importOptions } from "./job";

/** It runs in the source root and compiles what it loads itself, since it has no sound way to take earlier outputs. */
export function idris1Repl(request: ReplRequest, command: string, env: Environment): ReplInvocation {
  const { sourceRoot, backend, ide } = request;
  const linked = backend.name === "c" ? request.nativeLibraries.map((name) => `-l${name}`) : [];
  // A module that `-i` offers a second time can give a false type error.
  const libraries = request.libraries.filter(({ directory }) => directory !== request.compiled?.directory);
  const inputs = request.modules.map(({ name, file }) =>
    file === undefined ? name.replaceAll(".", "/") : portableRelative(sourceRoot, file),
  );
  const args = [
    ...request.flags,
    ...["--port", "none", "--ibcsubdir", makeDirectory(join(request.scratch, "build"))],
    ...[backend.portable ? "--portable-codegen" : "--codegen", backend.name],
    ...[...backend.opts, ...linked].map((option) => `--cg-opt=${option}`),
    ...importOptions(libraries.map(({ directory }) => directory)),
    ...request.installedLibraries.flatMap(({ name }) => ["-p", name]),
    ...(ide === undefined ? inputs : [ide === "socket" ? "--ide-mode-socket" : "--ide-mode"]),
  ];
  return { command, args, cwd: sourceRoot, env };
}

/** The `.ibc` files hold the documentation, so the package has no sources and finds its modules like any import. */
export function idris1Docs(request: DocsRequest, command: string, env: Environment): DocsInvocation {
  const { scratch, library, modules } = request;
  // An `.ipkg` splits its options at spaces, which the real directories may have.
  const links = [library, ...request.libraries].map(({ directory }, at) => {
    linkDirectory(directory, join(scratch, "libraries", String(at)));
    return `libraries/${at}`;
  });
  const options = importOptions(links);
  const depends = request.installedLibraries.map(({ name }) => name);
  writeFileSync(join(scratch, "docs.ipkg"), writeIpkg({ name: "docs", depends, options, modules }, "idris1"));
  return { command, args: ["--mkdoc", "docs.ipkg"], cwd: scratch, env, pages: join(scratch, "docs_doc") };
}
