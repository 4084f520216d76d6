/** Connects a build to the remote cache, which users know as the shared cache. */
import type { RemoteCacheAccess } from "../build/context";
import type { Report } from "../core/events";
import type { InputTracker } from "../system/fs/input-tracker";
import { openCache } from "./cache-lock";
import type { ProjectOptions, Session } from "./session";

/** Calls `build` with the remote cache that the settings name, if any, and then waits for its uploads to finish. */
export async function withRemoteCache<T>(
  session: Session,
  { offline, tracker }: Pick<ProjectOptions, "offline"> & { readonly tracker: InputTracker },
  build: (remoteCache: RemoteCacheAccess | undefined) => Promise<T>,
): Promise<T> {
  const { env, signal, settings } = session;
  const { remote: url, upload, timeoutSeconds } = settings.cache;
  if (url === undefined || offline === true) return build(undefined);

  const report: Report = (event) => {
    // A stamp replays the warnings of its build, and the remote cache may be working again by the next one.
    if (event.type === "warning") tracker.markUncacheable();
    session.report(event);
  };
  const { RemoteCache } = await import("../build/remote-cache/remote");
  const cache = openCache(session);
  const remote = new RemoteCache({ url, upload, timeoutSeconds, cache, env, limits: settings.limits, report, signal });
  try {
    return await build(remote);
  } finally {
    await remote.finish();
  }
}
