/** Builds or tests one dependent whose graph is resolved, and returns its failures. */
import { devPartFor } from "../../build/graph/target-dependencies";
import { statePath } from "../../build/layout";
import type { BuildRequest } from "../../build/request";
import type { Compiler } from "../../compilers/compiler";
import type { PackageName } from "../../core/names";
import type { Package } from "../../manifest/package";
import type { SourceGraph, SourcePackage } from "../../resolve/source-graph";
import { externalEnvironment } from "../../session/external/environment";
import { type BuildTargets, type BuiltGraph, buildTargets } from "../../session/run-build";
import type { Session } from "../../session/session";
import { InputTracker } from "../../system/fs/input-tracker";
import type { TestOptions } from "../build/test";
import { runTests } from "../build/testing/run-programs";
import type { DependentGraph } from "./graphs";
import { type DependentFailure, failuresOf } from "./verdict";

export interface TrialContext {
  readonly session: Session;
  readonly options: TestOptions;
  readonly compiler: Compiler;
  /** The working copy. */
  readonly library: Package;
  readonly approveHooks: BuildRequest["approveHooks"];
  readonly approveTests: (name: PackageName) => Promise<void>;
}

export interface Trial {
  readonly failures: readonly DependentFailure[];
  /** The number of test programs that ran. */
  readonly tests: number;
}

export async function runTrial(context: TrialContext, resolved: DependentGraph, tests: boolean): Promise<Trial> {
  const { graph, project, isLibraryOnly } = resolved;
  try {
    if (tests) return await testDependent(context, resolved);
    if (isLibraryOnly && graph.supplies === undefined) await buildLibraries(context, [graph.root], project.targetDir);
    else {
      await build(context, { graph, targetDir: project.targetDir, goal: "check", programs: project.package.programs });
    }
    return { failures: [], tests: 0 };
  } catch (error) {
    return { failures: failuresOf(error, "build", context.session.signal), tests: 0 };
  }
}

/** Builds libraries as the dependencies of a root that is not built itself, so that they go whole into the caches. */
export async function buildLibraries(
  context: TrialContext,
  libraries: readonly SourcePackage[],
  targetDir: string,
): Promise<void> {
  const root = { package: context.library, origin: { kind: "local" }, dependencies: libraries, bundled: [] } as const;
  const graph: SourceGraph = { root, devDependencies: [], devBundled: [], suites: [], inputs: [] };
  await build(context, { graph, targetDir, goal: "dependencies", programs: [] });
}

async function testDependent(context: TrialContext, { graph, project }: DependentGraph): Promise<Trial> {
  const { session, options, compiler } = context;
  const { package: pkg, targetDir } = project;
  const programs = pkg.programs.filter(({ kind }) => kind === "test");
  if (programs.length + graph.suites.length === 0) return { failures: [], tests: 0 };
  await context.approveTests(pkg.name);

  const withTests = { ...graph, ...devPartFor(graph, programs, true) };
  const built = await build(context, { graph: withTests, targetDir, goal: "link", programs, suites: graph.suites });
  const variables = () => ({
    ...externalEnvironment(session.env, built.externals),
    ...compiler.variables({ ...built.searchPath, directory: statePath(targetDir, "views", "all-dev") }),
  });
  const results = await runTests(
    session,
    { ...built, project, graph, compiler, variables },
    options,
    async (name, delivers) => {
      const binary = pkg.programs.filter((program) => program.kind === "bin" && program.name === name);
      const spec = { graph: { ...graph, ...devPartFor(graph, binary, false) }, targetDir, programs: binary };
      return (await build(context, { ...spec, goal: "link", installs: true, delivers })).programs[0];
    },
  );
  const failures = results
    .filter(({ failure }) => failure !== undefined)
    .map(({ name, failure, output, diff = "" }): DependentFailure => {
      return {
        stage: "test",
        message: `a test of \`${pkg.name}\` fails`,
        subject: name,
        output: [output, diff, `It ${failure ?? ""}.`].filter((part) => part !== "").join("\n"),
      };
    });
  return { failures, tests: results.filter(({ skipped }) => skipped === undefined).length };
}

function build(
  { session, options, compiler, approveHooks }: TrialContext,
  spec: BuildTargets & { readonly graph: SourceGraph },
): Promise<BuiltGraph> {
  const { jobs, offline, profile = "dev" } = options;
  return buildTargets(
    session,
    { ...spec, remembersFailures: true, approveHooks, compiler, tracker: new InputTracker() },
    { jobs, offline, profile, keepGoing: true, incremental: "exact" },
  );
}
