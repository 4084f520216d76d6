/** Tells the user of what later collections have. A released compiler keeps its collection, however old that gets. */
import { ElbaError } from "../../core/errors";
import { type Report, verbs } from "../../core/events";
import { compareText } from "../../core/names";
import { type CollectionIndex, type LaterCollection, openCollection } from "../../indices/collection";
import type { LockedGraph } from "../../resolve/graph";
import { laterHints } from "../../resolve/later-hints";
import type { ResolveContext } from "../../resolve/model";

const mostNames = 8;

/** Reports that a later collection has something, and how to get it. `name` is the package, if there is just one. */
export function reportLater(report: Report, later: LaterCollection, what: string, name?: string): void {
  report({ type: "status", verb: verbs.later, subject: `${later.description} has ${what}` });
  for (const subject of laterHints(later.name, name)) report({ type: "status", verb: verbs.try, subject });
}

/** Reports newer commits of the packages that the graph has from a collection, or of those among them in `only`. */
export async function reportLaterCommits(
  context: ResolveContext,
  graph: LockedGraph,
  only?: (name: string) => boolean,
): Promise<void> {
  const supplied = graph.packages.flatMap(({ name, source }) => {
    const first = source.kind === "direct" ? source.requestedBy[0] : undefined;
    const isPlain = first?.collection !== undefined && first.custom === undefined;
    return isPlain && only?.(name) !== false ? [{ name, collection: first.collection }] : [];
  });
  const current = supplied[0] && (await openQuietly(context, supplied[0].collection));
  const offers = supplied.map(({ name }) => ({ name, later: current?.laterWith(name) }));
  for (const later of current?.later() ?? []) {
    const names = offers
      .filter((offer) => offer.later === later)
      .map(({ name }) => name)
      .sort(compareText);
    const [first, second] = names;
    if (first === undefined) continue;
    const rest = names.length > mostNames ? ` and ${names.length - mostNames} more` : "";
    const list = `\`${names.slice(0, mostNames).join("`, `")}\`${rest}`;
    if (second === undefined) reportLater(context.report, later, `a newer commit of ${list}`, first);
    else reportLater(context.report, later, `newer commits of ${list}`);
  }
}

/** Opens a collection by its name alone, or the newest one for `latest`. */
export async function openNamedCollection(context: ResolveContext, name: string): Promise<CollectionIndex | undefined> {
  const { collections: source, limits } = context.settings;
  const request = { source, named: { name }, compiler: undefined, limits, report: context.report };
  return openCollection(await context.indices(), request);
}

/** A locked project can do without its collection, so a notice about it must not fail. */
async function openQuietly(context: ResolveContext, name: string): Promise<CollectionIndex | undefined> {
  try {
    return await openNamedCollection(context, name);
  } catch (error) {
    if (context.signal.aborted || !(error instanceof ElbaError)) throw error;
    context.report({ type: "debug", message: `later collections are unknown: ${error.message}` });
    return undefined;
  }
}
