/** Turns `--lib`, `--bin`, `--test` and `--example` into the targets of a project. */
import { ElbaError } from "../core/errors";
import { didYouMean } from "../core/suggest";
import type { Package, ProgramTarget } from "../manifest/package";
import type { Project } from "../manifest/project";
import type { TargetChoice } from "./options";

export interface Targets {
  readonly programs: readonly ProgramTarget[];
  /** By the paths of their manifests. */
  readonly suites: readonly string[];
}

const nouns = { bin: "binary", test: "test", example: "example" };

export function chooseTargets(project: Project, choice: TargetChoice): Targets {
  const pkg = project.package;
  const wantsLibrary = choice.lib === true || choice.exportLists === true;
  if (wantsLibrary && pkg.library === undefined) {
    throw new ElbaError(`\`${pkg.name}\` has no library`, { place: { file: pkg.manifestPath } });
  }
  const ofKind = (kind: ProgramTarget["kind"]) => pkg.programs.filter((program) => program.kind === kind);
  const byDefault = wantsLibrary || (choice.tests ?? choice.examples) !== undefined ? undefined : [];
  const bins = pick(pkg, "bin", ofKind("bin"), choice.bins ?? byDefault, ({ name }) => [name]);
  const examples = pick(pkg, "example", ofKind("example"), choice.examples, ({ name }) => [name]);
  if (choice.single === true && bins.length + examples.length !== 1) throw notOne(pkg, bins);

  const candidates = choice.tests === undefined ? [] : [...ofKind("test"), ...project.suites()];
  const tests = pick(pkg, "test", candidates, choice.tests, (test) =>
    "programs" in test ? [...test.programs.map(({ name }) => name), test.name] : [test.name],
  );
  return {
    programs: [...bins, ...examples, ...tests.flatMap((test) => ("programs" in test ? [] : test))],
    suites: tests.flatMap((test) => ("programs" in test ? test.manifestPath : [])),
  };
}

function pick<T>(
  pkg: Package,
  kind: ProgramTarget["kind"],
  candidates: readonly T[],
  wanted: readonly string[] | undefined,
  namesOf: (candidate: T) => readonly string[],
): readonly T[] {
  if (wanted === undefined) return [];
  if (wanted.length === 0) return candidates;
  const known = [...new Set(candidates.flatMap(namesOf))];
  const unknown = wanted.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new ElbaError(`\`${pkg.name}\` has no ${nouns[kind]} called \`${unknown}\``, {
      notes: [`it has ${known.map((name) => `\`${name}\``).join(", ") || "none"}`],
      hints: didYouMean(unknown, known),
    });
  }
  return candidates.filter((candidate) => namesOf(candidate).some((name) => wanted.includes(name)));
}

function notOne(pkg: Package, programs: readonly ProgramTarget[]): ElbaError {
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
