/** Makes the fetcher of a session. The choice of a compiler needs one too, so this file does not load the resolver. */
import { Fetcher } from "../sources/fetcher";
import { openCache } from "./cache-lock";
import type { Session } from "./session";

export function makeFetcher(session: Session, offline: boolean): Fetcher {
  const { env, settings, signal, report } = session;
  const { limits, githubApi } = settings;
  return new Fetcher({ cache: openCache(session), env, report, signal, offline, limits, githubApi });
}
