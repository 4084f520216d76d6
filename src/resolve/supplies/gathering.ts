/** What the three kinds of supply share. */
import { join } from "node:path";
import { ElbaError, type Place } from "../../core/errors";
import { redactInvalidUrl } from "../../core/git-url";
import { compareText, nameKey } from "../../core/names";
import type { ForeignNeeds, Package } from "../../manifest/package";
import { findExecutable } from "../../system/environment";
import { isFile } from "../../system/files";
import { Ledger } from "../../system/ledger";
import { capture, describeExit, type ProcessOptions } from "../../system/process";
import type { TomlNode } from "../../system/toml";
import type { LockedSupplies, Row } from "../lockfile";
import type { Tools } from "../model";
import type { Resolution } from "../resolve";
import type { Supply } from "../source-graph";
import type { StoredPackage } from "../store";

export interface SupplyRequest {
  readonly tools: Tools;
  readonly resolution: Resolution;
  /** The root first. */
  readonly owners: readonly StoredPackage[];
  readonly update: "all" | readonly string[];
  readonly locked: boolean;
  readonly approve: (pkg: Package, commands: readonly string[]) => Promise<void>;
}

export interface Gathering extends SupplyRequest {
  /** That of the lockfile. */
  readonly folder: string;
  rows(table: keyof LockedSupplies): TomlNode[];
  /** The rows of packages that this run leaves out, as a build does those that only tests need. */
  carried(table: keyof LockedSupplies): Row[];
  isUpdated(name: string): boolean;
  /** Throws under `--locked`. */
  beforeChange(reason: string): void;
}

export interface Gathered {
  readonly locked: LockedSupplies;
  readonly supplies: readonly Supply[];
}

export interface Need {
  readonly name: string;
  readonly spec: string;
  readonly place?: Place;
}

export type Requirement = Readonly<Record<"package" | "name" | "spec", string>>;

export interface Ecosystem {
  readonly kind: "npm" | "pypi";
  readonly isName: RegExp;
  /** What a fetched package may ask for: no path, address or option. */
  readonly isVersion: RegExp;
  readFile(path: string, gathering: Gathering): Need[];
  /** The spec with any path in it, which starts from `base`, as the lockfile has it. */
  portable(spec: string, base: string, gathering: Gathering): string;
}

/** All that the graph asks of npm or pip, and whether the locked versions were chosen for just that. */
export function gatherRequirements(
  gathering: Gathering,
  ecosystem: Ecosystem,
): { requirements: Requirement[]; unchanged: boolean } {
  const { kind } = ecosystem;
  const table = `${kind}_requirements` as const;
  const before = gathering.rows(table).map((row) => ({
    package: row.require("package").string(),
    name: row.require("name").string(),
    spec: row.require("spec").string(),
  }));
  const carried = new Set(gathering.carried(table).map((row) => row.package));
  const requirements = gathering.owners.flatMap(({ package: pkg, origin }) =>
    needsOf(pkg.supplies?.[kind], ecosystem, gathering).map(({ name, spec, place, base = pkg.root }): Requirement => {
      const refuse = (problem: string, hint: string) => new ElbaError(problem, { place, hints: [hint] });
      if (!ecosystem.isName.test(name)) throw refuse(`\`${name}\` is not the name of a package`, "correct it");
      if (/:\/\/[^/]*:[^/]*@|https?:\/\/[^/]*@|\p{Cc}/u.test(spec)) {
        throw refuse(
          `the source of \`${name}\` holds a login or a control character`,
          "a login belongs in the settings of npm or pip",
        );
      }
      if (origin.kind === "fetched" && !ecosystem.isVersion.test(spec)) {
        const problem = `\`${pkg.name}\` is fetched, so it cannot take \`${name}\` from \`${redactInvalidUrl(spec)}\``;
        throw refuse(problem, "tell its author to ask for a version");
      }
      return { package: nameKey(pkg.name), name, spec: ecosystem.portable(spec, base, gathering) };
    }),
  );
  requirements.push(...before.filter((row) => carried.has(row.package)));
  requirements.sort((left, right) => compareText(JSON.stringify(left), JSON.stringify(right)));
  return {
    requirements,
    unchanged: !gathering.isUpdated(kind) && JSON.stringify(before) === JSON.stringify(requirements),
  };
}

/** What is listed wins over the file. */
function needsOf(
  needs: ForeignNeeds | undefined,
  ecosystem: Ecosystem,
  gathering: Gathering,
): (Need & { base?: string })[] {
  const { listed = [], file } = needs ?? {};
  if (file === undefined) return [...listed];
  gathering.tools.store.inputs.push(file);
  if (!isFile(file)) throw new ElbaError(`there is no \`${file}\``, { hints: ["correct `from` in the manifest"] });
  const others = ecosystem.readFile(file, gathering).filter(({ name }) => !listed.some((need) => need.name === name));
  return [...listed, ...others.map((need) => ({ place: { file }, ...need, base: join(file, "..") }))];
}

/** A hash of a file or folder of the user's, all of which becomes an input of the build. */
export function localDigest(path: string, { store }: Tools, skip?: RegExp): string {
  const ledger = new Ledger();
  const digest =
    ledger.hash(path) ??
    ledger.hashFiles(
      path,
      ledger.walk(path, (inner) => skip?.test(inner) === true),
    );
  for (const input of ledger.observations.keys()) store.inputs.push(input);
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
  gathering: Gathering,
  kind: "npm" | "pypi",
  id: string,
  fill: (folder: string) => Promise<void>,
): Promise<Supply> {
  const { store, fetcher } = gathering.tools;
  const pin = `${kind} ${id}`;
  const vendored = await store.vendor?.tree(pin, id);
  const path = vendored?.folder ?? (await fetcher.options.cache.ensure("src", id, fill));
  return { kind, name: kind, path, id: vendored?.id ?? id, pin };
}
