/** Formats the two pages of a module: its documentation and its source. */
import { escapeMarkup } from "../../core/markup";
import { formatComment } from "./comments";
import {
  type Declaration,
  isMadeUp,
  type Labelled,
  listsImplementations,
  shortFormOf,
  splitName,
  withMembers,
} from "./declarations";
import type { Definitions } from "./definitions";
import { textOf } from "./elements";
import { formatModuleName, formatNotice, formatPage, type Section } from "./frame";
import { formatPieces, type Piece } from "./highlight";
import { formatLink, Linker } from "./links";
import { type Page, sourcePathOf } from "./pages";
import type { Source } from "./source";

/** A longer list of implementations is folded. */
const mostUnfolded = 8;
const unlistedNote = `<p class="quiet">The compiler writes no documentation for these, so they have only their types.</p>`;

export function formatModulePage(page: Page, section: Section, definitions: Definitions): string {
  return new ModulePage(page, definitions).format(section);
}

class ModulePage {
  private readonly linker: Linker;
  /** An implementation is listed under each type that it mentions, but only one entry can have its anchor. */
  private readonly anchored: ReadonlyMap<string, Declaration>;

  constructor(
    private readonly page: Page,
    private readonly definitions: Definitions,
  ) {
    this.linker = new Linker(definitions, page);
    this.anchored = new Map(
      withMembers(page.declarations)
        .reverse()
        .map((each) => [each.name, each]),
    );
  }

  format(section: Section): string {
    const { page, linker } = this;
    const { name, owner, path, declarations } = page;
    const source =
      page.source === undefined ? "" : formatLink(linker.to(sourcePathOf(page)), "Source", ' class="source"');
    const listed = declarations.filter(({ isUnlisted }) => isUnlisted !== true);
    const unlisted = declarations.filter(({ isUnlisted }) => isUnlisted === true);
    const main = [
      `<div id="module-header">${source}<h1>${formatModuleName(name)}</h1></div>`,
      ...this.notices().map(formatNotice),
      formatComment(page.comment, { linker, language: owner.language }),
      this.formatReexports(),
      listed.length === 0 ? "" : `<h2>Definitions</h2>\n${this.formatList(listed)}`,
      unlisted.length === 0 ? "" : `<h2>Other definitions</h2>\n${unlistedNote}\n${this.formatList(unlisted)}`,
    ];
    const title = `${name} - ${owner.name}`;
    return formatPage({ path, title, section, current: page, contents: this.contents() }, main.join("\n"));
  }

  private notices(): string[] {
    const { isModule, missing, declarations, reexports, owner } = this.page;
    if (!isModule) return [`This is a namespace that \`${owner.name}\` uses, and not one of its modules.`];
    if (missing.length > 0) return [`The compiler wrote no documentation for \`${missing.join("`, `")}\`.`];
    return declarations.length === 0 && reexports.length === 0 ? ["This module exports no definitions."] : [];
  }

  private formatReexports(): string {
    const items = this.page.reexports.map((name) => {
      const address = this.linker.toModule(name);
      const module = address === undefined ? escapeMarkup(name) : formatLink(address, name, ' class="module"');
      return `<li><span class="keyword">import public</span> ${module}</li>`;
    });
    return items.length === 0 ? "" : `<h2>Re-exports</h2>\n<ul class="reexports">${items.join("")}</ul>`;
  }

  private contents(): string[] {
    const named = this.page.declarations.filter(({ name }) => !isMadeUp(name));
    return [...new Map(named.map((declaration) => [declaration.name, declaration])).values()].map(
      ({ name, signature }) => {
        const { namespace } = splitName(name);
        const inner = namespace.startsWith(`${this.page.name}.`)
          ? `${namespace.slice(this.page.name.length + 1)}.`
          : "";
        const kind = /^(?:[01] )?(?:data|record|interface) /.test(textOf(signature)) ? ' class="type"' : "";
        return formatLink(`#${encodeURIComponent(name)}`, inner + shortFormOf(name), kind);
      },
    );
  }

