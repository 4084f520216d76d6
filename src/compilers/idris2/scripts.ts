/**
 * Tells from a source what its elaborator scripts may do. A script reaches a file only through one of the directories
 * that `Language.Reflection` defines, so a module that does not load that means something else by the same words.
 */
import { codeOf } from "../../manifest/source/literate";
import { tokenize } from "../../manifest/source/tokens";
import type { InspectedSource } from "../compiler";

/** No script can be written or run unless this module is loaded. */
export const reflectionModule = "Language.Reflection";

const directories = /\b(ProjectDir|SourceDir|CurrentModuleDir|SubmodulesDir|BuildDir|LookupDir)\b/;
const directoryQuery = /\b[iI]drisDir\b/;

export function namesScriptDirectory(source: InspectedSource): boolean {
  return mentions(source, directories);
}

export function asksForDirectoryPath(source: InspectedSource): boolean {
  return mentions(source, directoryQuery);
}

/** A script can make a name out of a string, so in a module that loads reflection a string counts too. */
function mentions({ text, file, mayLoad }: InspectedSource, word: RegExp): boolean {
  if (!word.test(text)) return false;
  const isMention = tokenize(codeOf(text, file, "idris2")).some(({ text, content }) => word.test(content ?? text));
  return isMention && mayLoad(reflectionModule);
}
