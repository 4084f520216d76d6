/** Updates external dependencies for `update`: assets, npm packages and PyPI packages. */
import type { LockedExternals, Row } from "../../resolve/lockfile/lockfile";
import type { Resolution } from "../../resolve/resolve";
import type { Resolver } from "../../session/project";
import type { Move, Pin } from "./update";

/** Returns the names by which `update` knows external dependencies: each asset's name, `npm` and `pypi`. */
export function externalNames(
  { assets = [], npm, pypi }: LockedExternals = {},
  declaredAssets: readonly { name: string }[] = [],
): string[] {
  const names = [...assets.map((row) => parseAssetId(row).name), ...declaredAssets.map(({ name }) => name)];
  if (npm !== undefined) names.push("npm");
  if (pypi !== undefined) names.push("pypi");
  return names;
}

/** Fetches the named external dependencies again without their pins, and returns the pins that changed. */
export async function updateExternalDependencies(
  resolver: Resolver,
  resolution: Resolution,
  names: "all" | readonly string[],
): Promise<Move[]> {
  await resolver.fetch(resolution, { dev: true, forBuild: false }, names);
  const before = pinsOf(resolution.previous?.supplies);
  const after = pinsOf(resolution.graph.supplies);
  const moves: Move[] = [];
  for (const [key, { name }] of new Map([...before, ...after])) {
    const from = before.get(key)?.pin;
    const to = after.get(key)?.pin;
    if (JSON.stringify(from) !== JSON.stringify(to)) moves.push({ name, from, to });
  }
  return moves;
}

/** Returns each pin with the name to show for it. The keys tell apart dependencies that have the same name. */
function pinsOf({ assets = [], npm = [], pypi = [] }: LockedExternals = {}): Map<string, { name: string; pin: Pin }> {
  const pins = new Map<string, { name: string; pin: Pin }>();
  for (const row of assets) {
    const { name, source } = parseAssetId(row);
    const pin = { version: textOf(row, "release") ?? "asset", source, checksum: textOf(row, "checksum") };
    pins.set(`asset ${name} ${textOf(row, "package") ?? ""}`, { name, pin });
  }
  for (const row of npm) {
    const path = textOf(row, "path") ?? "";
    const name = `npm:${path.replace(/.*node_modules\//, "")}`;
    pins.set(`npm ${path}`, { name, pin: { version: textOf(row, "version") ?? "", source: "npm" } });
  }
  for (const row of pypi) {
    const name = `pypi:${textOf(row, "name") ?? ""}`;
    pins.set(name, { name, pin: { version: textOf(row, "version") ?? "", source: "pypi" } });
  }
  return pins;
}

/** Splits the id of a locked asset, which has the form `NAME@SOURCE`. */
function parseAssetId(row: Row): { name: string; source: string } {
  const [name = "", ...source] = (textOf(row, "id") ?? "").split("@");
  return { name, source: source.join("@") };
}

function textOf(row: Row, key: string): string | undefined {
  const value = row[key];
  return typeof value === "string" ? value : undefined;
}
