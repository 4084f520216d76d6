/** From a program target to its files in `target/`. A link is fresh, or comes from the cache, or runs. */
import { join, resolve } from "node:path";
import type { Backend, Linked, LinkRequest } from "../../compilers/compiler";
import { reportTask } from "../../core/events";
import type { ProgramTarget } from "../../manifest/package";
import { type Entry, locateEntry } from "../../manifest/source/entry";
import { isIdentifier } from "../../manifest/source/modules";
import { copyAtomically, readState, remove, writeState } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";
import { walkFiles } from "../../system/fs/walk";
import { hashFields } from "../../system/hash";
import type { BuildContext } from "../context";
import type { Library, SourceModule } from "../graph/graph";
import type { PackageFiles } from "../graph/package-files";
import type { Scanner } from "../graph/scan";
import type { Unit } from "../graph/unit";
import { type Link, runJob } from "./job";
import type { JobQueue } from "./job-queue";

export interface Main {
  readonly module: SourceModule;
  readonly declaredModule: string;
}

export function findEntry({ compiler }: BuildContext, files: PackageFiles, target: ProgramTarget): Entry {
  const entry = locateEntry(files.pkg, target, compiler.language);
  for (const file of entry.passedOver) files.tracker.observe(file);
  return entry;
}

/** Adds the main module of a program to its unit, and generates one if the program starts at another function. */
export function addMain({ compiler }: BuildContext, scanner: Scanner, entry: Entry, directory: string): Main {
  // Nothing can import a file such as `bin/my-tool.idr`, so it can go by any name that the compiler accepts.
  const importable = entry.module.split(".").every((part) => /^\p{Lu}/u.test(part) && isIdentifier(part));
  const alias = importable ? entry.module : `ElbaEntry${hashFields(entry.module).slice(0, 8)}`;
  const module = scanner.addFile(alias, entry.file, directory);
  if (entry.functions.length === 0 && compiler.acceptsMain(entry.declaredModule)) {
    return { module, declaredModule: entry.declaredModule };
  }
  const functions = entry.functions.length > 0 ? entry.functions : [`${entry.declaredModule}.main`];
  const name = `ElbaMain${hashFields(entry.module, functions).slice(0, 8)}`;
  const declaredModule = compiler.generatedMainName(name);
  const lines = [
    `module ${declaredModule}`,
    ...[alias, ...entry.imports.filter((imported) => imported !== entry.module)].map(
      (imported) => `import ${imported}`,
    ),
    "partial",
    "main : IO ()",
    "main = do",
    ...functions.map((called) => `  ${called}`),
  ];
  return { module: scanner.addGenerated(name, `${lines.join("\n")}\n`, directory), declaredModule };
}

export interface LinkSpec {
  readonly name: string;
  readonly unit: Unit;
  /** Those of the unit, and the package's own even where the unit holds its modules. */
  readonly libraries: readonly Library[];
  /** Beside those of the packages. */
  readonly nativeLibraries?: readonly string[];
  /** Absent for the export lists of a library. */
  readonly main: Main | undefined;
  readonly modules: readonly SourceModule[];
  readonly backend: Backend;
  readonly output: string;
  readonly destination: string;
  /** Where the files go that the program does not need. */
  readonly byproductDirectory: string;
  readonly stateFile: string;
}

export interface Installed {
  readonly program: string;
  /** Relative to the destination. */
  readonly files: readonly string[];
}

interface LinkRecord extends Installed {
  readonly key: string;
  readonly modules: string;
  readonly signatures: string;
}

const format = 1;

export async function linkProgram(context: BuildContext, queue: JobQueue, order: LinkSpec): Promise<Installed> {
  const { cache, compiler, report } = context;
  const { name, unit, libraries, main, modules, backend, destination } = order;
  const { pkg } = unit.files;
  const request: LinkRequest = {
    output: order.output,
    backend,
    nativeLibraries: [
      ...new Set([
        ...(order.nativeLibraries ?? []),
        ...pkg.native.libraries,
        ...libraries.flatMap((l) => l.nativeLibraries),
      ]),
    ],
    main: main && { module: main.module.name, declaredModule: main.declaredModule },
  };
  const support = unit.files.support([...unit.flags, ...backend.opts]);
  const inputs = hashFields(
    [unit.toolchainHash, compiler.linkInputs(request), support.hash, request.nativeLibraries],
    [order.output, backend.name, backend.chosen, backend.portable, backend.opts, main?.declaredModule],
    libraries.map(({ supportFilesHash: extrasDigest }) => extrasDigest),
  );
  const digests = (): string => hashFields(modules.map((module) => [module.name, module.outputHash]));
  const key = (): string => hashFields(format, inputs, digests());
  const sign = (files: readonly string[]): string => files.map((file) => statKeyOf(join(destination, file))).join(" ");

  const before = readState(order.stateFile, format) as LinkRecord | undefined;
  let installed: Installed | undefined;
  const install = ({ directory, program, byproducts }: Linked): void => {
    const files = walkFiles(directory).filter((file) => !byproducts.includes(file));
    removeStale(destination, before?.files ?? [], files);
    for (const file of byproducts) copyAtomically(join(directory, file), join(order.byproductDirectory, file));
    for (const file of files) copyAtomically(join(directory, file), join(destination, file));
    const record: LinkRecord = { key: key(), modules: digests(), program, files, signatures: sign(files) };
    writeState(order.stateFile, format, record);
    installed = record;
  };
  const onLinked = (linked: Linked): void => {
    const { directory, ...details } = linked;
    if (!context.trustsCompiler) {
      cache.offer("programs", key(), details, (entry) => {
        for (const file of walkFiles(directory)) copyAtomically(join(directory, file), join(entry, file));
      });
    }
    install(linked);
  };

  const link: Link = { name, unit, libraries, request, modules, supportFiles: support.paths, onLinked };
  const taken = await queue.requestLink(link);
  if (taken === undefined) {
    if (before?.key === key() && before.signatures === sign(before.files)) return before;
    const cached = cache.open("programs", key());
    if (cached !== undefined)
      install({ ...(cached.details as Omit<Linked, "directory">), directory: cached.directory });
  }
  if (installed === undefined) {
    report({ type: "dirty", package: pkg.name, subject: name, reason: explain(before, key(), digests()) });
    const announced = (work: () => Promise<void>) => reportTask(report, "Linking", name, work);
    if (taken !== undefined) await announced(() => taken.job);
    else {
      await queue.runTask({ kind: "link", package: pkg.name, subject: name }, () =>
        announced(() => runJob(context, { unit, modules: [], link }, () => undefined)),
      );
    }
  }
  if (installed === undefined) throw new Error(`the job that linked ${name} installed nothing`);
  return installed;
}

/** Removes the files of an earlier link that this one does not have, and a support directory that it has no use for. */
function removeStale(destination: string, earlier: readonly string[], files: readonly string[]): void {
  const outermost = (file: string): string => file.replace(/\/.*/s, "");
  const kept = new Set(files.map(outermost));
  for (const file of earlier) {
    if (!files.includes(file)) remove(resolve(destination, kept.has(outermost(file)) ? file : outermost(file)));
  }
}

function explain(before: LinkRecord | undefined, key: string, modules: string): string {
  if (before === undefined) return "it has not been linked here, and is not in the cache";
  if (before.modules !== modules) return "a module of it changed";
  if (before.key !== key) return "the backend, its tools, its options or a support file changed";
  return "its output is missing or was altered";
}
