/** Says which module to import for a name that the compiler did not know. Nothing is compiled for this. */
import type { UndefinedNames } from "../build/context";
import { unlessInvalid } from "../core/errors";
import { quoteWord } from "../core/shell";
import { openCache } from "./cache-lock";
import { DefinitionSearch, installedToSearch, type Match, splitName } from "./definition-search";
import { requireReadable } from "./definitions";
import { type FailedBuild, importHints } from "./import-hints";
import type { Session } from "./session";

const mostModules = 4;

export async function nameHints(session: Session, build: FailedBuild, failure: UndefinedNames): Promise<string[]> {
  // A hint must not hide the compiler's error behind one of its own.
  const search = unlessInvalid(() => openSearch(session, build, failure));
  const hints: string[] = [];
  for (const { name, place, isImportable } of failure.names) {
    const command = `\`elba search --name ${quoteWord(name)}\``;
    const matches = search && unlessInvalid(() => providersOf(search, name, isImportable));
    const [first] = matches ?? [];
    if (matches === undefined || first === undefined) {
      const mayBeElsewhere = matches === undefined || !failure.isComplete;
      if (mayBeElsewhere) hints.push(`if an import is missing, ${command} finds its module`);
      continue;
    }
    hints.push(describeProviders(name, [...new Set(matches.map(({ module }) => module))], command));
    if (first.library.role === "available") {
      const { importer, label, libraries } = failure;
      const missing = { module: first.module, place, near: [], importer, label, libraries };
      hints.push(...(await importHints(session, build, [missing])));
    }
  }
  return hints;
}

function openSearch(session: Session, { compiler }: FailedBuild, failure: UndefinedNames): DefinitionSearch {
  requireReadable(compiler);
  return new DefinitionSearch(openCache(session), compiler, [
    ...failure.compiled.map((library) => ({ ...library, role: "dependency" as const })),
    ...installedToSearch(compiler, failure.installed, failure.libraries),
  ]);
}

/** Returns the exported definitions of a name. A library that is no dependency counts only if nothing else has one. */
function providersOf(search: DefinitionSearch, name: string, isImportable: (module: string) => boolean): Match[] {
  const wanted = splitName(name);
  const matches = search
    .find(wanted)
    .filter(
      ({ word, module, library }) => word === wanted.word && library.package !== "prelude" && isImportable(module),
    )
    .filter(({ open }) => (open()?.read().visibility ?? "private") !== "private");
  const atHand = matches.filter(({ library }) => library.role !== "available");
  return atHand.length > 0 ? atHand : matches.filter(({ library }) => library === matches[0]?.library);
}

function describeProviders(name: string, modules: readonly string[], command: string): string {
  const [first = "", second] = modules;
  if (second === undefined) return `\`${name}\` is in \`${first}\`; add \`import ${first}\``;
  const shown = modules.slice(0, mostModules).map((module) => `\`${module}\``);
  const last = modules.length > mostModules ? `${modules.length - mostModules} more` : shown.pop();
  return `\`${name}\` is in ${shown.join(", ")} and ${last ?? ""}; import one, and see ${command} for their types`;
}
