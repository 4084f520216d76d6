/** Collects the files of an installed Idris 2 for a toolchain, whose layout `record.ts` describes. */
import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { compareText } from "../../core/names";
import { builtinNames } from "../../resolve/builtin";
import { isFile, listDirectory } from "../../system/fs/files";
import { hashFields, sha256, sha256OfFile } from "../../system/hash";
import { capture } from "../../system/process/process";
import { neutralDirectory } from "../ask";
import type { LibraryDirectory } from "../compiler";
import type { Installation, ProbeContext } from "../probe";
import { chezOfProgram, compiledFiles } from "../program-files";
import { type BundleFile, directoryFiles, licenceFiles, toolchainPlatform } from "./bundle";
import { findChezRuntime } from "./chez-runtime";
import { compilerPath, hashContents, recordFormat, type ToolchainRecord } from "./record";
import { findSharedLibraries } from "./shared-libraries";

export interface ToolchainContents {
  readonly record: ToolchainRecord;
  /** The files are sorted by path, and the record is not among them. */
  readonly files: readonly BundleFile[];
}

export interface OriginalCompiler {
  readonly installation: Installation;
  readonly libraries: ReadonlyMap<string, LibraryDirectory>;
  readonly programHashes: readonly string[];
}

const app = `${compilerPath}_app`;
const supportLibrary = "libidris2_support.so";

/** The compiler has its old prefix built in, and its first line names the old Chez. This script overrides both. */
const launcher = `#!/bin/sh
self=$(readlink -f -- "$0")
bin=\${self%/*}
export IDRIS2_PREFIX="\${IDRIS2_PREFIX:-\${bin%/*}}"
export CHEZ="\${CHEZ:-$bin/chez}"
export LD_LIBRARY_PATH="$bin/idris2_app\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
exec "$bin/chez" --program "$bin/idris2_app/idris2.so" "$@"
`;

export async function listToolchainContents(
  original: OriginalCompiler,
  context: ProbeContext,
): Promise<ToolchainContents> {
  const { installation } = original;
  const { program, chez, addedOptions } = await findProgram(installation, context);
  const runtime = await findChezRuntime(chez, context);
  const support = findSupport(installation);
  const companions = filesBesideProgram(program, support.libraries, context);
  const shared = findSharedLibraries(companions, context.env);
  const prefix = dirname(dirname(program.replace(/_app\/[^/]+$/, "")));
  const licences = licenceFiles(prefix, /^idris/i, "share/licenses/idris2");

  const libdir = `idris2-${installation.version}`;
  const builtin = builtinNames.idris2.flatMap((name) => original.libraries.get(name)?.directory ?? []);
  const files: BundleFile[] = [
    { path: compilerPath, script: launcher },
    { path: `${app}/idris2.so`, from: program },
    ...companions.map((from) => ({ path: `${app}/${basename(from)}`, from })),
    ...[...shared.private].map(([name, from]) => ({ path: `${app}/${name}`, from })),
    ...runtime.files.map((file) => ({ ...file, path: `bin/${file.path}` })),
    ...builtin.flatMap((directory) => directoryFiles(directory, `${libdir}/${basename(directory)}`)),
    ...directoryFiles(support.data, `${libdir}/support`),
    ...support.libraries.map((from) => ({ path: `${libdir}/lib/${basename(from)}`, from })),
    ...licences,
  ].sort((left, right) => compareText(left.path, right.path));

  const hashes = files.map(
    (file) => [file.path, "from" in file ? sha256OfFile(file.from) : sha256(file.script)] as const,
  );
  const ofProgram = hashes.filter(([path]) => path === compilerPath || path.startsWith(`${app}/`));
  const moved = hashFields(ofProgram.map(([, hash]) => hash));
  const record: ToolchainRecord = {
    format: recordFormat,
    version: installation.version,
    commit: installation.commit,
    platform: toolchainPlatform(),
    systemLibraries: [...new Set([...runtime.systemLibraries, ...shared.system])].sort(compareText),
    program: { original: addedOptions.length === 0 ? original.programHashes : [moved], moved },
    contents: hashContents(hashes),
  };

  if (addedOptions.length > 0) warnOfAddedOptions(installation.executable, addedOptions, context);
  if (licences.length === 0) warnOfMissingLicence("Idris 2", prefix, context);
  if (runtime.unlicensedPrefix !== undefined) warnOfMissingLicence("Chez Scheme", runtime.unlicensedPrefix, context);
  return { record, files };
}

