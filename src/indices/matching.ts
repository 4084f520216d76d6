/** Matches and ranks packages for the words of a search. `elba search` and the registry both use these rules. */
import { compareText, type PackageName, shortName, textKey } from "../core/names";

export interface Searchable {
  readonly name: PackageName;
  readonly description?: string;
  readonly keywords?: readonly string[];
}

export class Query {
  /** The words are compared as names are: in lower case, with `_` as `-`. */
  readonly words: readonly string[];

  constructor(text: string) {
    this.words = textKey(text).split(/\s+/).filter(Boolean);
  }

  /** Returns whether each word is in the name, the description or a keyword. */
  matches({ name, description = "", keywords = [] }: Searchable): boolean {
    const text = textKey([name, description, ...keywords].join(" "));
    return this.words.every((word) => text.includes(word));
  }

  /** Returns the packages with the best match first, and equal matches by name. */
  sort<Found extends Searchable>(packages: readonly Found[]): Found[] {
    const ranked = packages.map((found) => ({ found, rank: this.rank(found), key: textKey(found.name) }));
    ranked.sort((left, right) => left.rank - right.rank || compareText(left.key, right.key));
    return ranked.map(({ found }) => found);
  }

  /** A lower rank is a better match. The name counts both with and without its group. */
  private rank({ name, keywords }: Searchable): number {
    const whole = this.words.join("-");
    const spellings = [name, shortName(name)].map(textKey);
    if (spellings.some((spelling) => spelling === whole)) return 0;
    if (spellings.some((spelling) => spelling.startsWith(whole))) return 1;
    if (this.matches({ name })) return 2;
    return this.matches({ name, keywords }) ? 3 : 4;
  }
}
