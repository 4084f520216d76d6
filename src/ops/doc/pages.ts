/** Reads the pages of both compilers for what they define, and finds the page that a name or a module belongs to. */
import { posix } from "node:path";

export interface SitePackage {
  readonly name: string;
  readonly version: string;
  readonly description?: string;
  /** The directory of its pages, relative to the top of the site. */
  readonly directory: string;
  readonly modules: readonly string[];
  /** The names of the packages that its pages may refer to, starting with its own, and with the nearest first. */
  readonly scope: readonly string[];
}

export interface Page {
  readonly owner: SitePackage;
  /** The path from the top of the site, with forward slashes. */
  readonly path: string;
  readonly html: string;
  /** The module or namespace that the page is about. An index page has none. */
  readonly module: string | undefined;
  /** Whether that is the owner's. Idris 1 also writes a partial page for each namespace that a package mentions. */
  readonly isOriginal: boolean;
  readonly anchors: ReadonlySet<string>;
}

export interface Definition {
  /** The full name. */
  readonly name: string;
  readonly page: Page;
  /** The declaration, as plain text. */
  readonly signature: string;
}

const entities: Partial<Record<string, string>> = {
  amp: "&",
  lt: "<",
  gt: ">",
  quot: '"',
  apos: "'",
  nbsp: " ",
  ensp: " ",
};

/** Decodes the character references that the compilers write. */
export function decodeEntities(html: string): string {
  return html.replace(/&(?:#(\d{1,6})|(\w+));/g, (whole, code: string | undefined, name: string) =>
    code === undefined ? (entities[name] ?? whole) : String.fromCodePoint(Number(code)),
  );
}

export function readPage(owner: SitePackage, file: string, html: string): Page {
  // pack can add a page with the highlighted source of each module.
  const module = /^docs\/(.*)(?<!\.src)\.html$/.exec(file)?.[1];
  const isOriginal = owner.modules.some((name) => isWithin(module ?? "", name));
  const anchors = new Set(Array.from(html.matchAll(/ id="([^"]*)"/g), ([, id = ""]) => decodeEntities(id)));
  return { owner, path: posix.join(owner.directory, file), html, module, isOriginal, anchors };
}

function isWithin(name: string, namespace: string): boolean {
  return name === namespace || name.startsWith(`${namespace}.`);
}

export class Definitions {
  private readonly byName = new Map<string, Definition[]>();
  private readonly byPath: ReadonlyMap<string, Page>;

  constructor(readonly pages: readonly Page[]) {
    this.byPath = new Map(pages.map((page) => [page.path, page]));
    for (const page of pages.filter(({ module }) => module !== undefined)) {
      for (const [, id = "", declaration = ""] of page.html.matchAll(/<dt id="([^"]*)">(.*?)<\/dt>/gs)) {
        const name = decodeEntities(id);
        const signature = decodeEntities(declaration.replace(/<[/!a-z][^<>]*>/g, "")).replace(/\s+/g, " ");
        this.byName.set(name, [...(this.byName.get(name) ?? []), { name, page, signature }]);
      }
    }
    for (const found of this.byName.values()) found.sort((left, right) => fitness(right) - fitness(left));
  }

  pageAt(path: string): Page | undefined {
    return this.byPath.get(path);
  }

  /** Returns the definition that a name means on the pages of a package. */
  find(name: string, { scope }: SitePackage): Definition | undefined {
    // Idris 2 may list the field `Record.size` only in its postfix form, `Record.(.size)`.
    const found = this.byName.get(name) ?? this.byName.get(name.replace(/\.([^.]+)$/, ".(.$1)"));
    const visible = scope.flatMap((owner) => found?.find(({ page }) => page.owner.name === owner) ?? []);
    return visible.sort((left, right) => fitness(right) - fitness(left))[0];
  }

  findModule(name: string, { scope }: SitePackage): Page | undefined {
    const pages = this.pages.filter(({ module, isOriginal }) => module === name && isOriginal);
    return scope.map((owner) => pages.find((page) => page.owner.name === owner)).find((page) => page !== undefined);
  }

  /** Returns each definition once. A name has several only if several packages define it. */
  distinct(): Definition[] {
    return [...this.byName.values()].flatMap((found) => {
      const [best] = found;
      const rivals = found.filter((other) => best?.page.isOriginal === true && fitness(other) === fitness(best));
      const owners = new Map(rivals.toReversed().map((other) => [other.page.owner, other]));
      return owners.size > 0 ? [...owners.values()] : found.slice(0, 1);
    });
  }
}

/** A name can be listed on several pages, as an implementation is. Its own is the one that most of its name is. */
function fitness({ name, page: { module = "", isOriginal } }: Definition): number {
  return (isOriginal ? 1 : 0) + (isWithin(name, module) ? module.length / name.length : 0);
}
