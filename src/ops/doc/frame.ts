/** The frame around every page: the bar with the search box, the modules on one side, and the contents on the other. */
import { escapeMarkup } from "../../core/markup";
import { siteFiles } from "./assets";
import { addressOf, formatLink } from "./links";
import { frontPathOf, type Page, type SitePackage } from "./pages";

export interface Frame {
  /** The path of the page from the top of the site. */
  readonly path: string;
  readonly title: string;
  /** The package that the page belongs to, with the pages of its modules. The list of packages belongs to none. */
  readonly section?: Section;
  /** The page of the module that is being shown. */
  readonly current?: Page;
  /** The entries of the list of contents, as HTML. */
  readonly contents?: readonly string[];
}

export interface Section {
  readonly owner: SitePackage;
  readonly modules: readonly Page[];
}

/** The search box is hidden until its script runs, since it is the only part that needs one. */
export function formatPage({ path, title, section, current, contents = [] }: Frame, main: string): string {
  const address = (file: string): string => escapeMarkup(addressOf(path, file));
  const sides = [
    { id: "site-contents", heading: "Contents", items: contents },
    { id: "site-modules", heading: "Modules", items: section === undefined ? [] : moduleLinks(path, section, current) },
  ].filter(({ items }) => items.length > 0);
  // On a narrow screen the sides follow the page, and these links lead there.
  const jumps = sides.map(({ id, heading }) => `<a class="to-${id}" href="#${id}">${heading}</a>`);
  const lists = sides.map(
    ({ id, heading, items }) =>
      `<nav id="${id}" aria-label="${heading}"><h2>${heading}</h2><ul><li>${items.join("</li>\n<li>")}</li></ul></nav>`,
  );
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${address(siteFiles.style)}">
<script src="${address(siteFiles.script)}" data-index="${address(siteFiles.index)}" defer></script>
</head>
<body>
<header>
<div class="trail">${formatTrail(path, section?.owner)}</div>
<div id="site-search" role="search" hidden>
<input type="search" placeholder="Search (press /)" aria-label="Search modules and names" autocomplete="off" spellcheck="false">
<ol hidden></ol>
</div>
<div class="jumps">${jumps.join("")}</div>
</header>
<main>
${main}
</main>
${lists.join("\n")}
</body>
</html>
`;
}

function formatTrail(path: string, owner: SitePackage | undefined): string {
  const top = owner?.directory === "" ? [] : [formatLink(addressOf(path, "index.html"), "Packages", ' class="top"')];
  if (owner === undefined) return top.join("");
  const front = formatLink(addressOf(path, frontPathOf(owner)), owner.name, ' class="package"');
  return [...top, front, `<span class="quiet">${escapeMarkup(owner.version)}</span>`].join(" ");
}

/** The pages of a package's modules lie in one directory. */
function moduleLinks(path: string, { owner, modules }: Section, current: Page | undefined): string[] {
  const directory = path === frontPathOf(owner) ? "docs/" : "";
  return modules.map((page) => {
    const address = escapeMarkup(`${directory}${encodeURIComponent(page.name)}.html`);
    return `<a href="${address}"${page === current ? ' aria-current="page"' : ""}>${formatModuleName(page.name)}</a>`;
  });
}

/** A long name breaks after a dot. */
export function formatModuleName(name: string): string {
  return escapeMarkup(name).replaceAll(".", ".<wbr>");
}

export function formatNotice(text: string): string {
  return `<p class="notice">${escapeMarkup(text).replace(/`([^`]+)`/g, "<code>$1</code>")}</p>`;
}
