/** Lays out the changes of an interface by module, with `-` before an old declaration and `+` before a new one. */
import type { InterfaceChange } from "../definitions/changes";
import type { InterfaceDiff } from "../ops/diff/diff";
import { counted } from "./quantities";

/** `isOwn` says whether the user chooses the number of the new version. */
export function formatDiff(result: InterfaceDiff, isOwn: boolean): string {
  const { package: name, from, to, changes } = result;
  const modules = [...new Set(changes.map(({ module }) => module))];
  const sections = modules.map((module) =>
    [module, ...changes.filter((change) => change.module === module).flatMap(formatChange)].join("\n"),
  );
  const title = `${name}: from ${from.version} (${from.source}) to ${to.version} (${to.source})`;
  return [title, ...sections, [summarise(changes), ...advise(result, isOwn)].join("\n")].join("\n\n");
}

function formatChange({ action, change, before, after, reasons }: InterfaceChange): string[] {
  const [old = [], current = []] = [before, after].map((text) => text?.split("\n"));
  const marked = (lines: readonly string[], others: readonly string[], sign: string): string[] =>
    lines.filter((line) => !others.includes(line)).map((line) => `    ${sign} ${line}`);
  const context = old[0] !== undefined && old[0] === current[0] ? [`      ${old[0]}`] : [];
  const heading = `  ${action}${change === "breaking" ? ", breaking" : ""}${reasons.length > 0 ? `: ${reasons.join("; ")}` : ""}`;
  return [heading, ...context, ...marked(old, current, "-"), ...marked(current, old, "+")];
}

function summarise(changes: readonly InterfaceChange[]): string {
  if (changes.length === 0) return "The interface has not changed.";
  const breaking = changes.filter(({ change }) => change === "breaking").length;
  const additions = changes.length - breaking;
  const counts = [
    breaking > 0 ? counted(breaking, "breaking change") : [],
    additions > 0 ? counted(additions, "addition") : [],
  ];
  return `The interface has ${counts.flat().join(" and ")}.`;
}

function advise({ from, to, nextVersion, isAnnounced }: InterfaceDiff, isOwn: boolean): string[] {
  if (!isOwn) return isAnnounced ? [] : [`The version number does not announce that, as ${nextVersion} would.`];
  const isRaised = isAnnounced && from.version !== to.version;
  return [`The next version should be at least ${nextVersion}${isRaised ? `, and ${to.version} will do` : ""}.`];
}
