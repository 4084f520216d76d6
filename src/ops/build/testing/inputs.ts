/** Shows `--watch` the files that tests read while they run, of which the build knows nothing. */
import { basename, join } from "node:path";
import type { Program } from "../../../build/request";
import { findGoldenTests } from "../../../manifest/golden";
import type { Project } from "../../../manifest/project";
import { suiteDirectories } from "../../../manifest/suites";
import { isFile, listDirectory, unlessForbidden } from "../../../system/fs/files";
import type { InputTracker } from "../../../system/fs/input-tracker";

/** Matches the files of editors, and the directories into which compilers and package managers write. */
const skippedName = /^[.#]|~$|^(build|depends|node_modules|target)$/;
/** These files define a golden test, so a change to one is the user's even if it is made while tests run. */
const definitions = ["run", "expected"];

/**
 * Runs `work`, and has `tracker` observe the directories of the tests with the files in them. A suite may keep an
 * unreadable file on purpose, to test what a program does with it.
 */
export async function observingTestInputs<T>(
  tracker: InputTracker,
  project: Project,
  programs: readonly Program[],
  work: () => Promise<T>,
): Promise<T> {
  for (const file of findInputs(project, programs).files) {
    if (definitions.includes(basename(file))) unlessForbidden(() => tracker.read(file));
    else tracker.observe(file);
  }
  try {
    return await work();
  } finally {
    // The directories come last, so that the files which the tests have left in them are no change.
    const { files, directories } = findInputs(project, programs);
    for (const path of [...directories, ...files.filter((file) => definitions.includes(basename(file)))]) {
      tracker.observe(path);
    }
  }
}

function findInputs(project: Project, programs: readonly Program[]): { files: string[]; directories: Set<string> } {
  const { root } = project.package;
  const roots = [...new Set(programs.map((program) => program.root))];
  const golden = roots.flatMap((directory) => findGoldenTests(directory));
  const files = golden.flatMap((test) => test.files);
  const directories = new Set([
    ...suiteDirectories.map((name) => join(root, name)),
    ...roots.filter((directory) => directory !== root),
    ...golden.map(({ directory }) => directory),
  ]);
  for (const directory of directories) {
    const isGolden = golden.some((test) => test.directory === directory);
    for (const entry of unlessForbidden(() => listDirectory(directory)) ?? []) {
      const path = join(directory, entry.name);
      // A golden runner saves what a test printed as `output`, and the helper lists the tests that failed.
      const isWritten = isGolden ? entry.name === "output" : entry.name === "failures" && entry.isFile();
      if (skippedName.test(entry.name) || path === project.targetDir || isWritten) continue;
      if (entry.isDirectory()) directories.add(path);
      else if (unlessForbidden(() => isFile(path)) === true) files.push(path);
    }
  }
  return { files: [...new Set(files)], directories };
}
