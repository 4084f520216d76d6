/** Reports the outcome of a job to the user: the compiler's messages, and the error for a job that failed. */
import { relative } from "node:path";
import type { Job, JobResult } from "../../compilers/compiler";
import { namesMissingModule, readWarnings } from "../../compilers/messages";
import { ElbaError, type ErrorDetails } from "../../core/errors";
import type { BuildContext } from "../context";
import { isSourceModule, type SourceModule } from "../graph/graph";
import { findInGraph } from "../graph/loading";
import type { Unit } from "../graph/unit";
import { originalPath } from "../packages/hook-copy";

const mostMissingImports = 5;

/** Reports what the compiler printed. The user cannot fix a fetched package, so its warnings are only debug output. */
export function relayMessages(
  { report }: BuildContext,
  unit: Unit,
  { output, diagnostics }: JobResult,
  failed: boolean,
): void {
  const { name } = unit.files.pkg;
  if (failed) {
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    for (const diagnostic of errors) report({ type: "diagnostic", package: name, diagnostic });
  } else if (unit.local) {
    // Anything before the first diagnostic is other output, such as the log of an elaborator script.
    const [first] = diagnostics;
    const end = first === undefined ? output.length : output.indexOf(first.text);
    const text = output.slice(0, end).trimEnd();
    if (text !== "") report({ type: "output", package: name, text });
    for (const diagnostic of diagnostics) report({ type: "diagnostic", package: name, diagnostic });
  } else if (output !== "") report({ type: "debug", message: output });
}

/** Reports the warnings of a fresh local module or program again, from what the compiler printed when it made that. */
export function replayWarnings({ compiler, cwd, report }: BuildContext, unit: Unit, printed: string): void {
  if (!unit.local || printed === "") return;
  for (const diagnostic of readWarnings(compiler.language, printed, locator(unit, cwd))) {
    report({ type: "diagnostic", package: unit.files.pkg.name, diagnostic });
  }
}

/** Returns a function that finds the real file of a module that a message names. */
export function locator(unit: Unit, cwd: string): Job["locate"] {
  return (name) => {
    const module = findInGraph(name, unit);
    if (module === undefined || !isSourceModule(module) || module.source.file === undefined) return undefined;
    const file = originalPath(module.unit.files.pkg, module.source.file);
    return { file, shown: module.unit.local ? relative(cwd, file) : file };
  };
}

/**
 * Makes the error for a failed job. `unfinished` are its modules that have no output. If there are none, it was the
 * link of `program` that failed.
 */
export async function describeFailure(
  context: BuildContext,
  unit: Unit,
  unfinished: readonly SourceModule[],
  program: string | undefined,
  result: JobResult,
): Promise<ElbaError> {
  const { output, exit, command } = result;
  const { describeExit } = await import("../../system/process/process");
  const { name } = unit.files.pkg;
  const [first] = unfinished;
  const linking = first === undefined && program !== undefined;
  const message = linking ? `could not link \`${program}\` of \`${name}\`` : `could not compile \`${name}\``;
  const hasGivenReason = output !== "" && (exit.status === 0 || exit.status === 1);
  if (hasGivenReason) {
    const entryRule = "the function that a program starts at has to be `export`ed, with the type `IO ()`";
    const generated = first !== undefined && first.source.file === undefined;
    if (generated) return new ElbaError(message, { output, hints: [entryRule, ...context.compiler.entryRules] });
    const details = await missingImportDetails(context, unit, unfinished, result);
    const hints = [...(details.hints ?? []), ...(await undefinedNameHints(context, unit, unfinished, result))];
    return new ElbaError(message, { output, ...details, hints });
  }
  const ending = exit.status === 0 ? "made nothing and gave no reason" : describeExit(exit);
  const wasKilled = exit.signal === "SIGKILL" || exit.status === 137;
  const where = first === undefined ? "" : ` while compiling \`${first.name}\``;
  return new ElbaError(message, {
    output: output || undefined,
    notes: [`the compiler ${ending}${where}`, `the command was \`${command}\``],
    hints: wasKilled ? ["it may have run out of memory; try `-j1`"] : [],
  });
}

async function undefinedNameHints(
  { compiler, nameHints }: BuildContext,
  unit: Unit,
  unfinished: readonly SourceModule[],
  { diagnostics }: JobResult,
): Promise<string[]> {
  const { findUndefinedNames } = await import("./undefined-names");
  const failure = findUndefinedNames(compiler, unit, unfinished, diagnostics);
  return (failure && (await nameHints?.(failure))) ?? [];
}

/** Returns the details for a job that failed for lack of a module, or nothing if it failed for another reason. */
async function missingImportDetails(
  { compiler, report, importHints }: BuildContext,
  unit: Unit,
  unfinished: readonly SourceModule[],
  { output, diagnostics }: JobResult,
): Promise<ErrorDetails> {
  const { findMissingImports } = await import("./missing-imports");
  const imports = findMissingImports(compiler, unit, unfinished, output).slice(0, mostMissingImports);
  const [first] = imports;
  if (first === undefined) return {};
  const { module, place } = first;
  const hints = await importHints?.(imports);
  // Idris 2 has shown the line already. Idris 1 names no place, so its message is given one here.
  const shown = diagnostics.find((diagnostic) => namesMissingModule(compiler.language, diagnostic.text, module));
  if (shown?.place !== undefined) return { place: shown.place, hints };
  const diagnostic = { severity: "error", message: `Module ${module} not found`, text: output, place } as const;
  report({ type: "diagnostic", package: unit.files.pkg.name, diagnostic });
  return { place, hints };
}
