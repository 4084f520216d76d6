/** Decides whether a secret can be sent to a URL without others being able to read it. */
import type { Environment } from "../process/environment";

/** Returns whether a URL names this machine. `URL` normalises the host, so `127.1` and `0x7f.0.0.1` count too. */
export function isLoopback({ hostname }: URL): boolean {
  return hostname === "localhost" || hostname === "[::1]" || /^127(?:\.\d+){3}$/.test(hostname);
}

/**
 * Returns the environment under which a secret may be sent to `url`, or undefined if others could read it on the way.
 * Plain HTTP is private only on loopback, and only if no proxy carries it off the machine.
 */
export function privateRoute(url: URL, env: Environment): Environment | undefined {
  if (url.protocol === "https:") return env;
  return isLoopback(url) ? { ...env, no_proxy: "*" } : undefined;
}
