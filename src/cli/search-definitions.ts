/** Runs `search --name` or `search --type`, and prints one line for each definition. */
import { quoteWord } from "../core/shell";
import {
  type DefinitionSearchOptions,
  type FoundDefinition,
  searchDefinitions,
} from "../ops/dependencies/search-definitions";
import { formatColumns } from "./columns";
import type { Context } from "./command";

export async function showDefinitions(
  { session, print, printJson }: Context,
  options: DefinitionSearchOptions,
  json: boolean,
): Promise<void> {
  const found = await searchDefinitions(session, options);
  const { definitions, hasMore, searched } = found;
  if (json) printJson(found);
  else if (definitions.length > 0) print(formatColumns(definitions.map(toRow)));
  const say = (verb: string, subject: string): void => session.report({ type: "status", verb, subject });
  if (definitions.length === 0) say("Found", `no such definition in ${searched.join(", ")}`);
  if (hasMore) say("Found", `more than these ${definitions.length}, which \`--limit\` shows`);
  const missing = new Set(
    definitions.flatMap(({ package: name = "", needsDependency }) => (needsDependency ? name : [])),
  );
  for (const name of missing) say("Found", `some in \`${name}\`, which needs \`elba add ${quoteWord(name)}\``);
}

function toRow({ package: owner = "-", module, name, type, isPrivate }: FoundDefinition): string[] {
  const inModule = module !== undefined && name.startsWith(`${module}.`) ? name.slice(module.length + 1) : name;
  return [owner, module ?? "-", `${isPrivate ? "private " : ""}${inModule} : ${type}`];
}
