/**
 * Stops a new package from impersonating another. Two names look alike if they have the same skeleton as Unicode's UTS
 * #39 defines it: each character is replaced by one representative of all those that it can be confused with.
 */
import unhomoglyph from "unhomoglyph";
import { ElbaError } from "../core/errors";
import { nameKey, type PackageName } from "../core/names";
import { entryPath } from "../indices/json-index";

const invisible = /\p{Default_Ignorable_Code_Point}/gu;
const latin = /\p{Script=Latin}/u;

/** Throws if the new `name` could be mistaken for another. `taken` holds the `group/name` of each published package. */
export function refuseLookAlike(name: PackageName, taken: readonly string[]): void {
  const refuse = (problem: string): ElbaError =>
    new ElbaError(`\`${name}\` cannot be published: ${problem}`, {
      notes: unusualCharacters(name),
      hints: ["choose a name that cannot be mistaken for another"],
    });
  const path = entryPath(name);
  const written = name.includes("/") ? name : `${groupOf(path)}/${name}`;
  // Names ignore case, but case changes how they look: `I` resembles `l`, and `i` does not.
  const skeletons = [written, path].map(skeleton);
  const similar = taken.find((other) => skeletons.includes(skeleton(other)));
  if (similar !== undefined) throw refuse(`it looks like \`${similar}\`, which is published already`);

  const groups = new Set(taken.map((other) => groupOf(nameKey(other as PackageName))));
  if (!groups.has(groupOf(path))) {
    const similarGroup = [...groups].find((group) => skeletons.map(groupOf).includes(skeleton(group)));
    if (similarGroup !== undefined) throw refuse(`its group looks like the group \`${similarGroup}\``);
  }

  // Without this rule, a disguised name that was published first would block the plain one.
  const disguised = name.split(/[-_/.']/).find(isDisguised);
  if (disguised !== undefined) {
    throw refuse(`\`${disguised}\` has characters that are invisible or pass for Latin ones`);
  }
}

function skeleton(text: string): string {
  const plain = text.normalize("NFKD").replace(invisible, "");
  const folded = nameKey(unhomoglyph(plain) as PackageName);
  return unhomoglyph(folded).toLowerCase().normalize("NFD");
}

/** Checks whether a word has an invisible character, or mixes Latin letters with others that look like them. */
function isDisguised(word: string): boolean {
  if (word.search(invisible) >= 0) return true;
  const nonLatin = word.match(/(?!\p{Script=Latin})\p{L}/gu) ?? [];
  return latin.test(word) && nonLatin.some((letter) => /^[a-z]$/i.test(unhomoglyph(letter)));
}

function groupOf(path: string): string {
  return path.slice(0, path.indexOf("/"));
}

function unusualCharacters(name: string): string[] {
  return [...new Set(name.match(/\P{ASCII}/gu))].map((character) => {
    const code = (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    return `\`${character}\` is U+${code}`;
  });
}
