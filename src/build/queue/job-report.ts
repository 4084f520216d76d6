/** What the user hears of a job: the compiler's messages, and the wording of a failure. */
import { relative } from "node:path";
import type { Compiler, Job, JobResult } from "../../compilers/compiler";
import { readWarnings } from "../../compilers/messages";
import { ElbaError } from "../../core/errors";
import { readHeader } from "../../manifest/source/header";
import type { BuildContext } from "../context";
import { isSourceModule, type SourceModule } from "../graph/graph";
import type { Unit } from "../graph/unit";
import { originalPath } from "../packages/hook-copy";

/** The warnings of a fetched package are not the user's to mend. */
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
    const text = output.slice(0, diagnostics[0] && output.indexOf(diagnostics[0].text)).trimEnd();
    if (text !== "") report({ type: "output", package: name, text });
    for (const diagnostic of diagnostics) report({ type: "diagnostic", package: name, diagnostic });
  } else if (output !== "") report({ type: "debug", message: output });
}

/** Shows the warnings of a local module that needs no compiling, from what the compiler printed when it did. */
export function replayWarnings({ compiler, cwd, report }: BuildContext, unit: Unit, printed: string): void {
  if (!unit.local || printed === "") return;
  for (const diagnostic of readWarnings(compiler.language, printed, locator(unit, cwd))) {
    report({ type: "diagnostic", package: unit.files.pkg.name, diagnostic });
  }
}

/** Finds the real file of a module that a message names. */
export function locator(unit: Unit, cwd: string): Job["locate"] {
  return (name) => {
    const module = [unit, ...unit.libraries].map(({ modules }) => modules.get(name)).find((found) => found);
    if (module === undefined || !isSourceModule(module) || module.source.file === undefined) return undefined;
    const file = originalPath(module.unit.files.pkg, module.source.file);
    return { file, shown: module.unit.local ? relative(cwd, file) : file };
  };
}

/** `unfinished` are the modules of the job that have no output. With none, it is the link of `program` that failed. */
export async function describeFailure(
  compiler: Compiler,
  unit: Unit,
  unfinished: readonly SourceModule[],
  program: string | undefined,
  { output, exit, command }: JobResult,
): Promise<ElbaError> {
  const { describeExit } = await import("../../system/process/process");
  const { name } = unit.files.pkg;
  const [first] = unfinished;
  const linking = first === undefined && program !== undefined;
  const message = linking ? `could not link \`${program}\` of \`${name}\`` : `could not compile \`${name}\``;
  if (output !== "" && (exit.status === 0 || exit.status === 1)) {
    const entryRule = "the function that a program starts at has to be `export`ed, with the type `IO ()`";
    const generated = first !== undefined && first.source.file === undefined;
    const hints = generated ? [entryRule, ...compiler.entryRules] : unusedLibraryHints(compiler, unit, unfinished);
    return new ElbaError(message, { output, hints });
  }
  const ending = exit.status === 0 ? "made nothing and gave no reason" : describeExit(exit);
  const where = first === undefined ? "" : ` while compiling \`${first.name}\``;
  return new ElbaError(message, {
    output: output || undefined,
    notes: [`the compiler ${ending}${where}`, `the command was \`${command}\``],
    hints: exit.signal === "SIGKILL" || exit.status === 137 ? ["it may have run out of memory; try `-j1`"] : [],
  });
}

/** Names the compiler's own libraries that have a missing import, as `contrib` often does. */
function unusedLibraryHints(compiler: Compiler, unit: Unit, modules: readonly SourceModule[]): string[] {
  const inUse = ["prelude", "base", ...unit.installedLibraries.map(({ name }) => name)];
  const hints = new Map<string, string>();
  for (const { source, imports } of unit.local ? modules : []) {
    for (const { module } of readHeader(source.bytes.toString(), source.path, compiler.language).imports) {
      const library = imports.some(({ name }) => name === module) ? undefined : compiler.libraryWith(module);
      if (library === undefined || inUse.includes(library)) continue;
      hints.set(
        library,
        `\`${module}\` is in the library \`${library}\`; \`elba add ${library}\` makes it a dependency`,
      );
    }
  }
  return [...hints.values()];
}
