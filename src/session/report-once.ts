/** One command may come to the same conclusion several times, and the user should read of it once. */
import type { ElbaEvent } from "../core/events";
import type { Session } from "./session";

/** Operations pass on copies of their session, and every copy has the same settings. */
const reported = new WeakMap<Session["settings"], Set<string>>();

export function reportOnce({ settings, report }: Session, event: ElbaEvent): void {
  const known = reported.get(settings) ?? new Set();
  const key = JSON.stringify(event);
  if (known.has(key)) return;
  reported.set(settings, known.add(key));
  report(event);
}
