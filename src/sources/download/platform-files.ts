/**
 * Decides which file of a release is for which machine, from the words in the file names.
 *
 * A name is read as a system, a processor, a C library, a format, and other words. The other words say what the file
 * is, so they are compared first: `tool` comes before `tool-server`, and nothing decides between `client` and `server`.
 * Files with the same other words are builds of one thing, and are ranked by processor, C library and format.
 */
import { readFileSync } from "node:fs";
import { thisPlatform } from "../../core/releases";

export interface Machine {
  /** The platform is a name such as `linux-x64`. */
  readonly platform: string;
  /** This is true if the machine's C library is musl. */
  readonly musl?: boolean;
}

/** A vocabulary maps each thing that a name can say to the pattern that says it. The first match counts. */
type Vocabulary = Readonly<Record<string, RegExp>>;

interface FileName {
  readonly system: string | undefined;
  readonly processor: string | undefined;
  readonly library: string | undefined;
  /** The format is the position of the file's extension in `formats`. */
  readonly format: number;
  readonly words: ReadonlySet<string>;
}

const word = (pattern: string): RegExp => new RegExp(`(?<![a-z])(?:${pattern})(?![a-z])`, "g");

const systems: Vocabulary = {
  // The names of Android's targets have `linux` in them too.
  android: word("android(?:eabi)?"),
  other: word("ios|tvos|ohos|wasi|dragonfly"),
  linux: word("(?:many|musl)?linux"),
  darwin: word("darwin|macosx?|osx|mac"),
  win32: word("windows|win"),
  freebsd: word("freebsd"),
  netbsd: word("netbsd"),
  openbsd: word("openbsd"),
  sunos: word("solaris|illumos|sunos"),
  aix: word("aix"),
};

const processors: Vocabulary = {
  x64: word("x86[-_]64|amd64|x64"),
  arm64: word("aarch_?64|arm[-_]?64(?:[-_]?bit)?|armv8|apple[-_]?silicon"),
  arm: word("arm(?:v?[5-7][al]?|32)?(?:hf|el)?"),
  ppc64: word("(?:ppc|powerpc)64(?:le|el)"),
  s390x: word("s390x"),
  riscv64: word("riscv64(?:gc)?"),
  loong64: word("loong(?:arch)?64"),
  other: word("(?:mips|ppc|powerpc|sparc|riscv|wasm|s390|m68k|hppa|ia64|sh4|xtensa|armeb|x32)(?:32|64|v9)?(?:le|el)?"),
  ia32: word("i[3-6]86|ia32|x86|(?<![\\d.])386(?!\\d)"),
  universal: word("universal2?"),
  // A word size alone, as in `64bit` or `win64`, means a processor of Intel's family.
  "64bit": /(?<!\d)64[-_]?bits?|(?<=linux|win|windows)[-_]?64(?!\d)/g,
  "32bit": /(?<!\d)32[-_]?bits?|(?<=linux|win|windows)[-_]?32(?!\d)/g,
};

const libraries: Vocabulary = {
  musl: word("musl(?:eabi(?:hf)?|linux)?|alpine"),
  gnu: word("gnu(?:eabi(?:hf)?)?|glibc|mingw"),
  msvc: word("msvc"),
  static: word("static"),
};

/** These extensions are in order of preference. A name without one, such as that of a bare program, ranks last. */
const formats = [".tar.gz", ".tgz", ".tar.xz", ".txz", ".tar.bz2", ".tbz2", ".tbz", ".zip", ".tar", ".exe"];

/** Matches checksums, signatures, bills of materials, installers, and archives that elba cannot unpack. */
const notContent =
  /\.(?:sha\d*(?:sums?)?|md5|b3|checksums?|asc|sig|minisig|bundle|sigstore|pem|cert|crt|pub|att|sbom|spdx|jsonl?|txt|ya?ml|blockmap|zsync|deb|rpm|apk|snap|flatpak|dmg|pkg|msix?|zst|lz|7z|rar)$/;

/** These words mark what accompanies a build, unless they are part of the project's own name. */
const companions = /^(?:debug(?:info)?|dbg(?:sym)?|symbols|dsym|dwp|pdb|src|sources?|docs?|checksums?|sbom)$/;
const fillers = ["", "v", "unknown", "pc", "apple"];