/** Any number of wrappers may stand before the compiler, so it is asked for the command line that it was started with. */
async function findProgram({ executable, toolchain }: Installation, context: ProbeContext) {
  const question = ["--no-prelude", "--client", ':sh "cat /proc/$PPID/cmdline"'];
  const { stdout } = await capture(executable, question, { ...context, cwd: neutralDirectory(context) });
  const words = stdout.split("\0").slice(0, -1);
  const [program, ...given] = words.includes("--program") ? words.slice(words.indexOf("--program") + 1) : [];
  const chez = program !== undefined && isFile(program) ? (toolchain?.chez ?? chezOfProgram(program)) : undefined;
  if (program === undefined || chez === undefined || !existsSync(chez)) {
    throw new ElbaError(`cannot export \`${executable}\`, which is not a program that Chez Scheme runs`, {
      hints: ["export an Idris 2 that was built with Chez Scheme; `elba toolchain list` shows the compilers here"],
    });
  }
  return { program: realpathSync(program), chez, addedOptions: given.filter((word) => !question.includes(word)) };
}

/** Nix keeps the support files apart from the compiler, and its wrapper adds them to the search paths. */
function findSupport({ executable, dataPath, libraryPath }: Installation) {
  const find = (directories: readonly string[], file: string): string => {
    const found = directories.find((directory) => isFile(join(directory, file)));
    if (found !== undefined) return found;
    throw new ElbaError(`cannot export \`${executable}\`, which lacks the support file \`${file}\``, {
      notes: directories.map((directory) => `it is not in \`${directory}\``),
      hints: ["run `make install-support` in the sources of your compiler"],
    });
  };
  const data = find(dataPath, "chez/support.ss");
  const directory = find(libraryPath, supportLibrary);
  // The user's own packages may have installed libraries there too.
  const names = listDirectory(directory).filter(({ name }) => name.startsWith("libidris2_"));
  return { data, libraries: names.map(({ name }) => join(directory, name)) };
}

/** Returns the shared objects that the compiler loads. Only Nix moves the compiler out of its `_app` directory. */
function filesBesideProgram(program: string, supportLibraries: readonly string[], { tracker }: ProbeContext): string[] {
  const directory = dirname(program);
  const all = directory.endsWith("_app") ? compiledFiles(directory.slice(0, -"_app".length), tracker) : [];
  const beside = all.filter((file) => file !== program && basename(file) !== "idris2.so" && isFile(file));
  const isSupport = (file: string): boolean => basename(file) === supportLibrary;
  return beside.some(isSupport) ? beside : [...beside, ...supportLibraries.filter(isSupport)];
}

function warnOfAddedOptions(wrapper: string, options: readonly string[], { report }: ProbeContext): void {
  report({
    type: "warning",
    message: `\`${wrapper}\` gives the compiler \`${options.join(" ")}\`, and the toolchain will not, so the two share no builds`,
    hints: ["put the options in `IDRIS_OPTS` instead"],
  });
}

function warnOfMissingLicence(program: string, prefix: string, { report }: ProbeContext): void {
  report({
    type: "warning",
    message: `the installation of ${program} has no licence file, so the archive has none for it`,
    hints: [`before you publish the archive, copy \`LICENSE\` from its sources into \`${prefix}\` and export again`],
  });
}
