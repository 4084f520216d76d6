/**
 * Packages for Node. npm chooses the versions, and the entries of its `package-lock.json` become rows of the lockfile.
 * `npm ci` then makes a `node_modules` from those rows, in the cache and with no script run.
 */
import { realpathSync, renameSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import { nameKey } from "../../core/names";
import { isDirectory, portableRelative, remove } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import { readText } from "../../system/text/text";
import type { Row } from "../lockfile/lockfile";
import type { ExternalDependency } from "../source-graph";
import {
  type Ecosystem,
  type ExternalContext,
  type Gathered,
  gatherRequirements,
  localDigest,
  type Need,
  type Requirement,
  type Role,
  runTool,
  storedTree,
} from "./collect";
import { findNpmrc, treeSettings, withNpmrc } from "./npmrc";
import { nestOverrides, overrideSeparator, readPackageJson } from "./package-json";

const localSpec = /^file:|^(?=\.{1,2}\/|\/)/;
const isVersion = /^(?!.*\.t(?:gz|ar))(?:npm:(?:@[\w.-]+\/)?[\w.-]+@)?(?![.-])[\w .^~<>=|*+-]*$/i;
const installFlags = [
  "--ignore-scripts",
  "--install-links",
  "--omit-lockfile-registry-resolved",
  "--lockfile-version=3",
];

const npm: Ecosystem = {
  kind: "npm",
  isName: /^(?:@[\w~-][\w.~-]*\/)?[\w~][\w.~-]*$/,
  isVersion,
  portable: (spec, base, { directory }) => rebase(spec, base, directory),
  readFile: readPackageJson,
};

/** The packages for Node, with the settings under which their install scripts run. */
export interface NpmDependency extends ExternalDependency {
  readonly npmrc?: string;
}

export async function fetchNpm(gathering: ExternalContext): Promise<Gathered> {
  const { tools, directory } = gathering;
  const { requirements, unchanged } = gatherRequirements(gathering, npm);
  const wanted = requirements.filter(({ role }) => role !== "override");
  if (wanted.length === 0) return { locked: {}, supplies: [] };
  const overrides = requirements.filter(({ role }) => role === "override");
  const dependencies = merge(wanted, gathering);
  const npmrc = findNpmrc(gathering);
  let rows = gathering.isUpdated("npm")
    ? []
    : gathering.rows("npm").map((row): Row => ({ path: row.require("path").string(), ...(row.value as Row) }));

  const { cache, env, signal, report, offline } = tools.fetcher.options;
  const inProject = <T>(verb: string, args: readonly string[], take: (project: string) => T): Promise<T> =>
    cache.withTemporary(async (temporary) => {
      const project = realpathSync(temporary);
      const moved = (need: Need): Need => ({ ...need, spec: rebase(need.spec, directory, project) });
      const root = { name: "elba", ...dependencySections(dependencies.map(moved)) };
      const entries = rows.map(({ path, ...entry }) => [path, moveEntry(entry, directory, project)] as const);
      const packages: unknown = Object.fromEntries([["", root], ...entries]);
      // npm takes a relative path in an override from the package that is overridden.
      const absolute = overrides.map(({ name, spec }) => ({ name, spec: absoluteSpec(spec, directory) }));
      writeFileSync(join(project, "package.json"), JSON.stringify({ ...root, overrides: nestOverrides(absolute) }));
      writeFileSync(join(project, "package-lock.json"), JSON.stringify({ name: "elba", lockfileVersion: 3, packages }));
      const words = [...args, ...npmFlags(project), ...installFlags, ...(offline ? ["--offline"] : [])];
      // Paths in an `.npmrc`, such as `cafile`, start from npm's working directory.
      const options = { cwd: npmrc === undefined ? project : dirname(npmrc), env, signal, report };
      await reportTask(report, verb, "packages for npm", () =>
        withNpmrc(npmrc, project, () => runTool("npm", words, options, "fetch the packages for Node")),
      );
      return take(project);
    });

  if (!unchanged) {
    gathering.beforeChange("the packages for npm are not locked to what is asked for");
    rows = withoutOverridden(rows, overrides, gathering);
    rows = await inProject("Resolving", ["install", "--package-lock-only", "--package-lock", "--save"], (project) => {
      const { packages } = JSON.parse(readText(join(project, "package-lock.json"))) as {
        packages: Record<string, Row>;
      };
      return Object.entries(packages).flatMap(([path, entry]) =>
        path === "" ? [] : { path, ...moveEntry(entry, project, directory) },
      );
    });
  }
  const locals = [...dependencies, ...overrides]
    .filter(({ spec }) => localSpec.test(spec))
    .map(({ spec }) =>
      localDigest(resolve(directory, spec.replace(localSpec, "")), tools, /(?:^|\/)(?:node_modules|\.git|target)$/),
    );
  const hasChecksums = rows.every((row) => (row.integrity ?? row.resolved) !== undefined);
  const settings = treeSettings(npmrc, hasChecksums);
  const id = hashFields("npm", process.platform, process.arch, JSON.stringify(rows), locals, ...settings).slice(0, 32);
  const tree = await storedTree(gathering, "npm", id, (destination) =>
    inProject("Fetching", ["ci"], (project) => {
      const modules = join(project, "node_modules");
      // npm's own record of the tree only saves it time, and has the addresses with their logins.
      remove(join(modules, ".package-lock.json"));
      if (isDirectory(modules)) renameSync(modules, join(destination, "modules"));
    }),
  );
  const supply: NpmDependency = { ...tree, npmrc };
  return { locked: { npm_requirements: requirements, npm: rows }, supplies: [supply] };
}

/** Makes npm work on the project in `directory` alone, whatever its settings say. */
export function npmFlags(directory: string): string[] {
  return ["--no-audit", "--no-fund", "--no-update-notifier", "--no-global", "--no-dry-run", `--prefix=${directory}`];
}

/** The sections of a `package.json` that ask for these packages. */
function dependencySections(needs: readonly Need[]): Row {
  const section = (role: Role | undefined): Record<string, string> =>
    Object.fromEntries(needs.filter((need) => need.role === role).map(({ name, spec }) => [name, spec]));
  const peers = section("optional-peer");
  return {
    dependencies: section(undefined),
    optionalDependencies: section("optional"),
    peerDependencies: peers,
    peerDependenciesMeta: Object.fromEntries(Object.keys(peers).map((name) => [name, { optional: true }])),
  };
}

/** Unlocks the packages whose override came, went or changed, because npm may keep what a lockfile has for them. */
function withoutOverridden(rows: readonly Row[], overrides: readonly Requirement[], gathering: ExternalContext): Row[] {
  const before = gathering
    .rows("npm_requirements")
    .filter((row) => row.get("role")?.value === "override")
    .map((row) => ({ name: row.require("name").string(), spec: row.require("spec").string() }));
  const missingFrom = (others: readonly Need[]) => (need: Need) =>
    !others.some(({ name, spec }) => name === need.name && spec === need.spec);
  const names = [...before.filter(missingFrom(overrides)), ...overrides.filter(missingFrom(before))].map(({ name }) => {
    const selector = name.split(overrideSeparator).findLast((key) => key !== ".") ?? "";
    return selector.replace(/(?!^)@.*/s, "");
  });
  return rows.filter(({ path }) => !names.some((name) => `/${String(path)}/`.includes(`/node_modules/${name}/`)));
}

/** Programs see one version of a name. The root's source wins, and otherwise all ranges must hold together. */
function merge(requirements: readonly Requirement[], { owners }: ExternalContext): Need[] {
  const merged: Need[] = [];
  for (const name of new Set(requirements.map((requirement) => requirement.name))) {
    const asking = requirements.filter((requirement) => requirement.name === name);
    const specs = [...new Set(asking.map(({ spec }) => spec))];
    const isRange = (spec: string): boolean => isVersion.test(spec) && /^(?:[\d^~<>=*]|$)/.test(spec);
    const own = asking.find(
      (one) => owners[0] && one.package === nameKey(owners[0].package.name) && !isRange(one.spec),
    );
    if (own === undefined && specs.length > 1 && !specs.every(isRange)) {
      throw new ElbaError(`different sources are given for \`${name}\` of npm`, {
        notes: asking.map((one) => `\`${one.package}\` asks for \`${one.spec}\``),
        hints: ["choose one under `[npm_dependencies]` in your manifest"],
      });
    }
    // A package is optional only if all that ask for it can do without it.
    const roles = asking.map(({ role }) => role);
    const role = roles.includes(undefined) ? undefined : (roles.find((one) => one === "optional") ?? "optional-peer");
    merged.push({ name, spec: own?.spec ?? specs.reduce(intersectRanges), role });
  }
  return merged;
}

/** A space means "and", and binds more tightly than `||`. */
function intersectRanges(left: string, right: string): string {
  const choices = (range: string): string[] =>
    range.split("||").map((one) => one.trim().replace(/^(\S+) - (\S+)$/, ">=$1 <=$2"));
  return choices(left)
    .flatMap((one) => choices(right).map((other) => `${one} ${other}`))
    .join(" || ");
}

function rebase(spec: string, from: string, to: string): string {
  return localSpec.test(spec) ? `file:${portableRelative(to, resolve(from, spec.replace(localSpec, "")))}` : spec;
}

function absoluteSpec(spec: string, from: string): string {
  return localSpec.test(spec) ? `file:${resolve(from, spec.replace(localSpec, ""))}` : spec;
}

/** The entry as it reads from another directory, and with no login in its address or in those of its dependencies. */
function moveEntry(entry: Row, from: string, to: string): Row {
  const { resolved } = entry;
  return withoutLogins(
    typeof resolved === "string" ? { ...entry, resolved: rebase(resolved, from, to) } : entry,
  ) as Row;
}

function withoutLogins(value: unknown): unknown {
  if (typeof value === "string") return redactUrl(value);
  if (Array.isArray(value)) return value.map(withoutLogins);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [key, withoutLogins(inner)]));
}
