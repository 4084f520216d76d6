/** What later collections have belongs below a command's own result, but an operation reports it before it returns. */
import { type ElbaEvent, verbs } from "../core/events";
import type { Session } from "../session/session";

export function holdLaterNotices(session: Session) {
  const held: ElbaEvent[] = [];
  const report = (event: ElbaEvent): void => {
    if (event.type === "status" && (event.verb === verbs.later || event.verb === verbs.try)) held.push(event);
    else session.report(event);
  };
  return {
    session: { ...session, report },
    any: (): boolean => held.length > 0,
    release: (): void => held.splice(0).forEach(session.report),
  };
}
