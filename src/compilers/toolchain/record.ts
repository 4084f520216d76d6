/**
 * A toolchain is a relocatable Idris 2 with its own Chez Scheme. This is its layout, and the record that describes it.
 *
 *     elba-toolchain.json      the record
 *     bin/idris2, idris2_app/  a launcher that finds the rest from its own path, and the compiler
 *     bin/chez, chez_app/      Chez Scheme, as `chez-runtime.ts` describes
 *     idris2-VERSION/          the built-in libraries and the support files
 *     share/licenses/idris2/
 */
import { readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { ElbaError, unlessInvalid } from "../../core/errors";
import { compareText } from "../../core/names";
import { isFile } from "../../system/fs/files";
import { hashFields } from "../../system/hash";

export interface ToolchainRecord {
  readonly format: number;
  readonly version: string;
  readonly commit?: string;
  readonly platform: string;
  /** The shared libraries that the toolchain does not bring along. */
  readonly systemLibraries: readonly string[];
  /** The hashes of the compiler's program, as `InstalledCompiler` takes them, before and after it was moved. */
  readonly program: { readonly original: readonly string[]; readonly moved: string };
  /** The hash of all the other files. */
  readonly contents: string;
}

/** What a probe keeps of a toolchain. */
export interface MovedCompiler extends Pick<ToolchainRecord, "program"> {
  readonly chez: string;
}

export const recordName = "elba-toolchain.json";
/** Installing a toolchain adds these two files, which say how it came here and what each of its files should hold. */
export const receiptName = "receipt.json";
export const listingName = "listing.json";
export const recordFormat = 1;
export const compilerPath = "bin/idris2";

/** Hashes the paths of a toolchain's files, each given with its SHA-256. */
export function hashContents(files: readonly (readonly [path: string, sha256: string])[]): string {
  return hashFields(files.toSorted(([left], [right]) => compareText(left, right)));
}

/** The message of an error is a reason, which says of "it" what is wrong with the toolchain. */
export function readRecord(directory: string): ToolchainRecord {
  const file = join(directory, recordName);
  const hints = ["`elba toolchain export` makes such an archive"];
  if (!isFile(file)) throw new ElbaError(`it is no toolchain, since it has no \`${recordName}\``, { hints });
  const record = parseObject(readFileSync(file, "utf8"));
  if (typeof record.format === "number" && record.format > recordFormat) {
    throw new ElbaError("it was made by a later version of elba", { hints: ["upgrade elba"] });
  }
  if (isRecord(record)) return record;
  throw new ElbaError(`its \`${recordName}\` is damaged`, { hints });
}

export function tryReadRecord(directory: string): ToolchainRecord | undefined {
  return unlessInvalid(() => readRecord(directory));
}

/** Returns undefined unless `executable` is the launcher of a toolchain, wherever that has been unpacked. */
export function movedCompilerAt(executable: string): MovedCompiler | undefined {
  const launcher = realpathSync(executable);
  const directory = dirname(dirname(launcher));
  const record = launcher === join(directory, compilerPath) ? tryReadRecord(directory) : undefined;
  return record && { program: record.program, chez: join(directory, "bin", "chez") };
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

/** The version and the commit become the name of a directory, so their form matters. */
function isRecord(value: Partial<Record<keyof ToolchainRecord, unknown>>): value is ToolchainRecord {
  const matches = (text: unknown, pattern: RegExp): boolean => typeof text === "string" && pattern.test(text);
  const isHash = (text: unknown): boolean => matches(text, /^[\da-f]{64}$/);
  const isList = (list: unknown, test: (item: unknown) => boolean): boolean => Array.isArray(list) && list.every(test);
  const program: { original?: unknown; moved?: unknown } = { ...(value.program as object) };
  return (
    value.format === recordFormat &&
    matches(value.version, /^\d{1,9}(?:\.\d{1,9}){1,3}$/) &&
    (value.commit === undefined || matches(value.commit, /^[\da-f]{6,40}$/)) &&
    matches(value.platform, /^[\w-]+$/) &&
    isList(value.systemLibraries, (name) => typeof name === "string") &&
    isList(program.original, isHash) &&
    isHash(program.moved) &&
    isHash(value.contents)
  );
}
