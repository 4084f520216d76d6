/** Prepares the REPL where no project applies: on a script, on libraries that `--with` names, or on both. */
import { dirname, join } from "node:path";
import type { ReplModule } from "../../compilers/repl-docs";
import type { Language } from "../../core/language";
import type { PackageName } from "../../core/names";
import { importableModules } from "../../indices/summaries";
import type { Dependency } from "../../manifest/package";
import { answersTo } from "../../manifest/read";
import type { SourceGraph } from "../../resolve/source-graph";
import { adHocDependencies, fetchAdHoc } from "../../session/ad-hoc";
import { compilerFor, defaultLanguage } from "../../session/compiler";
import { hookApprover } from "../../session/hook-approval";
import type { CompileOptions } from "../../session/options";
import { runBuild } from "../../session/run-build";
import type { Session } from "../../session/session";
import { InputTracker } from "../../system/fs/input-tracker";
import { readText } from "../../system/text/text";
import { stageScript } from "../build/single-file/stage";
import type { DevEnvironment } from "./dev-environment";
import { fileTarget, type ReplTarget } from "./repl-target";

/** Builds the dependencies. `temporary` has to outlive the REPL. */
export async function prepareAdHoc(
  session: Session,
  { file, ...options }: CompileOptions & { readonly file?: string },
  temporary: string,
): Promise<DevEnvironment & { readonly target: ReplTarget }> {
  const language = await defaultLanguage(session);
  const directory = file === undefined ? session.cwd : dirname(file);
  const dependencies = adHocDependencies(session, options.with ?? [], file === undefined ? file : { file, language });
  const targetDir = join(temporary, "target");
  const tracker = new InputTracker();
  const compiler = await compilerFor(session, { format: "elba", language, root: directory }, undefined, options);
  const request = { name: "script/repl" as PackageName, directory, file, language, dependencies, targetDir };
  const { project, graph } = await fetchAdHoc(session, request, options, tracker);
  const approveHooks = hookApprover(session, project);
  const spec = { graph, targetDir, programs: [], suites: [], exportLists: false, approveHooks, project };
  const { searchPath } = await runBuild(session, { ...spec, goal: "dependencies", compiler, tracker }, options);

  const target =
    file === undefined
      ? { root: directory, sourceRoot: directory, modules: modulesOf(graph, dependencies), options: [] }
      : scriptTarget(session, { project, file, language }, join(temporary, "script"));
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
