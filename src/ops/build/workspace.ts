/**
 * Implements `--workspace`. Members are independent projects, each with its own lockfile and `target/`, so they are
 * built one after another, each with its own settings, and a failure in one does not stop the others.
 */
import { globalPackFiles } from "../../config/pack-files";
import type { PackageName } from "../../core/names";
import { listMembers, type Project } from "../../manifest/project";
import { MissingSuite } from "../../manifest/suites";
import { openProjectQuietly } from "../../session/manifests";
import type { TargetChoice } from "../../session/options";
import { sessionForProject } from "../../session/project-settings";
import type { ProjectOptions, Session } from "../../session/session";
import { programNames, requireKnownTargets, suiteNames } from "../../session/targets";
import { checkpoint } from "../../system/process/interrupts";

export interface MemberChoice extends TargetChoice {
  readonly member: PackageName;
}

/** The names of the targets that a member has. */
interface MemberTargets {
  readonly member: PackageName;
  readonly hasLibrary: boolean;
  readonly bins: readonly string[];
  readonly examples: readonly string[];
  readonly tests: readonly string[];
}

/** Runs `work` for each member that has some of the chosen targets, with the choice narrowed to those that it has. */
export async function forEachMember(
  session: Session,
  options: ProjectOptions & TargetChoice,
  work: (choice: MemberChoice, session: Session) => Promise<unknown>,
): Promise<void> {
  const failures: unknown[] = [];
  for (const choice of await chooseMembers(session, options)) {
    await checkpoint(session.signal);
    session.report({ type: "status", verb: "Member", subject: choice.member });
    try {
      await work(choice, await sessionForProject(session, { ...options, member: choice.member }));
    } catch (error) {
      session.signal.throwIfAborted();
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures.length === 1 ? failures[0] : new AggregateError(failures, "members failed");
}

async function chooseMembers(session: Session, options: ProjectOptions & TargetChoice): Promise<MemberChoice[]> {
  const { cwd, env, settings, signal } = session;
  const { manifestPath } = options;
  // The work reads each manifest again, and reports its warnings then.
  const names = listMembers({
    cwd,
    globalPack: globalPackFiles(env),
    manifestPath,
    report: () => undefined,
    limits: settings.limits,
  });
  if (!selectsTargets(options)) return names.map((member) => ({ member }));

  const members: MemberTargets[] = [];
  for (const member of names) {
    await checkpoint(signal);
    const project = openProjectQuietly(session, { manifestPath, member });
    members.push({
      member,
      hasLibrary: project.package.library !== undefined,
      bins: programNames(project.package, "bin"),
      examples: programNames(project.package, "example"),
      tests: options.tests === undefined ? [] : await testNames(project, options.tests),
    });
  }
  const known = (key: "bins" | "tests" | "examples"): string[] => members.flatMap((targets) => targets[key]);
  requireKnownTargets("workspace", "bin", options.bins ?? [], known("bins"));
  requireKnownTargets("workspace", "test", options.tests ?? [], known("tests"));
  requireKnownTargets("workspace", "example", options.examples ?? [], known("examples"));
  return members.map((targets) => narrowChoice(options, targets)).filter(selectsTargets);
}

function selectsTargets({ lib, exportLists, bins, tests, examples }: TargetChoice): boolean {
  return lib === true || exportLists === true || bins !== undefined || tests !== undefined || examples !== undefined;
}

/** Returns the part of `choice` that applies to one member. */
function narrowChoice(choice: TargetChoice, targets: MemberTargets): MemberChoice {
  return {
    member: targets.member,
    lib: choice.lib === true && targets.hasLibrary,
    exportLists: choice.exportLists === true && targets.hasLibrary,
    bins: narrowNames(choice.bins, targets.bins),
    examples: narrowNames(choice.examples, targets.examples),
    tests: choice.tests?.length === 0 ? choice.tests : narrowNames(choice.tests, targets.tests),
  };
}

function narrowNames(
  wanted: readonly string[] | undefined,
  available: readonly string[],
): readonly string[] | undefined {
  if (wanted === undefined) return undefined;
  const names = wanted.length === 0 ? available : available.filter((name) => wanted.includes(name));
  return names.length > 0 ? names : undefined;
}

/** Returns the names of the tests of a member, and those of `wanted` that select some of its golden tests. */
async function testNames(project: Project, wanted: readonly string[]): Promise<string[]> {
  const { NamedTests } = await import("./testing/named-tests");
  const own = programNames(project.package, "test");
  try {
    const words = wanted.length === 0 ? [] : new NamedTests(project, wanted).wordsWithMatches();
    return [...own, ...project.suites().flatMap(suiteNames), ...words];
  } catch (error) {
    // A missing suite fails its own member later, and must not stop the others.
    if (error instanceof MissingSuite) return own;
    throw error;
  }
}