  /** `parent` is the line of the declaration that these are the members of. */
  private formatList(declarations: readonly Declaration[], parent?: number): string {
    return `<dl class="declarations">\n${declarations.map((each) => this.formatDeclaration(each, parent)).join("")}</dl>`;
  }

  private formatDeclaration(declaration: Declaration, parent: number | undefined): string {
    const { page, linker } = this;
    const { name, comment, parameters, facts, groups } = declaration;
    const anchor = this.anchored.get(name) === declaration ? ` id="${escapeMarkup(name)}"` : "";
    const { address, line } = this.findSource(declaration, parent);
    const source = address === undefined ? "" : formatLink(address, "Source", ' class="source"');
    const badge = declaration.isDeprecated ? '<span class="badge">deprecated</span> ' : "";

    const described = parameters.map(({ label, value }) => ({ label, value: linker.format(value) }));
    const stated = facts.map(({ label, value }) => `<li>${escapeMarkup(label)}: ${linker.format(value).trim()}</li>`);
    const details = [
      formatComment(comment, { linker, language: page.owner.language }, described),
      stated.length === 0 ? "" : `<ul class="facts">${stated.join("")}</ul>`,
      ...groups.map((group) => this.formatGroup(group, line)),
    ].join("");
    return `<dt${anchor}>${source}${badge}<code>${linker.formatSignature(declaration)}</code></dt><dd>${details}</dd>\n`;
  }

  private formatGroup(group: Labelled<readonly Declaration[]>, parent: number | undefined): string {
    const { label, value } = group;
    const heading = escapeMarkup(label);
    if (!listsImplementations(group)) return `<h3>${heading}</h3>${this.formatList(value, parent)}`;
    const open = value.length > mostUnfolded ? "" : " open";
    return `<details${open}><summary>${heading} (${value.length})</summary>${this.formatList(value)}</details>`;
  }

  private findSource({ name, place }: Declaration, parent: number | undefined): { address?: string; line?: number } {
    const { page, definitions } = this;
    const isHere = parent !== undefined || (page.isModule && page.declarations.some((each) => each.name === name));
    const home =
      place === undefined
        ? isHere
          ? page
          : definitions.find(name, page.owner)?.page
        : definitions.findModule(place.module, page.owner);
    if (home?.source === undefined || (place === undefined && isMadeUp(name))) return {};
    const line =
      (isMadeUp(name) ? undefined : home.source.findLine(name, parent)) ??
      (place && home.source.skipToDeclaration(place.line));
    const address = this.linker.to(sourcePathOf(home), line === undefined ? undefined : `line${line}`);
    return { address, line: home === page ? line : undefined };
  }
}

/** Each name leads to its documentation, or to its declaration if it is private. */
export function formatSourcePage(page: Page, source: Source, section: Section, definitions: Definitions): string {
  const { name, owner } = page;
  const path = sourcePathOf(page);
  const linker = new Linker(definitions, page, path);
  const findAddress = (piece: Piece): string | undefined => {
    if (piece.kind === "module") return linker.toModule(piece.text);
    if (piece.name === undefined) return undefined;
    const line = source.recordedLine(piece.name);
    return linker.toName(piece.name) ?? (line === undefined ? undefined : `#line${line}`);
  };
  const lines = source.lines.map((pieces, position) => {
    const anchor = `line${position + 1}`;
    const number = `<a href="#${anchor}" aria-label="Line ${position + 1}" tabindex="-1"></a>`;
    return `<span id="${anchor}">${number}${formatPieces(pieces, findAddress)}\n</span>`;
  });
  const back = formatLink(linker.to(page.path), "Documentation", ' class="source"');
  const main = `<div id="module-header">${back}<h1>${escapeMarkup(source.path).replaceAll("/", "/<wbr>")}</h1></div>
<pre class="listing"><code>${lines.join("")}</code></pre>`;
  return formatPage({ path, title: `Source of ${name} - ${owner.name}`, section, current: page }, main);
}