export function thisMachine(): Machine {
  try {
    return { platform: thisPlatform, musl: readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-") };
  } catch {
    // Only Linux has that file, and only Linux has musl.
    return { platform: thisPlatform };
  }
}

export function isForSomePlatform(name: string): boolean {
  return readName(name)?.system !== undefined;
}

/** Returns the best files for a machine. There are none if none fits, and several if nothing tells them apart. */
export function bestFiles<File extends { name: string }>(
  files: readonly File[],
  machine: Machine,
  project: string,
): File[] {
  const projectWords = wordsOf(project.toLowerCase());
  const builds = files.flatMap((file) => {
    const name = readName(file.name);
    if (name?.system === undefined) return [];
    const isCompanion = [...name.words].some((each) => companions.test(each) && !projectWords.has(each));
    return isCompanion ? [] : [{ file, name }];
  });
  const fitting = builds.flatMap(({ file, name }) => {
    const rank = rankFor(machine, name);
    // If other builds name a processor, an extra word in place of one is taken to be an unknown processor.
    const isForUnknownProcessor =
      name.processor === undefined &&
      builds.some((other) => other.name.processor !== undefined && isProperSubset(other.name.words, name.words));
    return rank === undefined || isForUnknownProcessor ? [] : [{ file, words: name.words, rank }];
  });
  const plainest = fitting.filter(({ words }) => !fitting.some((other) => isProperSubset(other.words, words)));
  const namesakes = plainest.filter(
    ({ words }) => spell(withoutNumbers(words)) === spell(withoutNumbers(projectWords)),
  );
  const candidates = namesakes.length > 0 ? namesakes : plainest;
  return candidates
    .filter(
      ({ words, rank }) =>
        !candidates.some((other) => spell(other.words) === spell(words) && precedes(other.rank, rank)),
    )
    .map(({ file }) => file);
}

/** Parses a file name. Returns undefined for a file that is not a build, such as a checksum. */
function readName(written: string): FileName | undefined {
  const name = written.toLowerCase();
  if (notContent.test(name)) return undefined;
  const ending = formats.find((format) => name.endsWith(format));
  const stem = name.slice(0, name.length - (ending?.length ?? 0));
  const find = (vocabulary: Vocabulary): string | undefined =>
    Object.entries(vocabulary).find(([, pattern]) => stem.search(pattern) >= 0)?.[0];
  const patterns = [processors, libraries, systems].flatMap((vocabulary) => Object.values(vocabulary));
  return {
    system: find(systems) ?? (ending === ".exe" ? "win32" : undefined),
    processor: find(processors),
    library: find(libraries),
    format: ending === undefined ? formats.length : formats.indexOf(ending),
    words: wordsOf(patterns.reduce((rest, pattern) => rest.replace(pattern, "-"), stem)),
  };
}

/**
 * Ranks a file, or returns undefined if it cannot run on the machine. Lower is better, and earlier numbers weigh more.
 */
function rankFor({ platform, musl = false }: Machine, name: FileName): number[] | undefined {
  const [system, processor] = platform.split("-");
  const wordSize = { x64: "64bit", ia32: "32bit" }[processor ?? ""];
  const processorOrder = [processor, ...(wordSize === undefined ? [] : [wordSize]), "universal", undefined];
  const libraryOrder = musl ? ["musl", "static", undefined] : ["msvc", undefined, "gnu", "static", "musl"];
  const rank = [processorOrder.indexOf(name.processor), libraryOrder.indexOf(name.library), name.format];
  return name.system === system && !rank.includes(-1) ? rank : undefined;
}

function precedes(left: readonly number[], right: readonly number[]): boolean {
  const differences = left.map((value, index) => value - (right[index] ?? 0));
  return (differences.find((difference) => difference !== 0) ?? 0) < 0;
}

/** Splits a name into words. A version such as `1.2.0` is one word. */
function wordsOf(text: string): Set<string> {
  return new Set(text.split(/[^a-z\d.]|(?<!\d)\.|\.(?!\d)/).filter((each) => !fillers.includes(each)));
}

function withoutNumbers(words: ReadonlySet<string>): Set<string> {
  return new Set([...words].filter((each) => !/^v?\d/.test(each)));
}

function spell(words: ReadonlySet<string>): string {
  return [...words].sort().join(" ");
}

function isProperSubset(left: ReadonlySet<string>, right: ReadonlySet<string>): boolean {
  return left.size < right.size && [...left].every((each) => right.has(each));
}
