/** Turns `--lib`, `--bin`, `--test` and `--example` into the targets of a project. */
import { ElbaError } from "../core/errors";
import { quoteWord } from "../core/shell";
import { didYouMean } from "../core/suggest";
import type { Package, ProgramTarget } from "../manifest/package";
import type { Project } from "../manifest/project";
import type { TargetChoice } from "./options";

export interface Targets {
  readonly programs: readonly ProgramTarget[];
  /** The manifest paths of the chosen test suites. */
  readonly suites: readonly string[];
}

type ProgramKind = ProgramTarget["kind"];

const nouns = { bin: "binary", test: "test", example: "example" };

/** Returns the targets that `choice` selects. Throws if it names one that the project does not have. */
export function chooseTargets(project: Project, choice: TargetChoice): Targets {
  const pkg = project.package;
  const wantsLibrary = choice.lib === true || choice.exportLists === true;
  if (wantsLibrary && pkg.library === undefined) {
    throw new ElbaError(`\`${pkg.name}\` has no library`, { place: { file: pkg.manifestPath } });
  }
  const wantsOtherKind = wantsLibrary || choice.tests !== undefined || choice.examples !== undefined;
  const binaries = choosePrograms(pkg, "bin", choice.bins ?? (wantsOtherKind ? undefined : []));
  const examples = choosePrograms(pkg, "example", choice.examples);
  if (choice.single === true && binaries.length + examples.length !== 1) throw notExactlyOneBinary(pkg, binaries);
  const tests = chooseTests(project, choice.tests);
  return { programs: [...binaries, ...examples, ...tests.programs], suites: tests.suites };
}

export function programNames(pkg: Package, kind: ProgramKind): string[] {
  return programsOfKind(pkg, kind).map(({ name }) => name);
}

/** Returns the names that select a test suite: those of its programs, and its own. */
export function suiteNames(suite: Package): string[] {
  return [...suite.programs.map(({ name }) => name), suite.name];
}

/** Throws if a `wanted` name is not among the `known` targets of a package, or of all members of the workspace. */
export function requireKnownTargets(
  owner: Package | "workspace",
  kind: ProgramKind,
  wanted: readonly string[],
  known: readonly string[],
): void {
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const names = [...new Set(known)];
  const target = `${nouns[kind]} called \`${unknown}\``;
  const hints = didYouMean(unknown, names);
  // pack's `test` takes a package, and cargo's takes a filter.
  if (kind === "test" && hints.length === 0) {
    hints.push(
      unknown.endsWith(".ipkg")
        ? `\`--ipkg ${quoteWord(unknown)}\` chooses that package`
        : "with no name, every test runs; `--arg WORD` passes a word to each",
    );
  }
  if (owner === "workspace") {
    throw new ElbaError(`no member has ${kind === "example" ? "an" : "a"} ${target}`, { hints });
  }
  if (hints.length === 0 && owner.format === "elba") {
    hints.push(`declare it under \`[[targets.${kind}]]\`, or set \`auto = true\` under \`[targets]\` to have it found`);
  }
  const notes = [`it has ${names.map((name) => `\`${name}\``).join(", ") || "none"}`];
  throw new ElbaError(`\`${owner.name}\` has no ${target}`, { notes, hints });
}

function programsOfKind(pkg: Package, kind: ProgramKind): ProgramTarget[] {
  return pkg.programs.filter((program) => program.kind === kind);
}

function choosePrograms(pkg: Package, kind: ProgramKind, wanted: readonly string[] | undefined): ProgramTarget[] {
  if (wanted === undefined) return [];
  requireKnownTargets(pkg, kind, wanted, programNames(pkg, kind));
  return programsOfKind(pkg, kind).filter(({ name }) => isSelected(wanted, [name]));
}

function chooseTests(project: Project, wanted: readonly string[] | undefined): Targets {
  if (wanted === undefined) return { programs: [], suites: [] };
  const pkg = project.package;
  const suites = project.suites();
  requireKnownTargets(pkg, "test", wanted, [...programNames(pkg, "test"), ...suites.flatMap(suiteNames)]);
  return {
    programs: programsOfKind(pkg, "test").filter(({ name }) => isSelected(wanted, [name])),
    suites: suites.filter((suite) => isSelected(wanted, suiteNames(suite))).map(({ manifestPath }) => manifestPath),
  };
}

/** An empty list of wanted names selects every target. */
function isSelected(wanted: readonly string[], names: readonly string[]): boolean {
  return wanted.length === 0 || names.some((name) => wanted.includes(name));
}

function notExactlyOneBinary(pkg: Package, programs: readonly ProgramTarget[]): ElbaError {
  const [first] = programs;
  if (first === undefined) {
    return new ElbaError(`\`${pkg.name}\` has no binary to run`, {
      place: { file: pkg.manifestPath },
      hints: [pkg.format === "elba" ? "declare one under `[[targets.bin]]`" : "give it `main` and `executable`"],
    });
  }
  return new ElbaError(`\`${pkg.name}\` has several binaries`, {
    notes: [programs.map(({ name }) => `\`${name}\``).join(", ")],
    hints: [`pick one, as in \`--bin ${first.name}\``],
  });
}
