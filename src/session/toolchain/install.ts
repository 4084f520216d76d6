/** Downloads or copies the archive of a toolchain, and installs it in elba's store. */
import { findDamage } from "../../compilers/toolchain/damage";
import { type Toolchain, ToolchainStore } from "../../compilers/toolchain/store";
import { redactUrl } from "../../core/git-url";
import type { Requested } from "../../core/sources";
import { fileUrlPath, isFileUrl } from "../../core/written-path";
import { ChecksumError } from "../../sources/errors";
import { openCache } from "../cache-lock";
import { makeFetcher } from "../fetcher";
import type { Session } from "../session";

export interface InstallOptions {
  readonly offline: boolean;
  /** Whether the user asked for this toolchain, and not a project. */
  readonly added: boolean;
  /** What to do if the archive does not match its checksum and is trusted all the same. */
  readonly remedy: string;
}

export function describeArchive({ url }: Requested<"tar">): string {
  return isFileUrl(url) ? fileUrlPath(url) : redactUrl(url);
}

export async function installToolchain(
  session: Session,
  source: Requested<"tar">,
  { offline, added, remedy }: InstallOptions,
): Promise<Toolchain> {
  const { settings, env, report, signal } = session;
  const name = describeArchive(source);
  const obtain = (file: string) => makeFetcher(session, offline).save(source, file, `the toolchain \`${name}\``);
  const isIntact = (known: Toolchain): boolean =>
    findDamage(known, openCache(session), { thorough: true }) === undefined;
  try {
    const store = new ToolchainStore(settings.directories.data);
    return await store.install({ name, obtain, isIntact, added, limits: settings.limits, env, report, signal });
  } catch (error) {
    throw error instanceof ChecksumError
      ? new ChecksumError({ ...error.mismatch, subject: "the toolchain" }, remedy)
      : error;
  }
}
