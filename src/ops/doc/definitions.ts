/** Finds the page that a name or a module belongs to. */
import { type Declaration, postfixFormOf, splitName, withMembers } from "./declarations";
import type { Page, SitePackage } from "./pages";

export interface Definition {
  /** The full name. */
  readonly name: string;
  readonly page: Page;
  readonly declaration: Declaration;
}

export class Definitions {
  private readonly byName = new Map<string, Definition[]>();
  private readonly byWord = new Map<string, Definition[]>();
  private readonly modules = new Map<string, Page[]>();
  /** What each name has been found to mean on the pages of each package, since most names are asked for often. */
  private readonly meanings = new Map<SitePackage, Map<string, Definition | undefined>>();

  constructor(readonly pages: readonly Page[]) {
    for (const page of pages) {
      if (page.isModule) addTo(this.modules, page.name, page);
      for (const declaration of withMembers(page.declarations)) {
        const definition = { name: declaration.name, page, declaration };
        addTo(this.byName, definition.name, definition);
        addTo(this.byWord, splitName(definition.name).word, definition);
      }
    }
    for (const found of this.byName.values()) found.sort((left, right) => fitness(right) - fitness(left));
  }

  /** Returns the definition that a full name means on the pages of a package. */
  find(name: string, owner: SitePackage): Definition | undefined {
    const meanings = this.meanings.get(owner) ?? new Map<string, Definition | undefined>();
    this.meanings.set(owner, meanings);
    if (!meanings.has(name)) {
      const found = this.byName.get(name) ?? this.byName.get(postfixFormOf(name));
      const visible = owner.scope.flatMap((other) => found?.find(({ page }) => page.owner.name === other) ?? []);
      meanings.set(name, visible.sort((left, right) => fitness(right) - fitness(left))[0]);
    }
    return meanings.get(name);
  }

  /** Returns what a comment means by a name. That is its only definition on the page, in the package, or in scope. */
  findMentioned(written: string, from: Page): Definition | undefined {
    const { namespace, word } = splitName(written);
    const fits = ({ name }: Definition): boolean =>
      namespace === "" || `.${splitName(name).namespace}`.endsWith(`.${namespace}`);
    const candidates = this.byWord.get(word)?.filter(fits) ?? [];
    const circles = [
      candidates.filter(({ page }) => page === from),
      candidates.filter(({ page }) => page.owner === from.owner),
      candidates.filter(({ page }) => from.owner.scope.includes(page.owner.name)),
    ];
    const [name, rival] = new Set(circles.find((found) => found.length > 0)?.map((found) => found.name));
    return name === undefined || rival !== undefined ? undefined : this.find(name, from.owner);
  }

  findModule(name: string, { scope }: SitePackage): Page | undefined {
    const pages = this.modules.get(name) ?? [];
    return scope.map((owner) => pages.find((page) => page.owner.name === owner)).find((page) => page !== undefined);
  }

  /** Returns each definition once. A name has several only if several packages define it. */
  distinct(): Definition[] {
    return [...this.byName.values()].flatMap((found) => {
      const [best] = found;
      const rivals = found.filter((other) => best?.page.isModule === true && fitness(other) === fitness(best));
      const owners = new Map(rivals.toReversed().map((other) => [other.page.owner, other]));
      return owners.size > 0 ? [...owners.values()] : found.slice(0, 1);
    });
  }
}

function addTo<T>(lists: Map<string, T[]>, key: string, item: T): void {
  const list = lists.get(key);
  if (list === undefined) lists.set(key, [item]);
  else list.push(item);
}

/** A name can be listed on several pages, as an implementation is. Its own is the one that most of its name is. */
function fitness({ name, page }: Definition): number {
  return (page.isModule ? 1 : 0) + (name.startsWith(`${page.name}.`) ? page.name.length / name.length : 0);
}
