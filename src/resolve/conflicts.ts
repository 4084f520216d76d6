/** Builds the errors for requests that one source and one version cannot all meet. */
import type { Constraint } from "../core/constraint";
import { formatConstraint } from "../core/constraint-text";
import { ElbaError, type ErrorDetails } from "../core/errors";
import { isBareName } from "../core/names";
import { formatDirect, manifestFields } from "../core/resolution";
import { formatVersion, type Version } from "../core/version";
import { addressOf } from "../indices/identity";
import { pinRulesOf } from "../sources/pins";
import { tomlKey, tomlString } from "../system/toml/toml";
import {
  type BuiltinLibrary,
  type DependencyEdge,
  type DirectPackage,
  formatChain,
  type IndexDependency,
  type SourcedDependency,
} from "./model";

/**
 * Reports two sources for one name. Paths are shown relative to `directory`, as the root's manifest would give them.
 */
export function sourceConflict(first: SourcedDependency, second: SourcedDependency, directory: string): ElbaError {
  const { name } = first.request.dependency;
  const oneRepository =
    first.kind === "direct" &&
    second.kind === "direct" &&
    first.source.kind !== "dir" &&
    pinRulesOf(first.source).hashKey === "commit" &&
    addressOf(first.source) === addressOf(second.source);
  const problem = oneRepository ? "no one commit meets all the requests" : "two different sources are given";
  return new ElbaError(`${problem} for \`${name}\``, {
    place: second.place ?? second.request.dependency.place,
    notes: [first, second].map(
      (sourced) => `${formatChain(sourced.request)} takes it from \`${describe(sourced, directory)}\``,
    ),
    hints: [
      `choose one under \`[patch]\` in your \`elba.toml\`, as in \`${tomlKey(name)} = ${inline(first, directory)}\``,
      ...(isBareName(name) ? [`beside an \`.ipkg\`, choose one as \`[custom.all.${name}]\` in \`pack.toml\``] : []),
    ],
  });
}

/** Reports a bare name that one package takes from an index, and another from the compiler or the collection. */
export function originConflict({ request, index }: IndexDependency, lookedUp?: DependencyEdge): ElbaError {
  const { name, place } = request.dependency;
  return new ElbaError(`two different sources are given for \`${name}\``, {
    place,
    notes: [
      `${formatChain(request)} takes it from \`index+${index.label}\``,
      lookedUp === undefined
        ? "another package takes it from the compiler's installation"
        : `${formatChain(lookedUp)} takes it from the compiler or the collection`,
    ],
    hints: ["choose one source for it under `[patch]` in your `elba.toml`"],
  });
}

/** A source that has only one version of a package has one outside the bounds of `request`. */
export class BoundViolation extends ElbaError {
  constructor(
    message: string,
    details: ErrorDetails,
    readonly request: DependencyEdge,
  ) {
    super(message, details);
  }
}

export function boundViolation(
  request: DependencyEdge,
  constraint: Constraint,
  target: DirectPackage | BuiltinLibrary,
  version: Version,
  directory: string,
): ElbaError {
  const { name, place } = request.dependency;
  const collection = target.kind === "direct" ? target.requestedBy[0]?.collection : undefined;
  let provider = target.kind === "direct" ? `\`${formatDirect(target.pinned, directory)}\`` : "the compiler";
  if (collection !== undefined) provider = `the collection \`${collection}\``;
  const dependent = request.chain.at(-1) ?? "";
  return new BoundViolation(
    `\`${dependent}\` needs \`${name}\` \`${formatConstraint(constraint)}\`, but ${provider} has ${formatVersion(version)}`,
    {
      place,
      notes: request.chain.length > 1 ? [`needed by way of ${formatChain(request)}`] : [],
      hints: [
        target.kind === "direct"
          ? `change the bound, or take \`${name}\` from a source with such a version, by \`[patch]\` or \`pack.toml\``
          : "change the bound, or use a compiler with such a version",
      ],
    },
    request,
  );
}

function describe(sourced: SourcedDependency, directory: string): string {
  return sourced.kind === "index" ? `index+${sourced.index.label}` : formatDirect(sourced.source, directory);
}

/** Formats a dependency as the value of a key under `[patch]`. */
function inline(sourced: SourcedDependency, directory: string): string {
  const pairs = Object.entries(keysOf(sourced, directory)).map(([key, value]) => `${key} = ${tomlString(value)}`);
  return `{ ${pairs.join(", ")} }`;
}

function keysOf(sourced: SourcedDependency, directory: string): Record<string, string> {
  if (sourced.kind === "index") {
    const { label } = sourced.index;
    return { index: label.includes("+") ? `index+${label}` : label };
  }
  const fields = manifestFields(sourced.source, directory);
  if (sourced.ipkg === undefined) return fields;
  return { ...fields, ipkg: sourced.directory ? `${sourced.directory}/${sourced.ipkg}` : sourced.ipkg };
}
