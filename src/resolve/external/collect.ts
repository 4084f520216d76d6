/**
 * The code that assets, npm and PyPI share: their context, collecting and checking the requirements of every package in
 * the graph, running npm or pip, and storing the result in the cache.
 */
import { dirname } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import { redactInvalidUrl } from "../../core/git-url";
import { compareText, nameKey } from "../../core/names";
import type { Package } from "../../manifest/package";
import { isFile } from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { findExecutable } from "../../system/process/environment";
import { capture, describeExit, type ProcessOptions } from "../../system/process/process";
import type { TomlNode } from "../../system/toml/toml";
import type { LockedExternals, Row } from "../lockfile/lockfile";
import type { ResolveContext } from "../model";
import type { Resolution } from "../resolve";
import type { ExternalDependency } from "../source-graph";
import type { StoredPackage } from "../store";

export interface ExternalRequest {
  readonly resolveContext: ResolveContext;
  readonly resolution: Resolution;
  /** The packages whose external dependencies are fetched. The root package comes first. */
  readonly owners: readonly StoredPackage[];
  readonly update: "all" | readonly string[];
  readonly locked: boolean;
  /** Asks the user to allow commands that run a package's code, and throws if they are not allowed. */
  readonly approve: (pkg: Package, commands: readonly string[]) => Promise<void>;
}

export interface ExternalContext extends ExternalRequest {
  /** The directory of the lockfile. Local paths in its rows are relative to this directory. */
  readonly directory: string;
  /** Returns the rows that a table has in the existing lockfile. */
  rows(table: keyof LockedExternals): TomlNode[];
  /** Returns the rows to keep for packages that this run skips, as a build skips those that only tests need. */
  keptRows(table: keyof LockedExternals): Row[];
  /** Checks whether the user asked to update an asset, `npm` or `pypi`. */
  isUpdated(name: string): boolean;
  /** Announces that the lockfile has to change, which throws under `--locked`. */
  beforeChange(reason: string): void;
}

/** The result of fetching one kind of external dependency: its rows for the lockfile, and what was fetched. */
export interface FetchResult {
  readonly locked: LockedExternals;
  readonly supplies: readonly ExternalDependency[];
}

/** A requirement as a manifest, a `package.json` or a `pyproject.toml` declares it. */
export interface DeclaredRequirement {
  readonly name: string;
  readonly spec: string;
  /** A plain dependency has no role. */
  readonly role?: Role;
  readonly place?: Place;
}

const roles = ["optional", "optional-peer", "override"] as const;
export type Role = (typeof roles)[number];

/** A requirement as the lockfile stores it. `package` is the Idris package that declared it. */
export type Requirement = Readonly<Record<"package" | "name" | "spec", string> & { role?: Role }>;

/** A key of a `package.json` or `pyproject.toml` that affects dependencies, and that elba ignores with a warning. */
export interface UnsupportedKey {
  readonly key: string;
  readonly hint: string;
  readonly place?: Place;
}

export interface EcosystemFile {
  readonly requirements: readonly DeclaredRequirement[];
  /** The requirements that elba 1.0.0 found in the file, if it read fewer keys. */
  readonly firstRead?: readonly DeclaredRequirement[];
  readonly unsupported: readonly UnsupportedKey[];
}

/** An `Ecosystem` holds the rules in which npm and PyPI differ. */
export interface Ecosystem {
  readonly kind: "npm" | "pypi";
  readonly isName: RegExp;
  /** A fetched package's specs must match this pattern, which allows no path, URL or option. */
  readonly isVersion: RegExp;
  readFile(path: string, context: ExternalContext): EcosystemFile;
  /** Returns a spec in the form that the lockfile stores. A relative path in the spec starts from `base`. */
  lockedSpec(spec: string, base: string, context: ExternalContext): string;
}

/**
 * Collects what all packages require from npm or pip. `unchanged` is true if the lockfile has exactly these
 * requirements and the user asked for no update, so that the locked versions can be used. `--locked` also accepts a
 * lockfile with exactly the requirements that elba 1.0.0 would have found.
 */
export function collectRequirements(
  context: ExternalContext,
  ecosystem: Ecosystem,
): { requirements: Requirement[]; unchanged: boolean } {
  const { kind } = ecosystem;
  const table = `${kind}_requirements` as const;
  const before = context.rows(table).map((row) => ({
    package: row.require("package").string(),
    name: row.require("name").string(),
    spec: row.require("spec").string(),
    role: row.get("role")?.oneOf(roles),
  }));
  const carried = new Set(context.keptRows(table).map((row) => row.package));
  const declared = context.owners.map((owner) => ({ owner, ...declaredBy(owner, ecosystem, context) }));
  const collect = (reading: "requirements" | "firstRead"): Requirement[] => {
    const own = declared.flatMap(({ owner, [reading]: list }) =>
      list.map((requirement): Requirement => {
        checkRequirement(requirement, owner, ecosystem);
        const { name, spec, role, base = owner.package.root } = requirement;
        return { package: nameKey(owner.package.name), name, spec: ecosystem.lockedSpec(spec, base, context), role };
      }),
    );
    const all = [...own, ...before.filter((row) => carried.has(row.package))];
    return all.sort((left, right) => compareText(JSON.stringify(left), JSON.stringify(right)));
  };
  const isLocked = (list: Requirement[]): boolean =>
    !context.isUpdated(kind) && JSON.stringify(before) === JSON.stringify(list);

  const requirements = collect("requirements");
  if (isLocked(requirements)) return { requirements, unchanged: true };
  const firstRead = context.locked ? collect("firstRead") : undefined;
  if (firstRead === undefined || !isLocked(firstRead)) return { requirements, unchanged: false };
  context.resolveContext.report({
    type: "warning",
    message:
      "the lockfile lacks the peers, optional dependencies and overrides of `package.json`, so they are not used",
    hints: ["run the command once without `--locked` or `--frozen`, and commit the lockfile"],
  });
  return { requirements: firstRead, unchanged: true };
}

