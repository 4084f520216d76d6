/** Makes and sends the documentation of a release. A failure here is only a warning, and never stops the release. */
import { dirname } from "node:path";
import { ElbaError, errorMessage } from "../../core/errors";
import { type ElbaEvent, reportTask, verbs } from "../../core/events";
import type { Package } from "../../manifest/package";
import type { Destination } from "../../registry/destination";
import { type ArchiveFile, packDocumentation } from "../../registry/package-archive";
import type { Session } from "../../session/session";
import { doc } from "../doc/doc";
import { openCopy, type Packed } from "./package";

/**
 * Writes the archive of the documentation to `path`. It is made from the unpacked copy, so it shows what users get, and
 * no file that the package leaves out.
 */
export function makeDocumentation(
  session: Session,
  packed: Packed,
  path: string,
  { offline }: { readonly offline?: boolean },
): Promise<ArchiveFile | undefined> {
  const { copy } = packed;
  return orWarning(session, `\`${copy.name}\` gets no documentation`, [], async () => {
    const inCopy = await packed.inCopy();
    const report = (event: ElbaEvent): void => {
      if (event.type !== "status" || event.verb !== verbs.finished) inCopy.report(event);
    };
    const front = await doc({ ...inCopy, report }, { offline, project: openCopy(inCopy, copy) });
    return packDocumentation(dirname(front), path, session.signal);
  });
}

export async function sendDocumentation(
  session: Session,
  destination: Destination,
  pkg: Package,
  archive: ArchiveFile,
): Promise<void> {
  const { report } = session;
  const subject = `the documentation of ${pkg.name} ${pkg.version.text}`;
  const hint = "`elba publish` sends it again, as long as the files of the package stay the same";
  await orWarning(session, `\`${pkg.name}\` is published, but its documentation was not sent`, [hint], async () => {
    await reportTask(report, "Publishing", subject, async () => destination.publishDocumentation?.(pkg, archive));
    report({ type: "status", verb: "Published", subject });
  });
}

async function orWarning<T>(
  { report, signal }: Session,
  outcome: string,
  hints: readonly string[],
  work: () => Promise<T>,
): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    signal.throwIfAborted();
    const { notes = [], output = "", hints: ownHints = [] } = error instanceof ElbaError ? error : {};
    const message = [`${outcome}: ${errorMessage(error)}`, ...notes, output].join("\n").trimEnd();
    report({ type: "warning", message, hints: [...ownHints, ...hints] });
    return undefined;
  }
}
