/**
 * The search box of a documentation site. A page on `file://` may not fetch data, but it may load a script. So the list
 * of names is a script, which a page loads when its box is first used.
 */
import { escapeMarkup } from "../../core/markup";
import { addressOf } from "./links";
import type { Definitions } from "./pages";
import { searchScript, searchStyle } from "./search-assets";

const files = { script: "search.js", style: "search.css", index: "search-index.js" };
const longestSignature = 200;

/** Puts the box at the top of a page. If the site has a `title`, a link to its list of packages goes beside the box. */
export function withSearchBox(html: string, path: string, title: string | undefined): string {
  const address = (file: string): string => escapeMarkup(addressOf(path, file));
  const box = `<link rel="stylesheet" href="${address(files.style)}">
<div id="site-search" role="search">
${title === undefined ? "" : `<a href="${address("index.html")}">All packages</a>`}
<input type="search" placeholder="Search modules and names (press /)" aria-label="Search modules and names" autocomplete="off" spellcheck="false">
<ol hidden></ol>
</div>
<script src="${address(files.script)}" data-index="${address(files.index)}"></script>`;
  return html.replace(/<body\b[^>]*>/, (body) => `${body}\n${box}\n`);
}

/** Returns the files that the box needs at the top of the site, by their names. */
export function searchFiles(definitions: Definitions): Map<string, string> {
  const pages = definitions.pages.filter(({ module }) => module !== undefined);
  const positions = new Map(pages.map((page, position) => [page, position]));
  const index = {
    pages: pages.map(({ path, module, owner, isOriginal }) => [
      addressOf("index.html", path),
      module,
      owner.name,
      isOriginal,
    ]),
    // The compiler makes up the names of implementations and specialisations, and nobody would look for those.
    names: definitions
      .distinct()
      .filter(({ name }) => !/\s|__Impl_|^(\$resolved|PE_)/.test(name))
      .map(({ name, page, signature }) => [name, positions.get(page), signature.slice(0, longestSignature)]),
  };
  return new Map([
    [files.script, searchScript],
    [files.style, searchStyle],
    [files.index, `window.searchIndex = ${JSON.stringify(index)};\n`],
  ]);
}
