/** Explains a fetched package that does not compile, if the project's collection was made for another compiler. */
import { oldestIdris2 } from "../../compilers/ask";
import type { Compiler } from "../../compilers/compiler";
import { ElbaError } from "../../core/errors";
import { compareVersions, parseLooseVersion } from "../../core/version";
import { describeRelease, releasesDiffer } from "../../indices/collection-choice";
import { latestCollection } from "../../indices/package-index";
import { type NamedCollection, namedCollection } from "../../manifest/named-collection";
import { allPackages } from "../../resolve/graph-packages";
import type { OpenProject } from "../build-root";
import { probeContextOf } from "../compiler";
import type { ProjectOptions, Session } from "../session";
import { type CollectionTarget, findCollectionTarget } from "./collection";
import { findCompilerFor } from "./search";

/**
 * Reports the cause ahead of the compiler's messages, and returns the error with hints that follow them. `failed` names
 * the packages in which the compiler has found errors. Any other kind of failure is returned as it is.
 */
export async function explainMismatch(
  session: Session,
  { project, graph, compiler }: OpenProject,
  { error, failed }: { readonly error: unknown; readonly failed: ReadonlySet<string> },
  { offline = false, save = true }: ProjectOptions & { readonly save?: boolean },
): Promise<unknown> {
  const packages = allPackages(graph);
  const culprit = packages.find((source) => source.origin.kind === "fetched" && failed.has(source.package.name));
  const name = culprit?.collection ?? packages.find((source) => source.collection !== undefined)?.collection;
  if (culprit === undefined || name === undefined || session.signal.aborted) return error;
  const target = await findCollectionTarget(session, name, { context: probeContextOf(session), offline });
  if (target === undefined) return error;
  const { version, commit = target.releaseCommit(version) } = compiler;
  if (!releasesDiffer(target.compiler, { version, commit })) return error;

  const made = describeRelease(target.compiler);
  const inUse = describeRelease(compiler);
  const message = `\`${culprit.package.name}\` does not compile, probably because the collection \`${name}\` is made for ${made}, and the compiler is ${inUse}`;
  session.report({ type: "warning", message });
  const hints = [
    ...(save ? howToMove(name, namedCollection(project, session)) : []),
    await howToKeep(session, name, target, compiler),
  ];
  return withHints(error, hints);
}

function howToMove(name: string, named: NamedCollection | undefined): string[] {
  if (named?.namedBy === "option") return [];
  const update = `\`elba update\` moves from \`${name}\` to the collection for your compiler`;
  if (named === undefined) return [update];
  const place = { manifest: "the manifest", "pack.toml": "`pack.toml`", settings: "the settings" }[named.namedBy];
  const written = named.name === latestCollection ? latestCollection : name;
  return [`remove \`collection = "${written}"\` from ${place}, and then ${update}`];
}

async function howToKeep(session: Session, name: string, target: CollectionTarget, inUse: Compiler): Promise<string> {
  const { version } = target.compiler;
  if (version !== undefined && compareVersions(version, parseLooseVersion(oldestIdris2)) < 0) {
    return `elba needs Idris 2 version ${oldestIdris2} or later, so it cannot use the compiler of \`${name}\``;
  }
  const found = await findCompilerFor(session, target, inUse, probeContextOf(session));
  if (found !== undefined) {
    return `to use \`${name}\`, set \`compilers.idris2\` to \`${found.executable}\`, which is ${describeRelease(found)}`;
  }
  const withPack = process.platform === "win32" ? "" : `, as \`pack switch ${name}\` does`;
  return `to use \`${name}\`, install ${describeRelease(target.compiler)}${withPack}`;
}

/** Of several errors, the last gets the hints, since that stays on the screen. */
function withHints(error: unknown, hints: readonly string[]): unknown {
  if (error instanceof ElbaError) return error.with({ hints: [...hints, ...error.hints] });
  if (!(error instanceof AggregateError)) return error;
  const errors: readonly unknown[] = error.errors;
  return new AggregateError([...errors.slice(0, -1), withHints(errors.at(-1), hints)], error.message);
}
