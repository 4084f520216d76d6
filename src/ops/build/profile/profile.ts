/**
 * Implements `run --profile`. The program is built as usual. A copy of it in `target/profile/NAME/` is then compiled
 * with counters and run, so that the program in `target/bin` stays as fast as it was.
 */
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { outputPath, usingTarget, withTargetLock } from "../../../build/layout";
import type { Program } from "../../../build/request";
import {
  compileWithCounters,
  countDefinitions,
  countsName,
  withCounting,
} from "../../../compilers/idris2/chez/profiler";
import { ElbaError } from "../../../core/errors";
import { reportTask, verbs } from "../../../core/events";
import { elbaVersion } from "../../../core/release";
import { withSharedCacheLock } from "../../../session/cache-lock";
import type { Session } from "../../../session/session";
import { copyAtomically, isFile, remove, unlessMissing, writeAtomically } from "../../../system/fs/files";
import { InputTracker } from "../../../system/fs/input-tracker";
import { withLock } from "../../../system/fs/lock";
import { type BuiltProject, buildProject } from "../build-project";
import { buildOptionsFor, type RunOptions, runProgram } from "../run";
import { nameFunctions, type ProfiledFunction } from "./names";

export interface Profile {
  readonly functions: readonly ProfiledFunction[];
  /** The file that holds `functions` as JSON. */
  readonly path: string;
}

/** Returns the program's exit status, and its profile unless it ended without writing the counts. */
export function runProfiled(
  session: Session,
  { args = [], ...options }: RunOptions,
): Promise<{ status: number; profile?: Profile }> {
  const { report, signal } = session;
  if (options.backend !== undefined) requireChez(options.backend);
  // The compiled libraries are read once the program has ended.
  return withSharedCacheLock(session, async () => {
    const built = await buildProject(session, { ...buildOptionsFor(options), incremental: "exact" });
    const [program] = built.programs;
    if (program === undefined) throw new Error("the build of one binary gave no program");
    if (built.compiler.language === "idris1") throw new ElbaError("`--profile` needs Idris 2, and this is Idris 1");
    requireChez(program.backend.name);

    const { targetDir } = built.project;
    const directory = outputPath(targetDir, "profile", program.name);
    const profileCopy = async (): Promise<{ status: number; profile?: Profile }> => {
      const copy = { ...program, path: join(directory, basename(program.path)) };
      const scheme = await makeCountingCopy(session, built, program, copy);
      const countsFile = join(`${copy.path}_app`, countsName);
      const path = `${directory}.json`;
      for (const earlier of [countsFile, path]) remove(earlier);
      report({ type: "status", verb: verbs.running, subject: `${program.name} under the profiler` });
      const status = await runProgram(session, copy, args);
      const counts = unlessMissing(() => readFileSync(countsFile, "utf8"));
      if (counts === undefined) {
        const hints = ["let it end by itself, or stop it with Ctrl-C"];
        report({ type: "warning", message: `\`${program.name}\` ended before it could write its profile`, hints });
        return { status };
      }
      const functions = nameFunctions(countDefinitions(scheme, counts), built, report);
      writeAtomically(path, `${JSON.stringify(functions, undefined, 2)}\n`);
      return { status, profile: { functions, path } };
    };
    return usingTarget(targetDir, session, () =>
      withLock(`${directory}.lock`, { report, signal, subject: directory }, profileCopy),
    );
  });
}

function requireChez(backend: string): void {
  if (backend === "chez") return;
  throw new ElbaError(`\`--profile\` works only with the backend \`chez\`, and not with \`${backend}\``, {
    hints: [
      "pass `--backend chez`, if the program can run there",
      ...(backend === "node"
        ? ["for Node's own profiler, build the program, and start it with `node --cpu-prof`"]
        : []),
    ],
  });
}

function schemeFile({ path }: Program): string {
  return join(`${path}_app`, `${basename(path)}.ss`);
}

/** Brings the copy up to date, and returns its Scheme. */
async function makeCountingCopy(
  session: Session,
  { project, compiler }: BuiltProject,
  program: Program,
  copy: Program,
): Promise<string> {
  const [from, to] = [dirname(program.path), dirname(copy.path)];
  const source = schemeFile(copy);
  // This file is written last, and says which program the copy was made from.
  const origin = join(to, ".origin");
  const hash = await withTargetLock(project.targetDir, session, () => {
    if (!isFile(schemeFile(program))) {
      throw new ElbaError(`\`${program.name}\` cannot be profiled, since \`${schemeFile(program)}\` is missing`, {
        hints: ["let no hook remove the generated Scheme"],
      });
    }
    const current = `${elbaVersion} ${new InputTracker().hashFiles(from, program.files)}`;
    if (unlessMissing(() => readFileSync(origin, "utf8")) === current) return undefined;
    remove(to);
    for (const file of program.files) copyAtomically(join(from, file), join(to, file));
    return current;
  });
  if (hash !== undefined) {
    writeAtomically(source, withCounting(readFileSync(source, "utf8")));
    await reportTask(session.report, "Linking", `${program.name} with counters`, () =>
      compileWithCounters(compiler.linker(), source, session),
    );
    writeAtomically(origin, hash);
  }
  return readFileSync(source, "utf8");
}
