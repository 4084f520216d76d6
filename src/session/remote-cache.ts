import type { RemoteCacheAccess } from "../build/context";
import { Cache } from "../cache/cache";
import type { Report } from "../core/events";
import type { InputTracker } from "../system/fs/input-tracker";
import type { ProjectOptions, Session } from "./session";

/** Gives `build` the remote cache that the settings name, if any, and waits for the uploads that it starts. */
export async function withRemoteCache<T>(
  session: Session,
  { offline, tracker }: Pick<ProjectOptions, "offline"> & { readonly tracker: InputTracker },
  build: (shared: RemoteCacheAccess | undefined) => Promise<T>,
): Promise<T> {
  const { env, signal, settings } = session;
  const { remote: url, upload, timeoutSeconds } = settings.cache;
  if (url === undefined || offline === true) return build(undefined);

  const report: Report = (event) => {
    // A remembered build repeats its warnings, and the remote may well be mended by then.
    if (event.type === "warning") tracker.markUncacheable();
    session.report(event);
  };
  const { RemoteCache } = await import("../build/remote-cache/remote");
  const cache = new Cache(settings.directories.cache);
  const remote = new RemoteCache({ url, upload, timeoutSeconds, cache, env, limits: settings.limits, report, signal });
  try {
    return await build(remote);
  } finally {
    await remote.finish();
  }
}
