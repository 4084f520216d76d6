/**
 * Implements `login` and `logout`. A token is stored under its registry's URL, so it is never sent elsewhere if an
 * index changes its registry.
 */
import { ElbaError } from "../../core/errors";
import { tokenRoute } from "../../registry/client";
import { registryKey } from "../../registry/logins";
import { withSharedCacheLock } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { chooseRegistry, type IndexChoice, loginsOf } from "./destinations";

export interface LoginOptions extends IndexChoice {
  /** The token, or a function that is called for it once the registry is known. */
  readonly token: string | ((registry: string) => Promise<string>);
}

/** Stores the token, and returns the URL of the registry. */
export async function login(session: Session, options: LoginOptions): Promise<string> {
  const { url } = await withSharedCacheLock(session, () => chooseRegistry(session, options));
  // This throws if a token could not be sent safely to the registry, before the user is asked for one.
  tokenRoute(url, session.env);
  const registry = registryKey(url);
  const token = (typeof options.token === "string" ? options.token : await options.token(registry)).trim();
  if (!/^[^\s\p{C}]+$/u.test(token)) {
    throw new ElbaError(token === "" ? "no token was given" : "a token is one word, and this is not", {
      hints: ["give the token alone, as an argument or on standard input"],
    });
  }
  await loginsOf(session).set(url, token);
  session.report({ type: "status", verb: "Saved", subject: `the token for ${registry}` });
  return registry;
}

/** Removes the stored token. `index` may also be the registry's own URL, which works even if its index is gone. */
export async function logout(session: Session, options: IndexChoice = {}): Promise<void> {
  const { index = "" } = options;
  const isUrl = /^https?:\/\//i.test(index) && URL.canParse(index);
  const url = isUrl ? index : (await withSharedCacheLock(session, () => chooseRegistry(session, options))).url;
  if (await loginsOf(session).set(url, undefined)) {
    session.report({ type: "status", verb: "Removed", subject: `the token for ${registryKey(url)}` });
  } else {
    session.report({ type: "warning", message: `you are not logged in to \`${registryKey(url)}\`` });
  }
}
