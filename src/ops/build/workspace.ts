/**
 * `--workspace`. Members are independent projects, each with its own lockfile and `target/`, so they are taken in turn
 * and one that fails does not keep the others from being tried.
 */
import { ElbaError } from "../../core/errors";
import type { PackageName } from "../../core/names";
import { didYouMean } from "../../core/suggest";
import { listMembers, type Project } from "../../manifest/project";
import { readProject } from "../../session/manifests";
import type { TargetChoice } from "../../session/options";
import type { ProjectOptions, Session } from "../../session/session";
import { checkpoint } from "../../system/process/interrupts";

export interface MemberChoice extends TargetChoice {
  readonly member: PackageName;
}

/** The targets that a member has. */
interface Offer extends Record<"bins" | "examples" | "tests", readonly string[]> {
  readonly member: PackageName;
  readonly hasLibrary: boolean;
}

/** Runs `work` for each member that has some of the chosen targets, with the choice narrowed to those that it has. */
export async function forEachMember(
  session: Session,
  options: ProjectOptions & TargetChoice,
  work: (choice: MemberChoice) => Promise<unknown>,
): Promise<void> {
  const failures: unknown[] = [];
  for (const choice of await chooseMembers(session, options)) {
    await checkpoint(session.signal);
    session.report({ type: "status", verb: "Member", subject: choice.member });
    try {
      await work(choice);
    } catch (error) {
      session.signal.throwIfAborted();
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures.length === 1 ? failures[0] : new AggregateError(failures, "members failed");
}

async function chooseMembers(session: Session, options: ProjectOptions & TargetChoice): Promise<MemberChoice[]> {
  const { manifestPath, lib = false, exportLists = false, bins, tests, examples } = options;
  // The work itself reads each manifest again, and gives its warnings then.
  const quiet = { ...session, report: () => undefined };
  const members = listMembers({
    cwd: session.cwd,
    manifestPath,
    report: quiet.report,
    limits: session.settings.limits,
  });
  if (!lib && !exportLists && (bins ?? tests ?? examples) === undefined) return members.map((member) => ({ member }));

  const offers: Offer[] = [];
  for (const member of members) {
    await checkpoint(session.signal);
    const project = readProject(quiet, { manifestPath, member });
    offers.push({
      member,
      hasLibrary: project.package.library !== undefined,
      bins: programNames(project, "bin"),
      examples: programNames(project, "example"),
      tests: tests ? testNames(project) : [],
    });
  }
  for (const [kind, noun] of [
    ["bins", "a binary"],
    ["tests", "a test"],
    ["examples", "an example"],
  ] as const) {
    const known = offers.flatMap((offer) => offer[kind]);
    const unknown = options[kind]?.find((name) => !known.includes(name));
    if (unknown === undefined) continue;
    throw new ElbaError(`no member has ${noun} called \`${unknown}\``, { hints: didYouMean(unknown, known) });
  }
  return offers
    .map((offer) => ({
      member: offer.member,
      lib: lib && offer.hasLibrary,
      exportLists: exportLists && offer.hasLibrary,
      bins: narrow(bins, offer.bins),
      examples: narrow(examples, offer.examples),
      tests: tests?.length === 0 ? tests : narrow(tests, offer.tests),
    }))
    .filter(
      (choice) => choice.lib || choice.exportLists || (choice.bins ?? choice.tests ?? choice.examples) !== undefined,
    );
}

function narrow(wanted: readonly string[] | undefined, offered: readonly string[]): readonly string[] | undefined {
  const names = wanted?.length === 0 ? offered : offered.filter((name) => wanted?.includes(name));
  return names.length > 0 ? names : undefined;
}

function programNames(project: Project, kind: "bin" | "test" | "example"): string[] {
  return project.package.programs.filter((program) => program.kind === kind).map(({ name }) => name);
}

function testNames(project: Project): string[] {
  const suites = project.suites().flatMap((suite) => [suite.name, ...suite.programs.map(({ name }) => name)]);
  return [...programNames(project, "test"), ...suites];
}
