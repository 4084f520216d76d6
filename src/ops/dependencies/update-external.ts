/** The part of `update` that is about assets, and about packages for npm and pip. */
import type { LockedExternals, Row } from "../../resolve/lockfile/lockfile";
import type { Resolution } from "../../resolve/resolve";
import type { Resolver } from "../../session/project";
import type { Move, Pin } from "./update";

/** The names that `update` takes besides those of packages. */
export function externalNames(
  { assets = [], npm, pypi }: LockedExternals = {},
  own: readonly { name: string }[] = [],
): string[] {
  const locked = assets.map(({ id }) => String(id).replace(/@.*/s, ""));
  return [...locked, ...own.map(({ name }) => name), ...(npm ? ["npm"] : []), ...(pypi ? ["pypi"] : [])];
}

export async function updateExternalDependencies(
  resolver: Resolver,
  resolution: Resolution,
  names: "all" | readonly string[],
): Promise<Move[]> {
  await resolver.fetch(resolution, { dev: true, forBuild: false }, names);
  const [before, after] = [pinsOf(resolution.previous?.supplies), pinsOf(resolution.graph.supplies)];
  return [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
    const [from, to] = [before.get(key), after.get(key)];
    return JSON.stringify(from) === JSON.stringify(to) ? [] : { name: key.replace(/\n.*/s, ""), from, to };
  });
}

/** By the name to show, and after a line break whatever tells two of one name apart. */
function pinsOf({ assets = [], npm = [], pypi = [] }: LockedExternals = {}): Map<string, Pin> {
  const text = (row: Row, key: string): string | undefined => {
    const value = row[key];
    return typeof value === "string" ? value : undefined;
  };
  const pins = new Map<string, Pin>();
  for (const row of assets) {
    const [, name = "", source = ""] = /^([^@]*)@(.*)$/s.exec(text(row, "id") ?? "") ?? [];
    const pin = { version: text(row, "release") ?? "asset", source, checksum: text(row, "checksum") };
    pins.set(`${name}\n${text(row, "package") ?? ""}`, pin);
  }
  for (const row of npm) {
    const path = text(row, "path") ?? "";
    pins.set(`npm:${path.replace(/.*node_modules\//, "")}\n${path}`, {
      version: text(row, "version") ?? "",
      source: "npm",
    });
  }
  for (const row of pypi) {
    pins.set(`pypi:${text(row, "name") ?? ""}`, { version: text(row, "version") ?? "", source: "pypi" });
  }
  return pins;
}
