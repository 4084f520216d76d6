/** Runs the compiler once: lays out the job's directory, and takes in what it makes. */
import { constants, copyFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import type { InPlace, Job, JobResult, Linked, LinkRequest } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { buildDirectoriesOf } from "../../manifest/build-directories";
import { isInside, makeDirectory, portableRelative, remove } from "../../system/fs/files";
import type { BuildContext } from "../context";
import { importClosure, isDone, type Library, type SourceModule } from "../graph/graph";
import { findCompiled } from "../graph/loading";
import type { Unit } from "../graph/unit";
import { originalPath } from "../packages/hook-copy";
import { describeFailure, locator, relayMessages } from "./job-report";
import { ScriptOutput } from "./script-output";

export interface Link {
  /** The name of the program, for messages. */
  readonly name: string;
  readonly unit: Unit;
  readonly libraries: readonly Library[];
  readonly request: LinkRequest;
  /** The main module, or every module of a library whose export lists are wanted. */
  readonly modules: readonly SourceModule[];
  /** The files of the package that the linker may read. */
  readonly supportFiles: readonly string[];
  /** Takes the program out of the job's directory, which is removed afterwards. */
  readonly onLinked: (linked: Linked) => void;
}

export interface Batch {
  readonly unit: Unit;
  /** The modules to compile, each after all that it imports. */
  readonly modules: readonly SourceModule[];
  readonly link?: Link;
  readonly onStep?: Job["onStep"];
  /** Takes the order in which the compiler will take the modules, if it chooses another. */
  readonly onOrdered?: (modules: readonly SourceModule[]) => void;
  /** Takes the module that has failed. A job with this function throws an `UnplacedFailure` if it cannot tell which. */
  readonly onCulprit?: (module: SourceModule, result: JobResult) => void;
}

/** One of several modules has failed. Nothing has been reported, since a smaller batch will fail in the same way. */
export class UnplacedFailure extends Error {}

type OnDone = (module: SourceModule) => void;

/** Modules that learn their own paths are compiled where they are, after their imports and before any link. */
export async function runJob(context: BuildContext, batch: Batch, onDone: OnDone): Promise<void> {
  const { unit, link } = batch;
  const placed = batch.modules.filter((module) => unit.compilesInPlace(module));
  const below = new Set(importClosure(placed));
  const first = batch.modules.filter((module) => below.has(module) && !placed.includes(module));
  const rest = batch.modules.filter((module) => !below.has(module));
  if (first.length > 0) await runCompiler(context, { ...batch, modules: first, link: undefined }, onDone);
  if (placed[0] !== undefined) {
    await runCompiler(context, { ...batch, modules: placed, link: undefined }, onDone, {
      root: unit.files.pkg.root,
      fileOf: (name) => unit.modules.get(name)?.source.file,
      buildDirectory: join(unit.inPlaceDirectory ?? "", placed[0].name),
    });
  }
  if (rest.length > 0 || link !== undefined) await runCompiler(context, { ...batch, modules: rest }, onDone);
}

async function runCompiler(context: BuildContext, batch: Batch, onDone: OnDone, inPlace?: InPlace): Promise<void> {
  const directory = mkdtempSync(join(context.tempDirectory, "job-"));
  let scriptOutput: ScriptOutput | undefined;
  try {
    const onCompiled = acceptInOrder(batch, inPlace !== undefined, onDone, () => scriptOutput?.collect());
    const job = describeJob(context, batch, directory, inPlace, onCompiled);
    if (inPlace === undefined) stageFiles(context, batch, job);
    const runsScripts = context.compiler.language === "idris2" && batch.modules.some(readsFiles);
    if (runsScripts && inPlace === undefined) {
      scriptOutput = new ScriptOutput(join(directory, "package"), job, batch.unit.files.written);
    }
    const result = await context.compiler.run(job);
    // What a script wrote before its module failed may be what explains the failure.
    if (!batch.modules.every(isDone)) scriptOutput?.collect();
    await finishJob(context, batch, result);
  } finally {
    batch.unit.save();
    remove(directory);
  }
}

function readsFiles(module: SourceModule): boolean {
  return module.readsFilesAtCompileTime;
}

/** Returns the modules that the job compiles, and those that it only links. */
function membersOf({ modules, link }: Batch): SourceModule[] {
  return [...new Set([...modules, ...(link?.modules ?? [])])];
}

function describeJob(
  context: BuildContext,
  batch: Batch,
  directory: string,
  inPlace: InPlace | undefined,
  onCompiled: Job["onCompiled"],
): Job {
  const { cwd, report, signal } = context;
  const { unit, link } = batch;
  const members = membersOf(batch);
  const sourceRoot = portableRelative(unit.files.pkg.root, unit.sourceRoot);
  // A source root above the package has to end up inside the job too, so the package goes one level down for each `..`.
  const levels = sourceRoot.split("/").filter((part) => part === "..");
  const packageDirectory = makeDirectory(join(directory, "package", ...levels.map(() => "elba-inner")));
  const { pkg } = unit.files;
  const { build } = buildDirectoriesOf(pkg);
  return {
    directory,
    packageDirectory,
    buildDirectory: join(packageDirectory, isInside(pkg.root, build) ? portableRelative(pkg.root, build) : "build"),
    sourceRoot,
    modules: members.map((module) => ({
      name: module.name,
      file: module.source.path,
      source: module.source.bytes,
      inherits: module.inherits,
      previous: batch.modules.includes(module) && !isDone(module) ? undefined : module.directory,
    })),
    siblings: importClosure(members).filter((module) => module.unit === unit && !members.includes(module)),
    libraries: link?.libraries ?? unit.libraries,
    installedLibraries: unit.installedLibraries,
    sharedLinks: context.sharedLinks,
    flags: unit.flags,
    link: link?.request,
    inPlace,
    locate: locator(unit, cwd),
    findCompiled: (name) => findCompiled(name, unit, context),
    onOrdered: (names) => batch.onOrdered?.(names.flatMap((name) => unit.modules.get(name) ?? [])),
    onStep: batch.onStep,
    onCompiled,
    report,
    signal,
  };
}

/** The fingerprint of a module needs the output hashes of its imports, so a module that is reported early waits. */
function acceptInOrder(
  { unit, modules }: Batch,
  isInPlace: boolean,
  onDone: OnDone,
  collectWritten: () => ReadonlyMap<string, string> | undefined,
): Job["onCompiled"] {
  const compiled = new Map<string, string>();
  return (name, from) => {
    if (isInPlace && compiled.size === 0) {
      for (const { source } of importClosure(modules)) {
        if (source.file !== undefined) checkUnchanged(unit, source.file);
      }
    }
    compiled.set(name, from);
    for (const module of modules) {
      const outputs = compiled.get(module.name);
      if (outputs === undefined || isDone(module) || !module.imports.every(isDone)) continue;
      unit.accept(module, outputs, readsFiles(module) ? collectWritten() : undefined);
      onDone(module);
    }
  };
}

/** Copies into the job's directory the sources to compile, and the other files that the compiler may read. */
function stageFiles({ compiler }: BuildContext, batch: Batch, { packageDirectory, sourceRoot }: Job): void {
  const { unit, link } = batch;
  const { files } = unit;
  const members = membersOf(batch);
  const others = new Set([
    ...(link?.supportFiles ?? []),
    ...(compiler.installs.supportFiles ? files.support().paths : []),
    ...(members.some(readsFiles) ? [...files.readable().paths, ...files.written.paths] : []),
  ]);
  // A literate module is also a document that a script could read, but here it would be compiled again.
  for (const { source } of importClosure(members)) others.delete(posix.join(sourceRoot, source.path));

  for (const path of others) {
    const original = files.written.locate(path);
    makeDirectory(dirname(join(packageDirectory, path)));
    copyFileSync(original, join(packageDirectory, path), constants.COPYFILE_FICLONE);
    checkUnchanged(unit, original);
  }
  for (const { source } of members) {
    const staged = join(packageDirectory, sourceRoot, source.path);
    makeDirectory(dirname(staged));
    writeFileSync(staged, source.bytes);
  }
}

/** Passes on the compiler's messages and its program, and throws if the job failed. */
async function finishJob(context: BuildContext, batch: Batch, result: JobResult): Promise<void> {
  const { unit, modules, link, onCulprit } = batch;
  const unfinished = modules.filter((module) => !isDone(module));
  const lacksProgram = link !== undefined && result.linked === undefined;
  const failed = unfinished.length > 0 || result.exit.status !== 0 || lacksProgram;
  for (const module of modules.filter(isDone)) unit.storeMessages(module, result.printed.get(module.name) ?? "");
  const named = findNamedInError(unfinished, result);
  if (named !== undefined) unit.forget(named);
  if (onCulprit !== undefined && unfinished.length > 0) {
    const culprit = unfinished.length === 1 ? unfinished[0] : named;
    if (culprit === undefined) throw new UnplacedFailure();
    onCulprit(culprit, result);
  }
  relayMessages(context, unit, result, failed);
  if (failed) throw await describeFailure(context, unit, unfinished, link?.name, result);
  if (result.linked !== undefined) link?.onLinked(result.linked);
}

function findNamedInError(modules: readonly SourceModule[], { diagnostics }: JobResult): SourceModule | undefined {
  const file = diagnostics.find(({ severity }) => severity === "error")?.place?.file;
  return modules.find(
    ({ unit, source }) => source.file !== undefined && originalPath(unit.files.pkg, source.file) === file,
  );
}

/** What is made from a file must not be kept under the hash of an earlier content. */
function checkUnchanged({ files: { pkg, tracker } }: Unit, file: string): void {
  if (!tracker.changed(file)) return;
  throw new ElbaError(`\`${portableRelative(pkg.root, file)}\` of \`${pkg.name}\` changed during the build`, {
    hints: ["build again"],
  });
}
