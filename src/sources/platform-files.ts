/** Which file of a release is for which machine, going by the words that people put in their names. */

const word = (pattern: string): RegExp => new RegExp(`(?<![a-z])(?:${pattern})(?![a-z])`, "i");

const systems = {
  linux: word("(?:many|musl)?linux"),
  darwin: word("darwin|macosx?|osx|mac"),
  win32: word("windows|win"),
  freebsd: word("freebsd"),
};

/** The first that matches counts. */
const processors = {
  x64: word("x86[-_]64|amd64|x64|win64|linux64"),
  arm64: word("aarch64|arm64"),
  arm: word("arm(?:v\\dl?|hf|el)?"),
  ia32: word("i[36]86|x86|386|linux32"),
  ppc64: word("ppc64(?:le)?|powerpc64(?:le)?"),
  s390x: word("s390x"),
  riscv64: word("riscv64(?:gc)?"),
  loong64: word("loong(?:arch)?64"),
};

/** Checksums, signatures and installers. */
const notContent = /\.(?:sha\d*(?:sum)?|md5|asc|sig|minisig|pem|sbom|json|txt|deb|rpm|apk|dmg|pkg|msi|zst|7z)$/i;

function match(table: Record<string, RegExp>, name: string): string | undefined {
  return Object.entries(table).find(([, pattern]) => pattern.test(name))?.[0];
}

export function isForSomePlatform(name: string): boolean {
  return !notContent.test(name) && match(systems, name) !== undefined;
}

/** One that names the processor comes before one that names none. */
export function platformFile<File extends { name: string }>(
  files: readonly File[],
  platform: string,
): File | undefined {
  const [system, processor] = platform.split("-");
  const fitting = files.filter(({ name }) => !notContent.test(name) && match(systems, name) === system);
  const made = (wanted: string | undefined) => fitting.find(({ name }) => match(processors, name) === wanted);
  return made(processor) ?? made(undefined);
}
