/** Rewrites the links of a page, so that each name leads to its definition and no link leads nowhere. */
import { posix } from "node:path";
import { escapeMarkup } from "../../core/markup";
import { decodeEntities, type Definitions, type Page } from "./pages";

const publicImport = /(?<=<span class="keyword">public<\/span>(?:&ensp;| ))[^\s<&]+(?:&(?!ensp;)#?\w+;[^\s<&]*)*/g;

export function relink(page: Page, html: string, definitions: Definitions): string {
  const endTags: string[] = [];
  const linked = html.replace(
    /<(a|span)((?: (?:"[^"]*"|[^"<>])*)?)>|<\/(?:a|span)>/g,
    (tag, name?: string, attributes?: string) => {
      if (name === undefined || attributes === undefined) return endTags.pop() ?? tag;
      // Idris 2 marks a name from another package like this, with its full name as the title.
      const resolved = /^ class="type resolved" title="([^"]*)"/.exec(attributes)?.[1];
      const written = resolved === undefined ? / href="([^"]*)"/.exec(attributes)?.[1] : `#${resolved}`;
      if (written === undefined) {
        endTags.push(`</${name}>`);
        return tag;
      }
      const address = destination(page, decodeEntities(written), definitions);
      const others = attributes.replace(/ href="[^"]*"/, "");
      endTags.push(address === undefined ? "</span>" : "</a>");
      return address === undefined ? `<span${others}>` : `<a${others} href="${escapeMarkup(address)}">`;
    },
  );
  return linked.replace(publicImport, (module) => {
    const target = definitions.findModule(decodeEntities(module), page.owner);
    return target === undefined ? module : `<a href="${escapeMarkup(addressOf(page.path, target.path))}">${module}</a>`;
  });
}

/** Returns where a link should lead, or undefined if there is no such place. */
function destination(page: Page, written: string, definitions: Definitions): string | undefined {
  if (/^(?:https?:\/\/|mailto:)/i.test(written)) return written;
  const [, file = "", anchor] = /^([^#]*)(?:#(.+))?/s.exec(written) ?? [];
  const definition = anchor === undefined ? undefined : definitions.find(anchor, page.owner);
  if (definition !== undefined) return addressOf(page.path, definition.page.path, definition.name);
  const named = file === "" ? page : definitions.pageAt(posix.join(posix.dirname(page.path), file));
  if (named === undefined || (anchor !== undefined && !named.anchors.has(anchor))) return undefined;
  const original =
    anchor === undefined && named.module !== undefined && definitions.findModule(named.module, page.owner);
  return addressOf(page.path, (original || named).path, anchor);
}

/** Returns the relative URL from one file of the site to another. */
export function addressOf(from: string, to: string, anchor?: string): string {
  const path = posix
    .relative(posix.dirname(`/${from}`), `/${to}`)
    .split("/")
    .map(encodeURIComponent)
    .join("/");
  return anchor === undefined ? path : `${path}#${encodeURIComponent(anchor)}`;
}

/**
 * Returns a page's HTML. Since 0.8.0, Idris 2 copies the comment of each module into the package's index without
 * escaping it. That list is made again from the pages of the modules, where the comments are escaped.
 */
export function withEscapedSummaries({ html, owner, module }: Page, pages: readonly Page[]): string {
  if (module !== undefined || !html.includes('<div class="index-namespace-doc">')) return html;
  const items = pages
    .filter((page) => page.owner === owner && page.module !== undefined)
    .map((page) => {
      const name = escapeMarkup(page.module ?? "");
      const comment = /<div id="module-header"><h1>[^<]*<\/h1><pre>([^<]*)<\/pre>/.exec(page.html)?.[1] ?? "";
      const link = `<div class="index-namespace-url"><a class="code" href="docs/${name}.html">${name}</a></div>`;
      const summary = `<div class="index-namespace-doc">${comment.split("\n\n")[0] ?? ""}</div>`;
      return `<li><div class="index-wrapper">${link}${summary}</div></li>`;
    });
  const list = '<ul class="names">';
  return html.slice(0, html.indexOf(list) + list.length) + items.join("\n") + html.slice(html.lastIndexOf("</ul>"));
}
