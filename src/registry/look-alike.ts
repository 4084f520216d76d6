/**
 * Keeps a new package from passing for another. Two names look alike if they have the same skeleton in the sense of
 * Unicode's UTS #39, which maps each character to one representative of all those that it can be confused with.
 */
import unhomoglyph from "unhomoglyph";
import { ElbaError } from "../core/errors";
import { nameKey, type PackageName } from "../core/names";
import { entryPath } from "../indices/json-index";

const invisible = /\p{Default_Ignorable_Code_Point}/gu;
const latin = /\p{Script=Latin}/u;

/** `taken` holds the `group/name` of each package in the index, and `name` is not among them. */
export function refuseLookAlike(name: PackageName, taken: readonly string[]): void {
  const refuse = (problem: string): ElbaError =>
    new ElbaError(`\`${name}\` cannot be published: ${problem}`, {
      notes: unusualCharacters(name),
      hints: ["choose a name that cannot be mistaken for another"],
    });
  const path = entryPath(name);
  const written = name.includes("/") ? name : `${groupOf(path)}/${name}`;
  // Case makes no difference to a name, but it does to its looks: `I` resembles `l`, and `i` does not.
  const skeletons = [written, path].map(skeleton);
  const twin = taken.find((other) => skeletons.includes(skeleton(other)));
  if (twin !== undefined) throw refuse(`it looks like \`${twin}\`, which is published already`);

  const groups = new Set(taken.map((other) => groupOf(nameKey(other as PackageName))));
  if (!groups.has(groupOf(path))) {
    const twinGroup = [...groups].find((group) => skeletons.map(groupOf).includes(skeleton(group)));
    if (twinGroup !== undefined) throw refuse(`its group looks like the group \`${twinGroup}\``);
  }

  // Without this rule, a disguised name that came first would keep the plain one out.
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

/** Whether a word has an invisible character, or mixes Latin letters with others that look like them. */
function isDisguised(word: string): boolean {
  if (word.search(invisible) >= 0) return true;
  const foreign = word.match(/(?!\p{Script=Latin})\p{L}/gu) ?? [];
  return latin.test(word) && foreign.some((letter) => /^[a-z]$/i.test(unhomoglyph(letter)));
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
