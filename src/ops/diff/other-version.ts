/** Runs the build of a version that is not the user's working copy. */
import { ElbaError, Interrupted } from "../../core/errors";
import { type ElbaEvent, verbs } from "../../core/events";
import type { Session } from "../../session/session";

/** The user can do nothing about that version's warnings, and has to be told that a failure is not the working copy's. */
export async function aboutOtherVersion<T>(
  session: Session,
  subject: string,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const report = (event: ElbaEvent): void => {
    const isWarning =
      event.type === "warning" || (event.type === "diagnostic" && event.diagnostic.severity === "warning");
    const isEnd = event.type === "artifact" || (event.type === "status" && event.verb === verbs.finished);
    if (!isWarning && !isEnd) session.report(event);
  };
  session.report({ type: "status", verb: "Reading", subject: `the interface of ${subject}` });
  try {
    return await work({ ...session, report });
  } catch (error) {
    if (error instanceof Interrupted || !(error instanceof ElbaError || error instanceof AggregateError)) throw error;
    const summary = new ElbaError(`the interface of ${subject} cannot be read, so nothing was compared`);
    throw new AggregateError([error, summary], summary.message);
  }
}
