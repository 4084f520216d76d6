/** Implements `elba test --accept`, which makes the output of failing golden tests their expected output. */
import { join } from "node:path";
import { errorMessage } from "../../../core/errors";
import type { Report } from "../../../core/events";
import { followLinks, rewriteFile } from "../../../system/fs/rewrite";
import { outputOf, type Start } from "./verdicts";

/**
 * Returns the starts that are accepted. `directories` are those of all tests of the suite. One `expected` may serve
 * several pools, or several tests through links, and it changes only if all of them have failed with the same output.
 */
export function acceptOutputs(
  starts: readonly Start[],
  failed: ReadonlySet<Start>,
  directories: readonly string[],
  report: Report,
): Set<Start> {
  const fileIn = (directory: string): string => followLinks(join(directory, "expected"));
  const isWanted = (start: Start) => failed.has(start) && start.run !== undefined && start.run.cutShort === undefined;
  const files = new Map(starts.map((start) => [start, fileIn(start.call.directory)]));
  const allFiles = directories.map(fileIn);
  const accepted = new Set<Start>();
  for (const [start, file] of files) {
    if (!isWanted(start) || accepted.has(start)) continue;
    const refuse = (reason: string): void => {
      report({ type: "warning", message: `\`${start.name}\` is not accepted: ${reason}`, place: { file } });
    };
    const output = outputOf(start, starts);
    const users = starts.filter((other) => files.get(other) === file);
    const ranAll = allFiles.filter((other) => other === file).length <= new Set(users.map(({ name }) => name)).size;
    if (!ranAll || !users.every((other) => isWanted(other) && outputOf(other, starts).equals(output))) {
      refuse("another test or pool uses the same `expected`, and has not printed the same");
      continue;
    }
    try {
      rewriteFile(file, output);
      for (const user of users) accepted.add(user);
    } catch (error) {
      refuse(errorMessage(error));
    }
  }
  return accepted;
}
