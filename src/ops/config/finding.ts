/** Defines what the checks of `doctor` report, and runs one of them. */
import { ElbaError, errorCode, errorMessage, type Place } from "../../core/errors";
import type { Session } from "../../session/session";

export interface Finding {
  readonly subject: string;
  /** An `error` stops elba from working here. A `warning` affects only some commands. */
  readonly state: "ok" | "absent" | "warning" | "error";
  readonly detail: string;
  readonly place?: Place;
  readonly hints?: readonly string[];
}

export type CheckResult = Omit<Finding, "subject">;

/** Runs a check, and turns an error that it throws into a finding with the given `state`. */
export async function runCheck(
  { signal }: Session,
  subject: string,
  check: () => Promise<CheckResult> | CheckResult,
  state: Finding["state"] = "error",
): Promise<Finding> {
  try {
    return { subject, ...(await check()) };
  } catch (error) {
    signal.throwIfAborted();
    if (error instanceof ElbaError) {
      return { subject, state, detail: error.message, place: error.place, hints: error.hints };
    }
    if (errorCode(error) === undefined) throw error;
    return { subject, state, detail: errorMessage(error) };
  }
}

export function ok(detail: string): CheckResult {
  return { state: "ok", detail };
}

export function warning({ message, place, hints }: Warning): CheckResult {
  return { state: "warning", detail: message, place, hints };
}

export interface Warning extends Pick<Finding, "place" | "hints"> {
  readonly message: string;
}

/** Returns a session that adds its warnings to `warnings`, and prints nothing. */
export function collectingWarnings(session: Session, warnings: Warning[]): Session {
  const report: Session["report"] = (event) => {
    if (event.type === "warning") warnings.push(event);
  };
  return { ...session, report };
}
