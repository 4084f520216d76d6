/** Implements `toolchain add` and `toolchain remove`. */
import { join, resolve } from "node:path";
import { waysToGetIdris } from "../../compilers/getting-idris";
import { chezOfProgram } from "../../compilers/program-files";
import { requireLinux } from "../../compilers/toolchain/bundle";
import { findDamage } from "../../compilers/toolchain/damage";
import { type Toolchain, ToolchainStore } from "../../compilers/toolchain/store";
import { ElbaError } from "../../core/errors";
import { archiveSource } from "../../core/source-syntax/tar";
import { formatFileUrl, isFileUrl } from "../../core/written-path";
import { programsDirectory } from "../../install/location";
import { openCache } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { installToolchain } from "../../session/toolchain/install";
import { isFile, isInside } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";

export interface AddToolchainOptions {
  /** The path or the URL of an archive that `toolchain export` wrote. */
  readonly archive: string;
  readonly sha256?: string;
  readonly offline?: boolean;
}

/** Installs a toolchain from an archive that `exportToolchain` made, given as a path or a URL. It needs Linux. */
export async function addToolchain(session: Session, options: AddToolchainOptions): Promise<Toolchain> {
  refuseVersion(session, options.archive);
  requireLinux("`elba toolchain add`", "on other systems, install Idris 2 by hand or with pack");
  const { cwd, settings, report } = session;
  const { archive, offline = false } = options;
  const url = /^[a-z][a-z\d+.-]*:\/\//i.test(archive) ? archive : formatFileUrl(resolve(cwd, archive));
  const source = archiveSource(url, cwd, options.sha256);
  const store = new ToolchainStore(settings.directories.data);
  const isIntact = (known: Toolchain): boolean =>
    findDamage(known, openCache(session), { thorough: true }) === undefined;
  const names = store.names();
  const before = store.list().filter(isIntact);
  const isDownload = !isFileUrl(source.url);
  const known = isDownload ? before.find(({ sha256 }) => sha256 === source.sha256) : undefined;
  const toolchain =
    known === undefined
      ? await installToolchain(session, source, { offline, added: true, remedy: "give its checksum" })
      : store.markAdded(known);
  const wasIntact = before.some(({ name }) => name === toolchain.name);
  const verb = wasIntact ? "Kept" : names.includes(toolchain.name) ? "Repaired" : "Added";
  report({ type: "status", verb, subject: `the toolchain ${toolchain.name}, at ${toolchain.executable}` });
  if (isDownload && source.sha256 === undefined) {
    report({
      type: "warning",
      message: "no checksum was given, so nothing shows that this is the archive that you meant",
      hints: [`to require this same archive elsewhere, pass \`--sha256 ${toolchain.sha256}\``],
    });
  }
  return toolchain;
}

/** Other package managers download a compiler by its version or its channel, so people try that here. */
function refuseVersion({ cwd }: Session, word: string): void {
  const version = /^(idris2?[-@]?)?(v?\d+(\.\d+)*(-[\da-f]+)?|latest|stable|head|nightly(-\d+)?)?$/i;
  if (word === "" || !version.test(word) || isFile(resolve(cwd, word))) return;
  throw new ElbaError(
    `\`${word}\` is not an archive, and elba neither builds a compiler nor finds one by its version`,
    {
      notes: ["`elba toolchain add` takes a file or a URL that `elba toolchain export` has made"],
      hints: waysToGetIdris(/^(idris[-@]?)?v?1\./i.test(word) ? "idris1" : "idris2"),
    },
  );
}

/** `given` is a toolchain's name, its version, or the start of its archive's checksum. */
export function removeToolchain(session: Session, given: string): void {
  const { settings, report } = session;
  const store = new ToolchainStore(settings.directories.data);
  const name = findName(store, given);
  const stranded = programsThatUse(session, join(store.directory, name));
  store.remove(name);
  report({ type: "status", verb: "Removed", subject: `the toolchain ${name}` });
  if (stranded.length === 0) return;
  report({
    type: "warning",
    message: `these installed programs ran on its Chez Scheme: \`${stranded.join("`, `")}\``,
    hints: ["install them again with `elba install --force`, or add the toolchain again"],
  });
}

function findName(store: ToolchainStore, given: string): string {
  const names = store.names();
  const matches = names.filter((name) => {
    const [version, checksum = ""] = name.split("-");
    return given === name || given === version || (given.length >= 6 && checksum.startsWith(given.slice(0, 12)));
  });
  const [only, ...others] = matches;
  if (only !== undefined && others.length === 0) return only;
  const listed = (only === undefined ? names : matches).map((name) => `it has \`${name}\``);
  if (only !== undefined) {
    throw new ElbaError(`elba has several toolchains that \`${given}\` could mean`, {
      notes: listed,
      hints: ["give the whole name"],
    });
  }
  throw new ElbaError(`elba has no toolchain \`${given}\``, {
    notes: listed,
    hints: ["elba removes only the toolchains that it installed; `elba toolchain list` shows their names"],
  });
}

/** A program of the Chez backend names its runtime in its first line. */
function programsThatUse(session: Session, toolchain: string): string[] {
  const programs = programsDirectory(session, {});
  const usesToolchain = (directory: string): boolean =>
    walkFiles(directory)
      .filter((path) => /_app\/[^/]+\.so$/.test(path))
      .some((path) => isInside(toolchain, chezOfProgram(join(directory, path)) ?? "/"));
  return programs.list().flatMap(({ name }) => (usesToolchain(programs.filesOf(name)) ? name : []));
}
