/** Runs the compiler once: lays out the job's directory, and takes in what it makes. */
import { constants, copyFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { InPlace, Linked, LinkRequest } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { makeDirectory, portableRelative, remove } from "../../system/fs/files";
import type { BuildContext } from "../context";
import { importClosure, type Library, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import { describeFailure, locator, relayMessages } from "./job-report";

export interface Link {
  /** What messages call it. */
  readonly name: string;
  readonly unit: Unit;
  readonly libraries: readonly Library[];
  readonly request: LinkRequest;
  /** The main module, or every module of a library whose export lists are wanted. */
  readonly modules: readonly SourceModule[];
  /** Files of the package that the linker may read. */
  readonly supportFiles: readonly string[];
  /** The directory that it gets is gone afterwards. */
  readonly onLinked: (linked: Linked) => void;
}

export interface Batch {
  readonly unit: Unit;
  /** Each after all that it imports. */
  readonly modules: readonly SourceModule[];
  readonly link?: Link;
}

type OnDone = (module: SourceModule) => void;

/** Modules that learn their own paths go first, with what they import, and are compiled where they are. */
export async function runJob(context: BuildContext, batch: Batch, onDone: OnDone): Promise<void> {
  const { unit, link } = batch;
  const placed = importClosure(batch.modules.filter((module) => unit.compilesInPlace(module)));
  const first = batch.modules.filter((module) => placed.includes(module));
  const rest = batch.modules.filter((module) => !placed.includes(module));
  if (first[0] !== undefined) {
    const buildDirectory = join(`${unit.stateFile ?? ""}.build`, first[0].name);
    await runCompiler(context, { unit, modules: first }, onDone, { root: unit.files.pkg.root, buildDirectory });
  }
  if (rest.length > 0 || link !== undefined) await runCompiler(context, { unit, modules: rest, link }, onDone);
}

async function runCompiler(context: BuildContext, batch: Batch, onDone: OnDone, inPlace?: InPlace): Promise<void> {
  const { compiler, report, signal } = context;
  const { unit, link } = batch;
  const directory = mkdtempSync(join(context.tempDirectory, "job-"));
  try {
    const members = [...new Set([...batch.modules, ...(link?.modules ?? [])])];
    const kept = new Set(members.filter((module) => module.outputHash !== undefined || unit.mayBeKept(module)));
    const sourceRoot = portableRelative(unit.files.pkg.root, unit.sourceRoot);
    // A source root above the package has to end up inside the job too.
    const climb = sourceRoot.split("/").flatMap((part) => (part === ".." ? "elba-inner" : []));
    const packageDirectory = makeDirectory(join(directory, "package", ...climb));
    if (inPlace === undefined) stage(context, batch, members, packageDirectory, sourceRoot);

    const compiled = new Map<string, string>();
    const onCompiled = (name: string, from: string): void => {
      if (inPlace !== undefined && compiled.size === 0) {
        for (const { source } of importClosure(members)) {
          if (source.file !== undefined) checkUnchanged(unit, source.file);
        }
      }
      compiled.set(name, from);
      for (const module of batch.modules) {
        const outputs = compiled.get(module.name);
        const ready =
          module.outputHash === undefined && module.imports.every(({ outputHash: digest }) => digest !== undefined);
        if (outputs === undefined || !ready) continue;
        unit.accept(module, outputs, kept.has(module));
        onDone(module);
      }
    };
    const result = await compiler.run({
      ...{ directory, packageDirectory, sourceRoot, inPlace, onCompiled, report, signal },
      modules: members.map((m) => ({
        name: m.name,
        file: m.source.path,
        previous: kept.has(m) ? m.directory : undefined,
      })),
      siblings: importClosure(members).filter((module) => module.unit === unit && !members.includes(module)),
      libraries: link?.libraries ?? unit.libraries,
      installedLibraries: unit.installedLibraries,
      flags: unit.flags,
      link: link?.request,
      locate: locator(unit, context.cwd),
    });

    const unfinished = batch.modules.filter(({ outputHash: digest }) => digest === undefined);
    const failed = unfinished.length > 0 || result.exit.status !== 0 || (link !== undefined && !result.linked);
    for (const module of batch.modules) {
      if (module.outputHash !== undefined) unit.keepMessages(module, result.printed.get(module.name));
    }
    relayMessages(context, unit, result, failed);
    if (failed) throw await describeFailure(compiler, unit, unfinished, link?.name, result);
    if (result.linked !== undefined) link?.onLinked(result.linked);
  } finally {
    unit.save();
    remove(directory);
  }
}

function stage(
  { compiler }: BuildContext,
  { unit, link }: Batch,
  members: readonly SourceModule[],
  packageDirectory: string,
  sourceRoot: string,
): void {
  const { files } = unit;
  const others = new Set(link?.supportFiles);
  if (compiler.installs.supportFiles) for (const path of files.support().paths) others.add(path);
  if (members.some(({ readsFilesAtCompileTime: readsFiles }) => readsFiles))
    for (const path of files.readable().paths) others.add(path);
  // A literate module is also a document that a script could read, but here it would be compiled again.
  for (const { source } of importClosure(members)) others.delete([sourceRoot || [], source.path].flat().join("/"));
  for (const path of others) {
    const original = join(files.pkg.root, path);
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

/** What is made from a file must not be kept under the hash of an earlier content. */
function checkUnchanged({ files: { pkg, tracker } }: Unit, file: string): void {
  if (!tracker.changed(file)) return;
  throw new ElbaError(`\`${portableRelative(pkg.root, file)}\` of \`${pkg.name}\` changed during the build`, {
    hints: ["build again"],
  });
}