function checkRequirement(
  { name, spec, role, place }: DeclaredRequirement,
  { package: pkg, origin }: StoredPackage,
  ecosystem: Ecosystem,
) {
  if (/:\/\/[^/]*:[^/]*@|https?:\/\/[^/]*@|\p{Cc}/iu.test(spec)) {
    // The column is dropped, because an error with a column quotes its line, and this line holds the login.
    throw new ElbaError(`the source of \`${name}\` holds a login or a control character`, {
      place: place && { file: place.file, line: place.line },
      hints: ["a login belongs in the settings of npm or pip"],
    });
  }
  const refuse = (problem: string, hint: string) => new ElbaError(problem, { place, hints: [hint] });
  // The name of an override is a selector, which npm checks.
  if (role !== "override" && !ecosystem.isName.test(name)) {
    throw refuse(`\`${name}\` is not the name of a package`, "correct it");
  }
  const isReference = role === "override" && spec.startsWith("$");
  if (origin.kind === "fetched" && !isReference && !ecosystem.isVersion.test(spec)) {
    const problem = `\`${pkg.name}\` is fetched, so it cannot take \`${name}\` from \`${redactInvalidUrl(spec)}\``;
    throw refuse(problem, "tell its author to ask for a version");
  }
}

/**
 * Returns the requirements of one package. Those that its manifest lists win over those in the file that `from` names.
 * Only local packages get warnings, because the user cannot fix a fetched one.
 */
function declaredBy(
  { package: pkg, origin }: StoredPackage,
  ecosystem: Ecosystem,
  context: ExternalContext,
): Record<"requirements" | "firstRead", readonly (DeclaredRequirement & { base?: string })[]> {
  const { listed = [], file } = pkg.supplies?.[ecosystem.kind] ?? {};
  if (file === undefined) return { requirements: listed, firstRead: listed };
  context.resolveContext.store.inputs.push(file);
  if (!isFile(file)) throw new ElbaError(`there is no \`${file}\``, { hints: ["correct `from` in the manifest"] });
  const { requirements, firstRead = requirements, unsupported } = ecosystem.readFile(file, context);
  if (origin.kind === "local") {
    for (const { key, hint, place = { file } } of unsupported) {
      context.resolveContext.report({
        type: "warning",
        message: `elba does not honour \`${key}\``,
        place,
        hints: [hint],
      });
    }
  }
  const listedNames = new Set(listed.map(({ name }) => name));
  const withListed = (fromFile: readonly DeclaredRequirement[]) => [
    ...listed,
    ...fromFile
      .filter(({ name, role }) => role === "override" || !listedNames.has(name))
      .map((requirement) => ({ place: { file }, ...requirement, base: dirname(file) })),
  ];
  return { requirements: withListed(requirements), firstRead: withListed(firstRead) };
}

/** Hashes a local file or directory, and makes everything in it an input of the build. */
export function hashLocalPath(path: string, { store }: ResolveContext, skip?: RegExp): string {
  const tracker = new InputTracker();
  const isSkipped = (inner: string): boolean => skip?.test(inner) === true;
  const digest = tracker.hash(path) ?? tracker.hashFiles(path, tracker.walk(path, isSkipped));
  for (const input of tracker.observations.keys()) store.inputs.push(input);
  return digest;
}

/** Runs npm or Python, and returns its standard output. `purpose` completes "cannot ..." in an error. */
export async function runTool(
  tool: "npm" | "python",
  args: readonly string[],
  options: ProcessOptions,
  purpose: string,
): Promise<string> {
  // Windows comes with a `python3` that only advertises its store, and Python's own installer adds none.
  const pythons = process.platform === "win32" ? ["python", "python3"] : ["python3", "python"];
  const names = tool === "npm" ? ["npm"] : pythons;
  const program = names.map((name) => findExecutable(name, options.env, options.cwd)).find(Boolean);
  if (program === undefined) {
    throw new ElbaError(`cannot ${purpose}: \`${names.join("` or `")}\` is not on the PATH`, { hints: ["install it"] });
  }
  const result = await capture(program, args, options);
  if (result.status === 0) return result.stdout;
  throw new ElbaError(`cannot ${purpose}: ${tool === "npm" ? tool : "pip"} ${describeExit(result)}`, {
    output: result.output.replace(/:\/\/[^/\s]*@/g, "://").trimEnd(),
    hints: ["check the names and versions; `elba update` chooses them anew, and `elba fetch` prepares for `--offline`"],
  });
}

/** Finds the tree with this id in `vendor/` or the cache. If neither has it, `fill` creates it in the cache. */
export async function storedTree(
  context: ExternalContext,
  kind: "npm" | "pypi",
  id: string,
  fill: (directory: string) => Promise<void>,
): Promise<ExternalDependency> {
  const { store, fetcher } = context.resolveContext;
  const pin = `${kind} ${id}`;
  const vendored = await store.vendor?.tree(pin, id);
  const path = vendored?.directory ?? (await fetcher.options.cache.ensure("src", id, fill));
  return { kind, name: kind, path, id: vendored?.id ?? id, pin };
}
