/** What the three kinds of supply share. */
import { join } from "node:path";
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
  readonly tools: ResolveContext;
  readonly resolution: Resolution;
  /** The root first. */
  readonly owners: readonly StoredPackage[];
  readonly update: "all" | readonly string[];
  readonly locked: boolean;
  readonly approve: (pkg: Package, commands: readonly string[]) => Promise<void>;
}

export interface ExternalContext extends ExternalRequest {
  /** That of the lockfile. */
  readonly directory: string;
  rows(table: keyof LockedExternals): TomlNode[];
  /** The rows of packages that this run leaves out, as a build does those that only tests need. */
  carried(table: keyof LockedExternals): Row[];
  isUpdated(name: string): boolean;
  /** Throws under `--locked`. */
  beforeChange(reason: string): void;
}

export interface Gathered {
  readonly locked: LockedExternals;
  readonly supplies: readonly ExternalDependency[];
}

export interface Need {
  readonly name: string;
  readonly spec: string;
  /** A plain dependency has no role. */
  readonly role?: Role;
  readonly place?: Place;
}

const roles = ["optional", "optional-peer", "override"] as const;
export type Role = (typeof roles)[number];

export type Requirement = Readonly<Record<"package" | "name" | "spec", string> & { role?: Role }>;

/** A part of a `package.json` or `pyproject.toml` that bears on dependencies, and that elba passes over. */
export interface Unhonoured {
  readonly key: string;
  readonly hint: string;
  readonly place?: Place;
}

export interface ForeignFile {
  readonly needs: readonly Need[];
  readonly unhonoured: readonly Unhonoured[];
}

export interface Ecosystem {
  readonly kind: "npm" | "pypi";
  readonly isName: RegExp;
  /** What a fetched package may ask for: no path, address or option. */
  readonly isVersion: RegExp;
  readFile(path: string, gathering: ExternalContext): ForeignFile;
  /** The spec with any path in it, which starts from `base`, as the lockfile has it. */
  portable(spec: string, base: string, gathering: ExternalContext): string;
}

/** All that the graph asks of npm or pip, and whether the locked versions were chosen for just that. */
export function gatherRequirements(
  gathering: ExternalContext,
  ecosystem: Ecosystem,
): { requirements: Requirement[]; unchanged: boolean } {
  const { kind } = ecosystem;
  const table = `${kind}_requirements` as const;
  const before = gathering.rows(table).map((row) => ({
    package: row.require("package").string(),
    name: row.require("name").string(),
    spec: row.require("spec").string(),
    role: row.get("role")?.oneOf(roles),
  }));
  const carried = new Set(gathering.carried(table).map((row) => row.package));
  const requirements = gathering.owners.flatMap((owner) =>
    needsOf(owner, ecosystem, gathering).map((need): Requirement => {
      checkNeed(need, owner, ecosystem);
      const { name, spec, role, base = owner.package.root } = need;
      return { package: nameKey(owner.package.name), name, spec: ecosystem.portable(spec, base, gathering), role };
    }),
  );
  requirements.push(...before.filter((row) => carried.has(row.package)));
  requirements.sort((left, right) => compareText(JSON.stringify(left), JSON.stringify(right)));
  return {
    requirements,
    unchanged: !gathering.isUpdated(kind) && JSON.stringify(before) === JSON.stringify(requirements),
  };
}

function checkNeed({ name, spec, role, place }: Need, { package: pkg, origin }: StoredPackage, ecosystem: Ecosystem) {
  if (/:\/\/[^/]*:[^/]*@|https?:\/\/[^/]*@|\p{Cc}/iu.test(spec)) {
    // A place with a column is shown with its line, and this line holds the login.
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

/** What is listed wins over the file. Only the user's own packages get warnings, since nobody else can mend theirs. */
function needsOf(
  { package: pkg, origin }: StoredPackage,
  ecosystem: Ecosystem,
  gathering: ExternalContext,
): (Need & { base?: string })[] {
  const { listed = [], file } = pkg.supplies?.[ecosystem.kind] ?? {};
  if (file === undefined) return [...listed];
  gathering.tools.store.inputs.push(file);
  if (!isFile(file)) throw new ElbaError(`there is no \`${file}\``, { hints: ["correct `from` in the manifest"] });
  const { needs, unhonoured } = ecosystem.readFile(file, gathering);
  for (const { key, hint, place = { file } } of origin.kind === "local" ? unhonoured : []) {
    gathering.tools.report({ type: "warning", message: `elba does not honour \`${key}\``, place, hints: [hint] });
  }
  const others = needs.filter(({ name, role }) => role === "override" || !listed.some((need) => need.name === name));
  return [...listed, ...others.map((need) => ({ place: { file }, ...need, base: join(file, "..") }))];
}

/** A hash of a file or directory of the user's, all of which becomes an input of the build. */
export function localDigest(path: string, { store }: ResolveContext, skip?: RegExp): string {
  const tracker = new InputTracker();
  const digest =
    tracker.hash(path) ??
    tracker.hashFiles(
      path,
      tracker.walk(path, (inner) => skip?.test(inner) === true),
    );
  for (const input of tracker.observations.keys()) store.inputs.push(input);
  return digest;
}

/** Runs npm or Python, and gives what it printed. */
export async function runTool(
  tool: "npm" | "python",
  args: readonly string[],
  options: ProcessOptions,
  purpose: string,
): Promise<string> {
  const names = tool === "npm" ? ["npm"] : ["python3", "python"];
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

/** The tree with this id, from `vendor/` or the cache. */
export async function storedTree(
  gathering: ExternalContext,
  kind: "npm" | "pypi",
  id: string,
  fill: (directory: string) => Promise<void>,
): Promise<ExternalDependency> {
  const { store, fetcher } = gathering.tools;
  const pin = `${kind} ${id}`;
  const vendored = await store.vendor?.tree(pin, id);
  const path = vendored?.directory ?? (await fetcher.options.cache.ensure("src", id, fill));
  return { kind, name: kind, path, id: vendored?.id ?? id, pin };
}
