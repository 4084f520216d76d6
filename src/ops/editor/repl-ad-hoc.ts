/** Prepares the REPL where no project applies: on a script, on libraries that `--with` names, or on both. */
import { join } from "node:path";
import type { ReplModule } from "../../compilers/repl-docs";
import type { Language } from "../../core/language";
import type { PackageName } from "../../core/names";
import { importableModules } from "../../indices/summaries";
import type { Dependency } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
import type { SourceGraph } from "../../resolve/source-graph";
import { type OpenProject, openRoot } from "../../session/build-root";
import type { CompileOptions } from "../../session/options";
import { buildTargets } from "../../session/run-build";
import type { Session } from "../../session/session";
import { InputTracker } from "../../system/fs/input-tracker";
import { readText } from "../../system/text/text";
import { stageScript } from "../build/single-file/stage";
import { withSurroundings } from "../build/single-file/surroundings";
import type { DevEnvironment } from "./dev-environment";
import { fileTarget, type ReplTarget } from "./repl-target";

/** Builds the dependencies. `temporary` has to outlive the REPL. */
export async function prepareAdHoc(
  session: Session,
  { file, ...options }: CompileOptions & { readonly file?: string },
  temporary: string,
): Promise<DevEnvironment & { readonly target: ReplTarget }> {
  const targetDir = join(temporary, "target");
  const script = { name: "script/repl" as PackageName, file, specs: options.with ?? [], targetDir };
  const alone = await openRoot(session, { kind: "script", ...script }, options);
  const root: OpenProject = file === undefined ? alone : await withSurroundings(session, alone, options.offline);
  const { searchPath } = await buildTargets(
    session,
    { ...root, targetDir, goal: "dependencies", programs: [] },
    options,
  );
  const { graph, compiler } = root;
  const { project } = alone;
  const { root: directory, dependencies } = project.package;

  const target =
    file === undefined
      ? { root: directory, sourceRoot: directory, modules: modulesOf(graph, dependencies), options: [] }
      : scriptTarget(session, { project, file, language: compiler.language }, join(temporary, "script"));
  return { project, graph, compiler, searchPath, target };
}

/** Returns the modules of some direct dependencies. A built-in library gives none, since it has hundreds. */
export function modulesOf({ root }: SourceGraph, wanted: readonly Dependency[]): ReplModule[] {
  const libraries = root.dependencies.filter((source) =>
    wanted.some(({ name }) => answersTo(source.package.name, name)),
  );
  return [...new Set(libraries.flatMap((source) => importableModules(source.package)))].map((name) => ({ name }));
}

function scriptTarget(
  { report }: Session,
  { project, file, language }: Pick<DevEnvironment, "project"> & { file: string; language: Language },
  directory: string,
): ReplTarget {
  if (!readText(file).startsWith("#!")) return fileTarget(file, [], language);
  const { script } = stageScript(project.package, { name: "script", language, directory }, new InputTracker());
  const message = "the compiler cannot read a `#!` line, so it loads a copy, and `:r` will not see your edits";
  report({ type: "warning", message, place: { file } });
  return fileTarget(script?.copy ?? file, [], language);
}
