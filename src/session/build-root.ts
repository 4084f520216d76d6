/**
 * Opens the root of a build. This file alone decides how far each kind of root is trusted.
 *
 * | Root    | Lockfile         | Policy for hooks      | Options and backend | Its own hooks |
 * | ------- | ---------------- | --------------------- | ------------------- | ------------- |
 * | project | read and written | its `pack.toml`       | its `pack.toml`     | run           |
 * | script  | none             | `pack.toml` beside it | the same            | it has none   |
 * | fetched | none             | the user's own        | no `pack.toml`      | need approval |
 */
import type { BuildRequest } from "../build/request";
import type { Compiler } from "../compilers/compiler";
import type { Project } from "../manifest/project";
import type { SourceGraph } from "../resolve/source-graph";
import type { Root } from "../resolve/state";
import { InputTracker } from "../system/fs/input-tracker";
import type { AdHocRequest } from "./ad-hoc";
import { compilerFor } from "./compiler";
import { hookApprover } from "./hook-approval";
import { userPackSettings } from "./manifests";
import { fetchProject, Resolver } from "./project";
import type { ProjectOptions, Session } from "./session";

interface ProjectRoot {
  readonly kind: "project";
  readonly project: Project;
  /** Whether the dev-dependencies are needed. */
  readonly dev: boolean;
  readonly suites: boolean;
  /** Whether the lockfile may be written. */
  readonly save: boolean;
}

interface ScriptRoot extends AdHocRequest {
  readonly kind: "script";
}

interface ForeignRoot {
  readonly kind: "fetched";
  readonly root: Root;
  readonly tests?: boolean;
  /** Whether to fetch the indices again. */
  readonly refresh?: boolean;
  /** The build of the user's project that this one is part of, whose compiler and approvals it shares. */
  readonly host?: Pick<OpenRoot, "compiler" | "approveHooks">;
}

export type BuildRoot = ProjectRoot | ScriptRoot | ForeignRoot;

/** What `buildTargets` needs to know of a root, whichever of its targets are built. */
export interface OpenRoot {
  readonly graph: SourceGraph;
  readonly compiler: Compiler;
  readonly tracker: InputTracker;
  readonly approveHooks: BuildRequest["approveHooks"];
  /** The user's project, whose `pack.toml` may give a backend and options. A root without one is not trusted. */
  readonly project?: Project;
}

export interface OpenProject extends OpenRoot {
  readonly project: Project;
}

/**
 * Chooses the compiler, and resolves and fetches the dependencies. The caller holds the shared lock on the cache for as
 * long as it uses the graph, and `buildTargets` locks the output directory.
 */
export function openRoot(
  session: Session,
  root: ProjectRoot | ScriptRoot,
  options: ProjectOptions,
  tracker?: InputTracker,
): Promise<OpenProject>;
export function openRoot(
  session: Session,
  root: BuildRoot,
  options: ProjectOptions,
  tracker?: InputTracker,
): Promise<OpenRoot>;
export async function openRoot(
  session: Session,
  root: BuildRoot,
  options: ProjectOptions,
  tracker = new InputTracker(),
): Promise<OpenRoot> {
  if (root.kind === "fetched") return openForeign(session, root, options, tracker);
  if (root.kind === "project") return openOwn(session, root, options, tracker);
  const project = await (await import("./ad-hoc")).makeAdHocProject(session, root);
  return openOwn(session, { project, dev: false, suites: false, save: false }, { offline: options.offline }, tracker);
}

async function openOwn(
  session: Session,
  { project, dev, suites, save }: Omit<ProjectRoot, "kind">,
  options: ProjectOptions,
  tracker: InputTracker,
): Promise<OpenProject> {
  const compiler = await compilerFor(session, project.package, tracker, options);
  const graph = await fetchProject(session, project, { ...options, dev, suites, save }, tracker);
  return { graph, compiler, tracker, approveHooks: hookApprover(session, project), project };
}

async function openForeign(
  session: Session,
  { root, tests = false, refresh, host }: ForeignRoot,
  { offline }: ProjectOptions,
  tracker: InputTracker,
): Promise<OpenRoot> {
  const options = { offline, refresh, compiler: host?.compiler, ignoreLockfile: true, untrustedRoot: true };
  const resolver = new Resolver(session, root, options);
  const resolution = await resolver.resolve({ dev: tests, suites: tests });
  const { graph } = await resolver.fetch(resolution, { dev: tests, forBuild: true });
  return {
    graph: { ...graph, inputs: resolver.context.store.inputs },
    compiler: host?.compiler ?? (await compilerFor(session, root.package, tracker, { offline })),
    tracker,
    approveHooks: host?.approveHooks ?? hookApprover(session, { pack: userPackSettings(session, session.cwd) }),
  };
}
