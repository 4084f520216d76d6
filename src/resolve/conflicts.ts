/** The errors for requests that cannot all be met by one source and one version. */
import type { Constraint } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError } from "../core/errors";
import { formatGitUrl } from "../core/git-url";
import { formatDirect } from "../core/resolution";
import { formatVersion, type Version } from "../core/version";
import { addressOf } from "../indices/identity";
import { tomlKey, tomlString } from "../system/toml/toml";
import {
  type BuiltinLibrary,
  type DependencyEdge,
  type DirectPackage,
  formatChain,
  type SourcedDependency,
} from "./model";

/** Paths are shown from `directory`, as the root's manifest would give them. */
export function sourceConflict(first: SourcedDependency, second: SourcedDependency, directory: string): ElbaError {
  const { name } = first.request.dependency;
  const oneRepository =
    first.kind === "direct" &&
    second.kind === "direct" &&
    first.source.kind === "git" &&
    addressOf(first.source) === addressOf(second.source);
  const problem = oneRepository ? "no one commit meets all the requests" : "two different sources are given";
  return new ElbaError(`${problem} for \`${name}\``, {
    place: second.place ?? second.request.dependency.place,
    notes: [first, second].map((wish) => `${formatChain(wish.request)} takes it from \`${describe(wish, directory)}\``),
    hints: [
      `choose one under \`[patch]\` in your \`elba.toml\`, as in \`${tomlKey(name)} = ${inline(first, directory)}\``,
    ],
  });
}

export function boundViolation(
  request: DependencyEdge,
  constraint: Constraint,
  target: DirectPackage | BuiltinLibrary,
  version: Version,
  directory: string,
): ElbaError {
  const { name, place } = request.dependency;
  const collection = target.kind === "direct" ? target.wishes[0]?.collection : undefined;
  let supplier = target.kind === "direct" ? `\`${formatDirect(target.pinned, directory)}\`` : "the compiler";
  if (collection !== undefined) supplier = `the collection \`${collection}\``;
  const dependent = request.chain.at(-1) ?? "";
  return new ElbaError(
    `\`${dependent}\` needs \`${name}\` \`${formatConstraint(constraint)}\`, but ${supplier} has ${formatVersion(version)}`,
    {
      place,
      notes: request.chain.length > 1 ? [`needed by way of ${formatChain(request)}`] : [],
      hints: [
        target.kind === "direct"
          ? `change the bound, or take \`${name}\` from a source with such a version, by \`[patch]\` or \`pack.toml\``
          : "change the bound, or use a compiler with such a version",
      ],
    },
  );
}

function describe(wish: SourcedDependency, directory: string): string {
  return wish.kind === "index" ? `index+${wish.index.label}` : formatDirect(wish.source, directory);
}

/** The wish as the value of a key under `[patch]`. */
function inline(wish: SourcedDependency, directory: string): string {
  const pairs = Object.entries(keysOf(wish, directory)).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} = ${tomlString(value)}`,
  );
  return `{ ${pairs.join(", ")} }`;
}

function keysOf(wish: SourcedDependency, directory: string): Record<string, string | undefined> {
  if (wish.kind === "index") {
    const { label } = wish.index;
    return { index: label.includes("+") ? `index+${label}` : label };
  }
  const { source } = wish;
  const ipkg = wish.ipkg && [wish.directory, wish.ipkg].filter(Boolean).join("/");
  if (source.kind !== "git") {
    return { [source.kind === "dir" ? "path" : "url"]: formatDirect(source, directory).replace(/^\w+\+/, ""), ipkg };
  }
  const { ref } = source;
  const chosen = ref.kind === "default" ? {} : { [ref.kind === "any" ? "tag" : ref.kind]: ref.name };
  return { git: formatGitUrl(source.url, directory), ...chosen, ipkg };
}
