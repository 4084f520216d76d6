/** Hosting a registry, and looking after its tokens. */
import { resolve } from "node:path";
import type { RunningRegistry } from "../../registry/server/server";
import { Store } from "../../registry/server/store";
import { type Grant, parseGroup } from "../../registry/server/tokens";
import type { Session } from "../../session/session";

export interface ServeOptions {
  /** The store. A directory that is empty or missing becomes one. */
  readonly folder: string;
  /** By default 127.0.0.1. */
  readonly host?: string;
  /** By default 7878. With 0 the system picks one. */
  readonly port?: number;
  /** By default 50 MiB. */
  readonly maxUploadBytes?: number;
}

/** The server runs until it is closed. */
export async function serveRegistry(session: Session, options: ServeOptions): Promise<RunningRegistry> {
  const { host = "127.0.0.1", port = 7878, maxUploadBytes = 50 * 2 ** 20 } = options;
  const { settings, report, signal } = session;
  const { startServer } = await import("../../registry/server/server");
  const store = openStore(session, options.folder, true);
  return startServer(store, { host, port, maxUploadBytes, limits: settings.limits, report, signal });
}

/** The token is in the result and nowhere else. */
export function createToken(session: Session, directory: string, group: string): Grant & { readonly token: string } {
  const checked = parseGroup(group);
  return openStore(session, directory, true).tokens.create(checked);
}

export function listTokens(session: Session, directory: string): Grant[] {
  return openStore(session, directory, false).tokens.list();
}

/** Gives the id of the token. */
export function revokeToken(session: Session, directory: string, idOrToken: string): string {
  return openStore(session, directory, false).tokens.revoke(idOrToken);
}

function openStore({ cwd, settings, report, signal }: Session, directory: string, create: boolean): Store {
  return Store.open(resolve(cwd, directory), { limits: settings.limits, report, signal, create });
}
