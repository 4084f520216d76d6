/** Decides what a build does with one package, from the request and the manifest alone. It does no I/O. */
import type { HookName, Package, ProgramTarget } from "../../manifest/package";
import { withDependencies } from "../../resolve/graph-packages";
import type { SourcePackage } from "../../resolve/source-graph";
import { usesDevDependencies } from "../graph/target-dependencies";
import type { BuildRequest } from "../request";

/** Why a package is in the build. */
export type Role = "root" | "suite" | "dependency";

export type PlanRequest = Pick<
  BuildRequest,
  "goal" | "programs" | "suites" | "installs" | "delivers" | "isRootForeign"
> & { readonly graph: Pick<BuildRequest["graph"], "root"> };

export interface PackagePlan {
  readonly role: Role;
  /** The programs that were asked for, except those that have to wait for dev-dependencies. */
  readonly programs: readonly ProgramTarget[];
  /** The hooks that follow compilation, in their order. */
  readonly laterHooks: readonly HookName[];
  /** The compiler links the executable of an `.ipkg` before those hooks, so they may need it even if nobody else does. */
  readonly programsForHooks: readonly ProgramTarget[];
  /** Whether programs are linked, and not only checked. */
  readonly links: boolean;
  /** Whether programs also go where the compiler's own `--build` would put them. */
  readonly delivers: boolean;
  /** Whether other packages may import the library, now or once it is installed. */
  readonly hasDependents: boolean;
  /** What has to be approved before any of its hooks runs. It is undefined for the user's own code. */
  readonly approval: { readonly package: Package; readonly commands: readonly string[] } | undefined;
}

export function planPackage(request: PlanRequest, source: SourcePackage): PackagePlan {
  const { package: pkg, origin } = source;
  const role = roleOf(request, source);
  const isRoot = role === "root";
  const isDependency = role === "dependency";
  const programs = { root: request.programs, suite: pkg.programs, dependency: [] }[role];
  const installs = isRoot ? installsRoot(request) : isDependency;
  const hookNames: HookName[] = installs ? ["postbuild", "preinstall", "postinstall"] : ["postbuild"];
  const laterHooks = hookNames.filter((name) => pkg.hooks[name] !== undefined);
  const hooksNeedProgram = pkg.format === "ipkg" && laterHooks.length > 0;
  return {
    role,
    programs: programs.filter((program) => !usesDevDependencies(program)),
    laterHooks,
    programsForHooks: hooksNeedProgram ? pkg.programs.filter(({ kind }) => kind === "bin") : [],
    links: request.goal === "link" || isDependency,
    delivers: (isRoot && request.delivers === true) || (pkg.outputDir !== undefined && origin.kind === "local"),
    hasDependents: isRoot
      ? request.installs === true || withDependencies(request.suites).includes(source)
      : isDependency,
    approval: approvalFor(request, source, role),
  };
}

/** Returns the shell commands that building the package runs: its hooks and its makefile. */
export function hookCommands({ hooks, native }: Package): string[] {
  const commands = Object.values(hooks);
  if (native.makefile !== undefined) commands.push(`make -f ${native.makefile}`);
  return commands;
}

function roleOf({ graph, suites }: PlanRequest, source: SourcePackage): Role {
  if (source === graph.root) return "root";
  return suites.includes(source) ? "suite" : "dependency";
}

/**
 * Tells whether the root is used as an installed library is, so that its install hooks run. Its tests and examples use
 * it like that, unless they are only checked. The library of an `elba.toml` is installed in `target/` by any build,
 * whereas the hooks of an `.ipkg` were written for `idris2 --install`.
 */
function installsRoot({ graph, installs, goal, suites, programs }: PlanRequest): boolean {
  const { format, library } = graph.root.package;
  const isElbaLibrary = format === "elba" && library !== undefined;
  const isUsedByTests = suites.length > 0 || programs.some(usesDevDependencies);
  return installs === true || (goal === "link" && (isElbaLibrary || isUsedByTests));
}

/** The user knows a suite by the name of the package that it tests, so a root and its suites are approved together. */
function approvalFor(request: PlanRequest, source: SourcePackage, role: Role): PackagePlan["approval"] {
  const isDependency = role === "dependency";
  if (source.origin.kind === "local" && (isDependency || !request.isRootForeign)) return undefined;
  const owner = isDependency ? source : request.graph.root;
  const commands = [owner, ...(isDependency ? [] : request.suites)].flatMap((each) => hookCommands(each.package));
  return commands.length === 0 ? undefined : { package: owner.package, commands };
}
