/** Renders the pages for a directory and for a Markdown file of a release. */
import type { Dirent } from "node:fs";
import type { IndexEntry } from "../../indices/entries";
import { encodePath, html, type Markup } from "./markup";
import { filesLink, layout, releaseLink, type Visit, withFilesAt } from "./pages";

const mostListed = 1000;

/** `names` are the parts of the path inside the archive. */
export function directoryPage(
  visit: Visit,
  entry: IndexEntry,
  names: readonly string[],
  children: readonly Dirent[],
): Markup {
  const items = children.slice(0, mostListed).map((child) => {
    const address = filesLink(visit, entry) + encodePath([...names, child.name]);
    return html`<li><a href="${address}">${child.name}${child.isDirectory() && "/"}</a></li>`;
  });
  const others = children.length - items.length;
  const list = html`<ul class="files">
    ${items} ${others > 0 && html`<li class="quiet">The archive has ${others} more here.</li>`}
  </ul>`;
  return filePage(visit, entry, names, list);
}

/** `content` is plain text if the file could not be rendered. */
export function documentPage(
  visit: Visit,
  entry: IndexEntry,
  names: readonly string[],
  content: Markup | string,
): Markup {
  const shown =
    typeof content === "string" ? html`<pre>${content}</pre>` : withFilesAt(filesLink(visit, entry), content);
  return filePage(visit, entry, names, html`<section class="readme">${shown}</section>`);
}

function filePage(visit: Visit, entry: IndexEntry, names: readonly string[], content: Markup): Markup {
  const release = `${entry.name} ${entry.version.text}`;
  const trail = ["files", ...names].map((name, depth) => {
    const address = filesLink(visit, entry) + encodePath(names.slice(0, depth));
    return html` / ${depth === names.length ? name : html`<a href="${address}">${name}</a>`}`;
  });
  return layout(
    visit,
    `${names.at(-1) ?? "Files"} of ${release}`,
    html`<article>
      <h1 class="trail"><a href="${releaseLink(visit, entry)}">${release}</a>${trail}</h1>
      ${content}
    </article>`,
  );
}
