/** Draws a dependency graph as text for a terminal, for Graphviz or for Mermaid. */
import type { Tree, TreeEdge, TreePackage } from "../ops/dependencies/tree";

export function drawText({ root, packages }: Tree, depth = Infinity): string {
  const byName = new Map(packages.map((found) => [found.name, found]));
  const expanded = new Set([root]);
  const lines: string[] = [];

  function branch(edges: readonly TreeEdge[], indent: string, level: number): void {
    edges.forEach(({ name }, position) => {
      const found = byName.get(name);
      if (found === undefined) return;
      const last = position === edges.length - 1;
      const opens = level < depth && found.dependencies.length > 0;
      const repeated = opens && expanded.has(name);
      lines.push(`${indent}${last ? "└──" : "├──"} ${title(found)}${origin(found)}${repeated ? " (*)" : ""}`);
      if (!opens || repeated) return;
      expanded.add(name);
      branch(found.dependencies, indent + (last ? "    " : "│   "), level + 1);
    });
  }

  const [top] = packages;
  if (top !== undefined) {
    lines.push(title(top));
    for (const heading of new Set(["", ...top.dependencies.map(headingOf)])) {
      if (heading !== "") lines.push(heading);
      branch(
        top.dependencies.filter((edge) => headingOf(edge) === heading),
        "",
        1,
      );
    }
  }
  return lines.join("\n");
}

function headingOf({ dev, program }: TreeEdge): string {
  if (program !== undefined) return `[${program.kind} ${program.name}]`;
  return dev ? "[dev_dependencies]" : "";
}

/** Names and versions hold no quote and no backslash, so they need no escapes here or in Mermaid. */
export function drawDot({ packages }: Tree): string {
  const nodes = packages.map((found) => `  "${found.name}" [label="${title(found)}"];`);
  const edges = packages.flatMap((from) =>
    from.dependencies.map(({ name, dev }) => `  "${from.name}" -> "${name}"${dev ? " [style=dashed]" : ""};`),
  );
  return ["digraph dependencies {", ...nodes, ...new Set(edges), "}"].join("\n");
}

export function drawMermaid({ packages }: Tree): string {
  const ids = new Map(packages.map(({ name }, position) => [name, `p${position}`]));
  const id = (name: string): string => ids.get(name) ?? name;
  const nodes = packages.map((found) => `  ${id(found.name)}["${title(found)}"]`);
  const edges = packages.flatMap((from) =>
    from.dependencies.map(({ name, dev }) => `  ${id(from.name)} ${dev ? "-.->" : "-->"} ${id(name)}`),
  );
  return ["graph TD", ...nodes, ...new Set(edges)].join("\n");
}

function title({ name, version }: TreePackage): string {
  return version === undefined ? name : `${name} ${version}`;
}

function origin({ source, collection }: TreePackage): string {
  if (source.startsWith("index+")) return "";
  return ` (${collection ?? source.replace(/(#[0-9a-f]{9})[0-9a-f]{31}$/, "$1")})`;
}
