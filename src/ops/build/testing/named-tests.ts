/** Turns the names on the command line of `elba test` into test programs and golden tests. */
import { basename, resolve } from "node:path";
import { ElbaError } from "../../../core/errors";
import { didYouMean } from "../../../core/suggest";
import type { Project } from "../../../manifest/project";
import { chooseTargets, programNames, suiteNames } from "../../../session/targets";
import { allGoldenTests, type ChosenProgram, type TestCase, testKey } from "./selection";

/** Returns the programs that `names` select, or all of them if there are no names. */
function listPrograms(project: Project, names: readonly string[]): ChosenProgram[] {
  const { programs, suites } = chooseTargets(project, { tests: names });
  const chosenSuites = project.suites().filter(({ manifestPath }) => suites.includes(manifestPath));
  return [{ ...project.package, programs }, ...chosenSuites].flatMap((owner) =>
    owner.programs.map((target) => ({ package: owner.name, name: target.name, golden: allGoldenTests(owner, target) })),
  );
}

/**
 * The names on a command line. The name of a program or a suite selects all of it. The name or the path of a golden test
 * selects that test, and any other word selects the golden tests whose names contain it.
 */
export class NamedTests {
  private readonly all: readonly ChosenProgram[];
  private readonly programs: readonly string[];
  /** The names that are those of no program, with the text that each looks for. */
  private readonly words = new Map<string, { text: string; isExact: boolean }>();

  constructor(
    private readonly project: Project,
    private readonly names: readonly string[],
  ) {
    const known = [...programNames(project.package, "test"), ...project.suites().flatMap(suiteNames)];
    this.all = listPrograms(project, []);
    const hasGolden = this.all.some(({ golden }) => golden !== undefined);
    this.programs = names.filter((name) => known.includes(name) || !hasGolden);
    const onDisk = this.all.flatMap(({ golden }) => [...(golden?.onDisk ?? [])]);
    for (const word of names.filter((name) => !this.programs.includes(name))) {
      const path = resolve(project.package.root, word);
      const exact =
        onDisk.find(([name]) => name === word) ??
        onDisk.find(([name, test]) => `${name}/` === word || test.directory === path);
      this.words.set(word, { text: exact?.[0] ?? word, isExact: exact !== undefined });
    }
  }

  /** Throws if a name is that of no program, and the project has no golden runner either. */
  choose(): ChosenProgram[] {
    if (this.names.length === 0) return [...this.all];
    const whole = this.programs.length === 0 ? [] : listPrograms(this.project, this.programs).map(testKey);
    const words = [...this.words.values()];
    return this.all.flatMap((program) => {
      const { golden } = program;
      if (whole.includes(testKey(program))) return [program];
      if (golden === undefined || words.every(({ text, isExact }) => isExact && !golden.onDisk.has(text))) return [];
      const takes = (name: string): boolean => [...this.words.keys()].some((word) => this.selects(word, name));
      const matches = [...golden.onDisk.keys()].filter(takes);
      const fragments = [...matches, ...words.map(({ text }) => text)].map((name) => basename(name));
      return [{ ...program, golden: { ...golden, takes, fragments } }];
    });
  }

  /** Returns the words that select a golden test on disk. */
  wordsWithMatches(): string[] {
    return [...this.words.keys()].filter((word) => this.namesOnDisk().some((name) => this.selects(word, name)));
  }

  /**
   * Throws if a word has selected none of the tests that the runners have turned out to have. If a filter may have taken
   * its tests away, a directory on disk will do.
   */
  requireMatches(tests: readonly TestCase[], isFiltered: boolean): void {
    // A runner that has a result of its own has not told which tests it has.
    const keys = tests.map(testKey);
    if (this.all.some((program) => program.golden !== undefined && keys.includes(testKey(program)))) return;
    const golden = tests.filter(({ runner }) => runner !== undefined);
    const names = [...golden.map(({ name }) => name), ...(isFiltered ? this.namesOnDisk() : [])];
    const word = [...this.words.keys()].find((one) => !names.some((name) => this.selects(one, name)));
    if (word === undefined) return;
    const isOnDisk = this.wordsWithMatches().includes(word);
    const known = [...this.all.map(({ name }) => name), ...this.namesOnDisk()];
    throw new ElbaError(`\`${this.project.package.name}\` has no test that \`${word}\` selects`, {
      notes: isOnDisk ? ["a directory matches, but no runner has started its test"] : [],
      hints: [...(isOnDisk ? [] : didYouMean(word, known)), "`elba test --list` shows the tests"],
    });
  }

  private namesOnDisk(): string[] {
    return this.all.flatMap(({ golden }) => [...(golden?.onDisk.keys() ?? [])]);
  }

  private selects(word: string, name: string): boolean {
    const { text = word, isExact = false } = this.words.get(word) ?? {};
    return isExact ? name === text : name.includes(text);
  }
}
