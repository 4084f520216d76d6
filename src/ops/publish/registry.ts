/** Implements the commands that host a registry and manage its tokens. */
import { resolve } from "node:path";
import type { RunningRegistry } from "../../registry/server/server";
import { Store } from "../../registry/server/store";
import { type Grant, parseGroup } from "../../registry/server/tokens";
import type { Session } from "../../session/session";

export interface ServeOptions {
  /** The directory of the registry's store. If it is empty or missing, a new store is created there. */
  readonly folder: string;
  /** The default is 127.0.0.1. */
  readonly host?: string;
  /** The default is 7878. With 0, the system picks a free port. */
  readonly port?: number;
  /** The default is 50 MiB. */
  readonly maxUploadBytes?: number;
}

/** Starts the server, which runs until it is closed. */
export async function serveRegistry(session: Session, options: ServeOptions): Promise<RunningRegistry> {
  const { host = "127.0.0.1", port = 7878, maxUploadBytes = 50 * 2 ** 20 } = options;
  const { settings, report, signal } = session;
  const { startServer } = await import("../../registry/server/server");
  const store = openStore(session, options.folder, true);
  return startServer(store, { host, port, maxUploadBytes, limits: settings.limits, report, signal });
}

/** Creates a token for a group. The store keeps only its hash, so the token cannot be shown again. */
export function createToken(session: Session, directory: string, group: string): Grant & { readonly token: string } {
  const checked = parseGroup(group);
  return openStore(session, directory, true).tokens.create(checked);
}

/** Lists the tokens of the registry in a directory, without their secrets. */
export function listTokens(session: Session, directory: string): Grant[] {
  return openStore(session, directory, false).tokens.list();
}

/** Revokes a token, and returns its id. */
export function revokeToken(session: Session, directory: string, idOrToken: string): string {
  return openStore(session, directory, false).tokens.revoke(idOrToken);
}

function openStore({ cwd, settings, report, signal }: Session, directory: string, create: boolean): Store {
  return Store.open(resolve(cwd, directory), { limits: settings.limits, report, signal, create });
}
