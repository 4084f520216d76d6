/**
 * Packages for Node. npm chooses the versions, and the entries of its `package-lock.json` become rows of the lockfile.
 * `npm ci` then makes a `node_modules` from those rows, in the cache and with no script run.
 */
import { realpathSync, renameSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ElbaError, errorMessage } from "../../core/errors";
import { reportTask } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import { nameKey } from "../../core/names";
import { isFolder, portableRelative } from "../../system/files";
import { hashFields } from "../../system/hash";
import { readText } from "../../system/text";
import type { Row } from "../lockfile";
import { type Ecosystem, type Gathered, type Gathering, gatherRequirements, localDigest } from "./gathering";
import { type Requirement, runTool, storedTree } from "./gathering";

const localSpec = /^file:|^(?=\.{1,2}\/|\/)/;
const isVersion = /^(?!.*\.t(?:gz|ar))(?:npm:(?:@[\w.-]+\/)?[\w.-]+@)?(?![.-])[\w .^~<>=|*+-]*$/i;

const npm: Ecosystem = {
  kind: "npm",
  isName: /^(?:@[\w~-][\w.~-]*\/)?[\w~][\w.~-]*$/,
  isVersion,
  portable: (spec, base, { folder }) => rebase(spec, base, folder),
  readFile(file, { tools, owners }) {
    const text = readText(file, tools.settings.limits.manifestBytes);
    try {
      const { dependencies, devDependencies } = JSON.parse(text) as Partial<Record<string, object>>;
      const isRoot = owners[0]?.package.supplies?.npm?.file === file;
      return Object.entries({ ...(isRoot ? devDependencies : {}), ...dependencies }).map(([name, spec]) => {
        if (typeof spec !== "string") throw new Error(`the version of \`${name}\` is not a string`);
        return { name, spec };
      });
    } catch (error) {
      throw new ElbaError(`this is no valid \`package.json\`: ${errorMessage(error)}`, { place: { file } });
    }
  },
};

export async function fetchNpm(gathering: Gathering): Promise<Gathered> {
  const { tools, folder } = gathering;
  const { requirements, unchanged } = gatherRequirements(gathering, npm);
  if (requirements.length === 0) return { locked: {}, supplies: [] };
  const dependencies = merge(requirements, gathering);
  let rows = gathering.isUpdated("npm")
    ? []
    : gathering.rows("npm").map((row): Row => ({ path: row.require("path").string(), ...(row.value as Row) }));

  const { cache, env, signal, report, offline } = tools.fetcher.options;
  const inProject = <T>(verb: string, args: readonly string[], take: (project: string) => T): Promise<T> =>
    cache.withTemporary(async (temporary) => {
      const cwd = realpathSync(temporary);
      const root = { name: "elba", dependencies: mapValues(dependencies, (spec) => rebase(spec, folder, cwd)) };
      const entries = rows.map(({ path, ...entry }) => [path, moveEntry(entry, folder, cwd)] as const);
      const packages: unknown = Object.fromEntries([["", root], ...entries]);
      writeFileSync(join(cwd, "package.json"), JSON.stringify(root));
      writeFileSync(join(cwd, "package-lock.json"), JSON.stringify({ name: "elba", lockfileVersion: 3, packages }));
      const flags = [...npmFlags, "--ignore-scripts", "--install-links", "--omit-lockfile-registry-resolved"];
      const words = [...args, ...flags, "--lockfile-version=3", ...(offline ? ["--offline"] : [])];
      await reportTask(report, verb, "packages for npm", () =>
        runTool("npm", words, { cwd, env, signal, report }, "fetch the packages for Node"),
      );
      return take(cwd);
    });

  if (!unchanged) {
    gathering.beforeChange("the packages for npm are not locked to what is asked for");
    rows = await inProject("Resolving", ["install", "--package-lock-only", "--package-lock"], (project) => {
      const { packages } = JSON.parse(readText(join(project, "package-lock.json"))) as {
        packages: Record<string, Row>;
      };
      return Object.entries(packages).flatMap(([path, entry]) =>
        path === "" ? [] : { path, ...moveEntry(entry, project, folder) },
      );
    });
  }
  const locals = Object.values(dependencies)
    .filter((spec) => localSpec.test(spec))
    .map((spec) =>
      localDigest(resolve(folder, spec.replace(localSpec, "")), tools, /(?:^|\/)(?:node_modules|\.git|target)$/),
    );
  const id = hashFields("npm", process.platform, process.arch, JSON.stringify(rows), locals).slice(0, 32);
  const supply = await storedTree(gathering, "npm", id, (tree) =>
    inProject("Fetching", ["ci"], (project) => {
      if (isFolder(join(project, "node_modules"))) renameSync(join(project, "node_modules"), join(tree, "modules"));
    }),
  );
  return { locked: { npm_requirements: requirements, npm: rows }, supplies: [supply] };
}

export const npmFlags = ["--no-audit", "--no-fund", "--no-update-notifier", "--no-global", "--prefix=."];

/** Programs see one version of a name. The root's source wins, and otherwise all ranges must hold together. */
function merge(requirements: readonly Requirement[], { owners }: Gathering): Record<string, string> {
  const merged = new Map<string, string>();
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
    merged.set(name, own?.spec ?? specs.reduce(intersectRanges));
  }
  return Object.fromEntries(merged);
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

function moveEntry(entry: Row, from: string, to: string): Row {
  return typeof entry.resolved === "string"
    ? { ...entry, resolved: redactUrl(rebase(entry.resolved, from, to)) }
    : entry;
}

function mapValues(record: Record<string, string>, change: (value: string) => string): Record<string, string> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}
