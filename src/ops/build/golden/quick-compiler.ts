/** Gives golden tests the copy of the compiler that starts faster, unless one of them could tell it from the original. */
import { join } from "node:path";
import { statePath } from "../../../build/layout";
import { reportTask } from "../../../core/events";
import { callsPack, type GoldenTest } from "../../../manifest/golden";
import type { Session } from "../../../session/session";
import { holdsAny } from "../../../system/fs/blocks";
import { isFile, unlessForbidden, writeAtomically } from "../../../system/fs/files";
import type { BuiltTests } from "../build-project";

/** A golden test that uses the compiler spends about this long in it. */
const millisecondsPerTest = 2500;

/** Returns the path of a command called `idris2` that starts the copy. It makes the copy if the tests pay for that. */
export async function quickCompilerFor(
  { report }: Session,
  { compiler, project }: BuiltTests,
  tests: readonly GoldenTest[],
): Promise<string | undefined> {
  if (tests.length === 0 || tests.some(couldTell)) return undefined;
  const users = tests.filter(
    (test) => callsPack(test) || /\bidris2\b|\s--(no-banner|check|exec|build)\b/.test(test.script),
  );
  const speedUp = users.length > 0 ? await compiler.findSpeedUp?.() : undefined;
  if (speedUp !== undefined && users.length * millisecondsPerTest >= speedUp.paysAfterMilliseconds) {
    await reportTask(report, "Preparing", speedUp.subject, speedUp.run);
  }
  const launcher = await compiler.quickLauncher?.();
  if (launcher === undefined) return undefined;
  const path = statePath(project.targetDir, "views", "quick", "idris2");
  writeAtomically(path, launcher, 0o755);
  return path;
}

/** The copy lies elsewhere than the original, and Chez says less about it if it crashes. */
function couldTell({ directory, script }: GoldenTest): boolean {
  if (/\b(command\s+-[vV]|which|whereis|type)\s+"?(idris2|\$)|\bapp-path\s+idris2/.test(script)) return true;
  const expected = join(directory, "expected");
  return unlessForbidden(() => isFile(expected) && holdsAny(expected, ["Exception"])) === true;
}
