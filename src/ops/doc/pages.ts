/** What a site is made from, and how the compiler's pages for a package become one page for each of its modules. */
import { posix } from "node:path";
import type { Language } from "../../core/language";
import type { Package } from "../../manifest/package";
import { readHeader } from "../../manifest/source/header";
import {
  type Declaration,
  isMadeUp,
  type PageContent,
  readPageContent,
  shortFormOf,
  splitName,
  withMembers,
  withoutRepeats,
} from "./declarations";
import type { ModuleFacts } from "./facts";
import { Source, type SourceFile } from "./source";

export interface SitePackage {
  readonly name: string;
  readonly version: string;
  readonly language: Language;
  /** A library that is installed with the compiler has no manifest. */
  readonly manifest?: Package;
  /** The directory of its pages, relative to the top of the site. */
  readonly directory: string;
  readonly modules: readonly SiteModule[];
  /** The pages that the compiler wrote, by the module or namespace that each is about. */
  readonly written: ReadonlyMap<string, string>;
  /** The names of the packages that its pages may refer to, starting with its own, and with the nearest first. */
  readonly scope: readonly string[];
}

export interface SiteModule extends ModuleFacts {
  readonly name: string;
  /** The name that the compiler knows it by. */
  readonly compiledAs: string;
  readonly file?: SourceFile;
}

export interface Page extends PageContent {
  readonly owner: SitePackage;
  /** The module or namespace that the page is about. */
  readonly name: string;
  /** The path from the top of the site, with forward slashes. */
  readonly path: string;
  /** Whether it is about a module of its owner. Idris 1 also writes a page for each namespace that a package mentions. */
  readonly isModule: boolean;
  readonly source?: Source;
  /** The names that the module exports, and that the compiler has put on no page. */
  readonly missing: readonly string[];
}

export function frontPathOf({ directory }: SitePackage): string {
  return posix.join(directory, "index.html");
}

/** pack gives the source of a module the same address. */
export function sourcePathOf({ path }: Page): string {
  return path.replace(/\.html$/, ".src.html");
}

export function readPages(owner: SitePackage): Page[] {
  const { directory, language, modules } = owner;
  const contents = new Map([...owner.written].map(([name, html]) => [name, readPageContent(html, language)]));
  const everywhere = [...contents.values()].flatMap(({ declarations }) => declarations);
  const blank = (name: string): Page => {
    const path = posix.join(directory, "docs", `${name}.html`);
    return { owner, name, path, isModule: false, reexports: [], declarations: [], missing: [] };
  };

  const modulePages = modules.map((module): Page => {
    const source = module.file && new Source(module.file, language, module);
    const page = { ...blank(module.name), ...contents.get(module.compiledAs), isModule: true, source };
    return language === "idris1" ? completeIdris1Page(page, module, everywhere) : completeIdris2Page(page, module);
  });
  const others = [...contents].filter(([name]) => !modules.some((module) => module.compiledAs === name));
  return [...modulePages, ...others.map(([name, content]) => ({ ...blank(name), ...content }))];
}

function completeIdris2Page(page: Page, { unlisted = [] }: SiteModule): Page {
  const added = unlisted.map(({ name, type, line }): Declaration => {
    const declared = { tag: "span", attributes: new Map([["title", name]]), children: [shortFormOf(name)] };
    const details = { parameters: [], facts: [], groups: [] };
    const signature = isMadeUp(name) ? [type] : [declared, ` : ${type}`];
    const place = line === undefined ? undefined : { module: page.name, line };
    return { name, signature, place, isDeprecated: false, isUnlisted: true, ...details };
  });
  return { ...page, declarations: [...withoutRepeats(page.declarations), ...added] };
}

/**
 * Idris 1 writes a page for each namespace, in no useful order, and none for a namespace without definitions. So the
 * page of a module gathers what the module exports from all pages, and takes the rest from the source.
 */
function completeIdris1Page(page: Page, { exports, file }: SiteModule, everywhere: readonly Declaration[]): Page {
  const exported = new Set(exports);
  const gathered = [...new Set([...page.declarations, ...everywhere.filter(({ name }) => exported.has(name))])];
  const lines = new Map(gathered.map((each) => [each, page.source?.findLine(each.name) ?? Number.MAX_SAFE_INTEGER]));
  const declarations = withoutRepeats(gathered).sort((left, right) => (lines.get(left) ?? 0) - (lines.get(right) ?? 0));
  const shown = new Set(withMembers(declarations).map(({ name }) => name));
  const imports = file === undefined ? [] : readHeader(file.text, file.path, "idris1").imports;
  return {
    ...page,
    comment: page.comment ?? page.source?.headerComment,
    reexports: imports.filter(({ isPublic }) => isPublic).map(({ module }) => module),
    declarations,
    // The compiler's list also has bare names that stand for no definition, such as those of local functions.
    missing: [...exported].filter((name) => !shown.has(name) && splitName(name).namespace !== ""),
  };
}
