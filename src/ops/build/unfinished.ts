/** Warns of the holes and the missing definitions in the user's own packages, of which the compiler says nothing. */
import type { LocalModule } from "../../build/request";
import type { ElbaEvent } from "../../core/events";

type Warning = Extract<ElbaEvent, { type: "warning" }>;

/** Returns one warning for each package that has any, which names at most `most` of them. */
export function unfinishedWarnings(modules: readonly LocalModule[], most = 3): Warning[] {
  const defined = new Set(modules.flatMap(({ unfinished }) => unfinished?.defines ?? []));
  const byPackage = new Map<
    string,
    Map<string, { readonly text: string; readonly isHole: boolean; place: Warning["place"] }>
  >();
  for (const { package: pkg, name: module, file, unfinished } of modules) {
    for (const { kind, id, word, line } of unfinished?.gaps ?? []) {
      if (defined.has(id)) continue;
      const gaps = byPackage.get(pkg.name) ?? new Map<string, never>();
      const text = `\`${kind === "hole" ? "?" : ""}${word}\` in \`${module}\``;
      // Two programs can each compile the same source.
      byPackage.set(pkg.name, gaps.set(`${file} ${id}`, { text, isHole: kind === "hole", place: { file, line } }));
    }
  }
  return [...byPackage].map(([name, found]) => {
    const gaps = [...found.values()];
    const holes = gaps.filter(({ isHole }) => isHole).length;
    const counts = [count(holes, "hole"), count(gaps.length - holes, "missing definition")].flat().join(" and ");
    const shown = gaps.slice(0, most).map(({ text }) => text);
    const rest = gaps.length > shown.length ? ` and ${gaps.length - shown.length} more` : "";
    return {
      type: "warning",
      message: `\`${name}\` has ${counts}: ${shown.join(", ")}${rest}`,
      place: gaps[0]?.place,
      hints: rest === "" ? [] : ["`elba audit` lists them all"],
    };
  });
}

function count(number: number, noun: string): string[] {
  return number === 0 ? [] : [`${number} ${noun}${number === 1 ? "" : "s"}`];
}
