/**
 * Implements `plan`, which lists every source file of a project and its dependencies in dependency order, for use by
 * other tools.
 */
import { type PlannedFile, planSources } from "../../build/graph/source-list";
import { devPartFor, usesDevDependencies } from "../../build/graph/target-dependencies";
import type { FileSetSettings, PlanFormat } from "../../config/model";
import { ElbaError } from "../../core/errors";
import type { Project } from "../../manifest/project";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { openProject } from "../../session/manifests";
import type { TargetChoice } from "../../session/options";
import { fetchProject } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { chooseTargets } from "../../session/targets";
import { InputTracker } from "../../system/fs/input-tracker";

export interface PlanOptions extends ProjectOptions, TargetChoice {
  /** The sets of other files to list after the modules. */
  readonly filesets?: readonly FileSetSettings[];
}

export interface Plan {
  readonly project: Project;
  readonly files: readonly PlannedFile[];
}

/**
 * Fetches what is missing and lists the files. A compiler is needed only if resolving needs one, or if the manifest
 * does not give its language.
 */
export function plan(
  session: Session,
  options: PlanOptions = {},
  /** @deprecated This parameter is private to elba. */
  tracker = new InputTracker(),
): Promise<Plan> {
  return withSharedCacheLock(session, async () => {
    const project = openProject(session, options);
    const pkg = project.package;
    const { programs, suites } = chooseTargets(project, options);
    const forTests = options.tests !== undefined;
    const dev = forTests || programs.some(usesDevDependencies);
    const graph = await fetchProject(session, project, { ...options, dev, suites: forTests }, tracker);
    const files = planSources({
      graph: { ...graph, ...devPartFor(graph, programs) },
      programs,
      suites: graph.suites.filter((suite) => suites.includes(suite.package.manifestPath)),
      filesets: options.filesets ?? [],
      language: pkg.language ?? (await compilerFor(session, pkg, tracker, options)).language,
      tracker,
      report: session.report,
    });
    return { project, files };
  });
}

/** Writes the files of a plan as JSON, or as lines of file set, package, module and path with tabs between them. */
export function formatPlan(files: readonly PlannedFile[], format: PlanFormat): string {
  if (format === "json") return `${JSON.stringify(files, undefined, 2)}\n`;
  const unprintable = files.find(({ path }) => /\p{Cc}/u.test(path));
  if (unprintable !== undefined) {
    throw new ElbaError(`the path ${JSON.stringify(unprintable.path)} holds a character that TSV cannot`, {
      hints: ["rename the file, or take the plan as JSON"],
    });
  }
  return files.map((file) => `${[file.fileset, file.package, file.module ?? "", file.path].join("\t")}\n`).join("");
}
