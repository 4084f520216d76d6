/** What enters the fingerprint of a module, and the hash of its output. See `../build.ts` for the whole design. */
import type { Inheritance } from "../../compilers/compiler";
import { hashFields } from "../../system/hash";

/** This number enters every fingerprint. Raising it makes elba compile everything again, and read no older record. */
export const fingerprintFormat = 2;

/** What all the modules of a unit are compiled with. */
export interface ToolchainInputs {
  /** The identity of the compiler, which covers its prelude and `base`. */
  readonly compiler: string;
  readonly platform: readonly string[];
  readonly flags: readonly string[];
  /** The libraries of the compiler's installation that the unit uses. */
  readonly installedLibraries: readonly { readonly name: string; readonly hash: string }[];
}

export function hashToolchain({ compiler, platform, flags, installedLibraries }: ToolchainInputs): string {
  const libraries = installedLibraries.map(({ name, hash }) => [name, hash]);
  return hashFields(fingerprintFormat, compiler, platform, flags, libraries);
}

/** What a module brings to its own compilation. */
export interface SourceInputs {
  /** The path of its file, relative to the source root. */
  readonly path: string;
  /** The hash of that file's content. */
  readonly hash: string;
  /** The real directories that it is compiled in, if it can put their paths into its output. */
  readonly places?: readonly string[];
  /** The package's other files, if it can read them while it compiles. It may name them from its source root. */
  readonly readable?: { readonly hash: string; readonly sourceRoot: string };
  readonly inherits?: Inheritance;
}

/** In the result of `describeSource`, this comes before what the module inherits. */
export const inheritanceMark = "<inherits>";

/** The result is plain text and not a hash, so that `--explain` can tell which part of it changed. */
export function describeSource({ path, hash, places = [], readable, inherits }: SourceInputs): string {
  const others = readable === undefined ? [] : [readable.hash, readable.sourceRoot];
  const inherited = inherits === undefined ? [] : [inheritanceMark, inherits.scripts, ...inherits.modules];
  return [path, hash, ...places, ...others, ...inherited].join(" ");
}

/** The name and the output hash of each import, in the order of the source. */
export type ImportHashes = readonly (readonly [name: string, outputHash: string])[];

export interface ModuleInputs {
  readonly toolchain: string;
  /** The result of `describeSource`. */
  readonly source: string;
  readonly imports: ImportHashes;
  /** Only a local module is cached together with its warnings, so it cannot share an entry with a fetched one. */
  readonly local: boolean;
}

export function moduleFingerprint({ toolchain, source, imports, local }: ModuleInputs): string {
  return hashFields(toolchain, source, imports, local);
}

/** The result covers the compiled file and, through the hashes of the imports, every module below it. */
export function moduleOutputHash(fileHash: string, imports: ImportHashes): string {
  return hashFields(fileHash, imports);
}
