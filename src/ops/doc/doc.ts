/** Implements `doc`, which documents a package, and optionally the libraries that it uses, in `target/docs`. */
import { renameSync } from "node:fs";
import { basename, join } from "node:path";
import { outputPath, statePath, withTargetLock } from "../../build/layout";
import { ElbaError, Interrupted, unlessInvalid } from "../../core/errors";
import type { Project } from "../../manifest/project";
import { Readmes } from "../../registry/server/readmes";
import { allInOrder } from "../../resolve/model";
import { withSharedCacheLock } from "../../session/cache-lock";
import { openProjectQuietly } from "../../session/manifests";
import type { CompileOptions } from "../../session/options";
import { jobCount } from "../../session/run-build";
import type { Session } from "../../session/session";
import { limiter } from "../../system/concurrency";
import { remove } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import { buildProject, type BuiltProject } from "../build/build-project";
import { Extractor } from "./extract";
import type { Page, SiteModule, SitePackage } from "./pages";
import { writeSite } from "./site";
import { listSubjects, type Subject } from "./subjects";

export interface DocOptions extends CompileOptions {
  /** Documents the dependencies and the built-in libraries too, each in its own directory below an index page. */
  readonly deps?: boolean;
  /** @internal This project is documented instead of the one on disk. */
  readonly project?: Project;
}

/** Returns the path of the index page. Existing pages are replaced only once all the new ones have been generated. */
export function doc(session: Session, options: DocOptions = {}): Promise<string> {
  return withSharedCacheLock(session, () => writeDocs(session, options));
}

async function writeDocs(session: Session, { deps = false, ...options }: DocOptions): Promise<string> {
  const built = await build(session, options, deps);
  const { name } = built.project.package;
  const { targetDir } = built.project;
  const subjects = listSubjects(built, deps);
  if (subjects.every(({ installed }) => installed !== undefined)) {
    throw new ElbaError(`\`${name}\` has no modules to document`);
  }

  const destination = outputPath(targetDir, "docs");
  const staged = statePath(targetDir, "docs");
  await withTargetLock(targetDir, session, async () => {
    const packages = await documentAll(session, built, subjects, jobCount(session, options));
    const notices = explainAbsent(built, subjects, packages, deps);
    remove(staged);
    const pages = await writeSite(staged, { title: name, packages, notices }, new Readmes(session.report));
    warnOfMissingNames(session, pages);
    remove(destination);
    renameSync(staged, destination);
  });
  const path = join(destination, "index.html");
  session.report({ type: "artifact", package: name, kind: "docs", name, path });
  return path;
}

/** The libraries that a program uses can be read while the program itself does not compile. */
async function build(session: Session, options: DocOptions, deps: boolean): Promise<BuiltProject> {
  const { name, library } = (options.project ?? openProjectQuietly(session, options)).package;
  try {
    return await buildProject(session, { ...options, goal: "check", lib: library !== undefined });
  } catch (error) {
    if (library !== undefined || !deps || !isFailure(error)) throw error;
    const built = await buildProject(session, { ...options, goal: "dependencies" });
    session.report({ type: "warning", message: `\`${name}\` itself is left out: ${error.message}` });
    return built;
  }
}

function isFailure(error: unknown): error is ElbaError {
  return error instanceof ElbaError && !(error instanceof Interrupted);
}

/** A site is still of use without a built-in library, so a failure to document one is only a warning. */
async function documentAll(
  session: Session,
  built: BuiltProject,
  subjects: readonly Subject[],
  jobs: number,
): Promise<SitePackage[]> {
  const extractor = new Extractor(session, built);
  const limit = limiter(jobs);
  const document = async (subject: Subject): Promise<SitePackage[]> => {
    try {
      const extract = await extractor.get(subject);
      const facts = new Map(extract.facts);
      const modules = [...subject.files].map(([name, file]) => ({ ...readModule(name, file), ...facts.get(name) }));
      return [{ ...subject, written: new Map(extract.pages), modules }];
    } catch (error) {
      if (subject.installed === undefined || !isFailure(error)) throw error;
      const message = `${error.message}\n${error.output ?? ""}`.trimEnd();
      session.report({ type: "warning", message, hints: ["its names are shown without links"] });
      return [];
    }
  };
  // The slowest start first. The compiler reads all that a subject loads, so a library counts for several modules.
  const costOf = ({ files, request }: Subject): number => files.size + 5 * request.libraries.length;
  const byCost = subjects.toSorted((left, right) => costOf(right) - costOf(left));
  const started = new Map(byCost.map((subject) => [subject, limit(() => document(subject))]));
  return (await allInOrder(subjects.flatMap((subject) => started.get(subject) ?? []))).flat();
}

function readModule(name: string, file: string | undefined): SiteModule {
  const text = file === undefined ? undefined : unlessInvalid(() => readText(file));
  if (file === undefined || text === undefined) return { name, compiledAs: name };
  // A program's file such as `my-tool.idr` is compiled under a name that elba has made up.
  const parts = [...name.split(".").slice(0, -1), basename(file)];
  const shown = parts.map((part) => part.replace(/\..*/, "")).join(".");
  return { name: shown, compiledAs: name, file: { path: parts.join("/"), text } };
}

function explainAbsent(
  { graph, programModules }: BuiltProject,
  subjects: readonly Subject[],
  packages: readonly SitePackage[],
  deps: boolean,
): string[] {
  const { name, library, programs } = graph.root.package;
  const isLeftOut = library === undefined && programModules.length === 0 && programs.some(({ kind }) => kind === "bin");
  const notices = isLeftOut ? [`\`${name}\` itself has no pages here, because it did not compile.`] : [];
  const wanted = deps ? subjects.map((subject) => subject.name) : new Set(subjects.flatMap(({ scope }) => scope));
  const absent = [...wanted].filter((other) => !packages.some((found) => found.name === other));
  if (absent.length === 0) return notices;
  const reason = deps ? "The compiler failed to document them." : "`elba doc --deps` makes a site that has them.";
  return [...notices, `The names from \`${absent.join("`, `")}\` have no pages here. ${reason}`];
}

function warnOfMissingNames({ report }: Session, pages: readonly Page[]): void {
  for (const { name, missing } of pages.filter((page) => page.missing.length > 0)) {
    const message = `the compiler wrote no documentation for \`${missing.join("`, `")}\`, which \`${name}\` exports`;
    report({ type: "warning", message });
  }
}
