/** Creates a session, for the command or for a program that uses elba as a library. */
import { setMaxListeners } from "node:events";
import { resolve } from "node:path";
import { withVariables } from "../config/env";
import { loadSettings } from "../config/settings";
import type { Session } from "./session";

export type SessionOptions = Partial<Omit<Session, "settings">>;

/**
 * Returns a session with the settings that the `elba` command would have in `cwd`. By default the session uses the
 * process's directory and environment, drops every event, asks no questions and is never aborted.
 */
export function createSession(options: SessionOptions = {}): Session {
  const { env = process.env, report = () => undefined, signal = new AbortController().signal, confirm } = options;
  const cwd = resolve(options.cwd ?? ".");
  const settings = loadSettings({ cwd, env });
  // Every running job listens for the abort, and Node prints a warning at the eleventh listener.
  setMaxListeners(0, signal);
  return startSession({ cwd, env, settings, report, signal, confirm, trialCollection: options.trialCollection });
}

/** Reports the warnings of the settings, and adds their `[env]` to the environment. */
export function startSession(given: Omit<Session, "inheritedEnv">): Session {
  const { env, settings, report } = given;
  for (const warning of settings.warnings) report(warning);
  return { ...given, env: withVariables(env, settings.env), inheritedEnv: env };
}
