/** Checks that the number of a release announces what the release changes in the library's interface. */
import { ElbaError, errorMessage, Interrupted } from "../../core/errors";
import { compareVersions, formatVersion, isPrerelease } from "../../core/version";
import type { InterfaceChange } from "../../definitions/changes";
import { admits } from "../../definitions/versions";
import type { JsonIndex } from "../../indices/json-index";
import { newestEntry } from "../../indices/newest";
import type { Project } from "../../manifest/project";
import { requireReadable } from "../../session/definitions";
import { hookApprover } from "../../session/hook-approval";
import type { Session } from "../../session/session";
import type { BuiltProject } from "../build/build-project";
import { compareLibraries, type InterfaceDiff } from "../diff/diff";
import { readLibrary } from "../diff/library";
import { readRelease } from "../diff/published";

const mostChangesShown = 10;

/** `built` is the build of the archive. It is compared with the release that its users would update from. */
export async function checkVersion(
  session: Session,
  project: Project,
  built: BuiltProject,
  index: JsonIndex,
  offline: boolean | undefined,
): Promise<void> {
  const { name, version, library, semver, manifestPath } = project.package;
  if (library === undefined || isPrerelease(version)) return;
  const earlier = (await index.entries(name)).filter((one) => compareVersions(one.version, version) < 0);
  const entry = newestEntry(earlier);
  if (entry === undefined || admits(entry.version, version, "breaking")) return;

  let result: InterfaceDiff;
  try {
    requireReadable(built.compiler);
    const host = { compiler: built.compiler, approveHooks: hookApprover(session, project) };
    const old = await readRelease(session, { name, index, entry }, host, { offline });
    result = compareLibraries(name, old, readLibrary(built, "the archive"));
  } catch (error) {
    if (error instanceof Interrupted || !(error instanceof ElbaError || error instanceof AggregateError)) throw error;
    const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
    const subject = `\`${name}\` ${formatVersion(version)} was not compared with ${formatVersion(entry.version)}`;
    session.report({ type: "warning", message: `${subject}: ${errorMessage(cause)}` });
    return;
  }
  if (result.isAnnounced) return;

  const what = result.change === "breaking" ? "can break its dependents" : "adds to its interface";
  const message = `\`${name}\` ${result.to.version} ${what}, which its number does not announce after ${result.from.version}`;
  const notes = describeChanges(result.changes.filter(({ change }) => change === result.change));
  const hints = [
    `publish it as ${result.nextVersion}; \`elba diff --from ${result.from.version}\` shows the declarations`,
  ];
  if (semver === "deny") throw new ElbaError(message, { place: { file: manifestPath }, notes, hints });
  session.report({ type: "warning", message: [message, ...notes.map((note) => `  ${note}`)].join("\n"), hints });
}

function describeChanges(changes: readonly InterfaceChange[]): string[] {
  const lines = changes.slice(0, mostChangesShown).map(({ action, kind, name, reasons }) => {
    return `the ${kind} \`${name}\` was ${action}${reasons.length > 0 ? `: ${reasons.join("; ")}` : ""}`;
  });
  return changes.length > lines.length ? [...lines, `and ${changes.length - lines.length} more`] : lines;
}
