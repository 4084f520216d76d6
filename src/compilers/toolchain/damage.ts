/**
 * Finds the files of an installed toolchain that are missing or are not as they were exported. Files that have been
 * added since, such as installed libraries, do not count.
 *
 * Reading a whole toolchain would slow every build, so a file's hash is remembered until its stat key changes or the
 * machine restarts. Any write changes the key, and a power cut, which can leave zeros under the same key, means a
 * restart. What a failing disk does in between is left to `cache verify`.
 */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Cache } from "../../cache/cache";
import type { ElbaEvent, Report } from "../../core/events";
import { builtinNames } from "../../resolve/builtin";
import { readState, remove, unlessMissing, writeCacheFile } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { walkFiles } from "../../system/fs/walk";
import { hashFields } from "../../system/hash";
import { compilerPath, hashContents, listingName, receiptName, recordName, type ToolchainRecord } from "./record";

type Listing = readonly (readonly [path: string, sha256: string])[];

interface Installed {
  readonly name: string;
  readonly directory: string;
  readonly record: ToolchainRecord;
}

const listingFormat = 1;

/** Stores the hash of each file of a toolchain that is known to be intact. */
export function writeListing(directory: string, listing: Listing): void {
  writeCacheFile(join(directory, listingName), listingFormat, listing);
}

/** Returns a clause that says what is wrong, or undefined if nothing is. With `thorough`, every byte is read again. */
export function findDamage(toolchain: Installed, cache: Cache, { thorough = false } = {}): string | undefined {
  const { directory } = toolchain;
  const boot = unlessMissing(() => readFileSync("/proc/sys/kernel/random/boot_id", "utf8"));
  const known = cache.path("meta", `hashes/${hashFields(directory, boot)}.json`);
  if (thorough) remove(known);
  // The build's own tracker would make a build with nothing to do look at every file.
  const tracker = new InputTracker();
  return tracker.withHashCache(known, () => compare(toolchain, (path) => tracker.hash(join(directory, path))));
}

export function warnOfDamage(toolchain: Installed, { cache, report }: { cache: Cache; report: Report }): void {
  const damage = findDamage(toolchain, cache);
  if (damage !== undefined) report(damageWarning(toolchain.name, damage));
}

export function damageWarning(name: string, damage: string): ElbaEvent {
  return {
    type: "warning",
    message: `the toolchain ${name} is damaged: ${damage}`,
    hints: [
      "`elba toolchain add` repairs it from its archive, and so does a build of a project that pins it",
      `\`elba toolchain remove ${name}\` deletes it`,
    ],
  };
}

function compare({ directory, record }: Installed, hashOf: (path: string) => string | undefined): string | undefined {
  const listing = readState(join(directory, listingName), listingFormat) as Listing | undefined;
  if (listing !== undefined) {
    const [first, ...others] = listing.filter(([path, hash]) => hashOf(path) !== hash).map(([path]) => path);
    if (first === undefined) return undefined;
    const subject = others.length === 0 ? `\`${first}\` is` : `\`${first}\` and ${others.length} more of its files are`;
    return `${subject} missing or altered`;
  }
  // An earlier release wrote no listing, and the record has only one hash for all the files.
  const present = walkFiles(directory).filter((path) => ![recordName, receiptName, listingName].includes(path));
  const all: Listing = present.map((path) => [path, hashOf(path) ?? ""]);
  const candidates = [all, all.filter(([path]) => mayBeExported(path))];
  const original = candidates.find((files) => hashContents(files) === record.contents);
  if (original === undefined) return "its files are not the ones that were exported";
  writeListing(directory, original);
  return undefined;
}

/** Tells whether `contents.ts` could have put a file at this path. */
function mayBeExported(path: string): boolean {
  const [top, second = "", third = ""] = path.split("/");
  if (top === "share") return true;
  if (top === "bin") return [compilerPath, "bin/chez"].includes(`${top}/${second}`.replace(/_app$/, ""));
  if (second === "lib") return third.startsWith("libidris2_");
  return second === "support" || builtinNames.idris2.includes(second.replace(/-[\d.]+$/, ""));
}
