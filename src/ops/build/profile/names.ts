/** Gives the counted definitions of a program their Idris names and places, from the modules that it was linked from. */
import type { DefinitionCounts } from "../../../compilers/idris2/chez/profiler";
import { schemeNameOf } from "../../../compilers/idris2/chez/scheme-names";
import type { Report } from "../../../core/events";
import { compareText } from "../../../core/names";
import { placeOf } from "../../../definitions/findings";
import { type Entry, UnreadableModule } from "../../../definitions/model";
import { fullNameOf, isPart } from "../../../definitions/names";
import { printWord } from "../../../definitions/print";
import { UnreadableCompiler } from "../../../session/definitions";
import { AuditScope } from "../../audit/scope";
import type { BuiltProject } from "../build-project";

export interface ProfiledFunction extends Omit<DefinitionCounts, "schemeName"> {
  readonly name: string;
  readonly module?: string;
  /** A built-in library may be installed without its sources. */
  readonly file?: string;
  readonly line?: number;
}

type Description = Omit<ProfiledFunction, "calls" | "steps">;

/** The compiler gives such a name to an expression that it has found in several places, and computes once. */
const sharedExpression = /^csegen-\d+$/;

/** Returns the functions that are written in Idris, the most costly first. The runtime's own are left out. */
export function nameFunctions(
  counted: readonly DefinitionCounts[],
  built: BuiltProject,
  report: Report,
): ProfiledFunction[] {
  let descriptions = new Map<string, Description>();
  try {
    descriptions = describeFunctions(counted, built);
  } catch (error) {
    if (!(error instanceof UnreadableCompiler || error instanceof UnreadableModule)) throw error;
    report({ type: "warning", message: `the profile has the names of the generated Scheme: ${error.message}` });
  }
  const functions = counted.flatMap(({ schemeName, calls, steps }): ProfiledFunction[] => {
    // A namespace starts with a capital, and no name of the runtime does.
    const fallback = /^[A-Z]/.test(schemeName) ? { name: schemeName } : undefined;
    const description = descriptions.get(schemeName) ?? fallback;
    return description === undefined ? [] : [{ ...description, calls, steps }];
  });
  const shared = counted.filter(({ schemeName }) => sharedExpression.test(schemeName));
  const sum = (key: "calls" | "steps"): number => shared.reduce((total, counts) => total + counts[key], 0);
  if (shared.length > 0) functions.push({ name: "(shared expressions)", calls: sum("calls"), steps: sum("steps") });
  return functions.sort((left, right) => right.steps - left.steps || compareText(left.name, right.name));
}

function describeFunctions(counted: readonly DefinitionCounts[], built: BuiltProject): Map<string, Description> {
  const wanted = new Set(counted.map(({ schemeName }) => schemeName));
  const descriptions = new Map<string, Description>();
  for (const { entries } of new AuditScope(built).modules({ deps: true, builtIn: true })) {
    for (const entry of entries) {
      const schemeName = schemeNameOf(entry.name);
      // A module also stores its copy of another's definition if it has changed that, and the copy has no line here.
      if (!wanted.has(schemeName) || descriptions.get(schemeName)?.line !== undefined) continue;
      descriptions.set(schemeName, describe(entry));
    }
  }
  return descriptions;
}

function describe(entry: Entry): Description {
  const name = isPart(entry) ? `${fullNameOf(entry)}, ${printWord(entry.name)}` : fullNameOf(entry);
  const place = placeOf(entry);
  return { name, module: entry.module.name, file: entry.module.files.findSource(), line: place && place.line + 1 };
}
