/** Renders the web pages. They have no scripts, and their links are relative, so they work under any proxy prefix. */
import { formatConstraint } from "../../core/constraint-text";
import { isBareName, type PackageName } from "../../core/names";
import type { EntryDependency, IndexEntry } from "../../indices/entries";
import { entryPath, releaseRoute } from "../../indices/json-index";
import type { About } from "./about";
import { html, type Markup, outsideLink } from "./markup";
import type { Dependent, Summary } from "./read-cache";
import { renderReadme } from "./readme";

/** The parts of a request that every page needs. */
export interface Visit {
  /** The relative URL from the page to the top of the registry. It ends in a slash. */
  readonly top: string;
  /** The registry's address as the visitor sees it. */
  readonly address: string;
  readonly query: string;
}

export interface Results {
  readonly packages: readonly Summary[];
  readonly total: number;
  /** Pages are numbered from 1. */
  readonly page: number;
  readonly pages: number;
}

export interface PackageView {
  readonly entry: IndexEntry;
  readonly entries: readonly IndexEntry[];
  readonly about: About;
  /** The dependencies that have a page here. */
  readonly listed: ReadonlySet<EntryDependency>;
  /** Returns the time at which a version was published, in ISO 8601. */
  readonly published: (entry: IndexEntry) => string | undefined;
  readonly dependents: readonly Dependent[];
}

export function searchPage(visit: Visit, { packages, total, page, pages }: Results): Markup {
  const { top, query, address } = visit;
  const count = `${total} ${total === 1 ? "package" : "packages"}`;
  const pageLink = (to: number, label: string): Markup =>
    html`<a href="${top}?${new URLSearchParams({ q: query, page: String(to) }).toString()}">${label}</a>`;
  const rows = packages.map(
    ({ name, version, description }) =>
      html`<li>
        <a href="${packageLink(visit, name)}">${name}</a> <span class="quiet">${version}</span>
        <p>${description}</p>
      </li>`,
  );
  const settings = `[indices]\nregistry = "index+sparse+${address}/index/"`;
  return layout(
    visit,
    query === "" ? "Packages" : `Search for ${query}`,
    html`<article>
        <h1>${query === "" ? count : `${count} for “${query}”`}</h1>
        <ul class="results">
          ${rows}
        </ul>
        <nav>${page > 1 && pageLink(page - 1, "Previous")} ${page < pages && pageLink(page + 1, "Next")}</nav>
      </article>
      <aside>
        <h2>Use this registry</h2>
        <p>Put this in <code>.elba/config</code>:</p>
        <pre>${settings}</pre>
      </aside>`,
  );
}

export function packagePage(visit: Visit, view: PackageView): Markup {
  const { entry, entries, about } = view;
  const { name, version } = entry;
  const declaration = `[dependencies]\n"${name}" = "${version.text}"`;
  const versions = entries.toReversed().map((other) => {
    const { text } = other.version;
    const link = html`<a href="${packageLink(visit, name)}/${encodeURIComponent(text)}">${text}</a>`;
    const time = view.published(other);
    return html`<li>
      ${other === entry ? html`<b>${text}</b>` : link} ${other.yanked && yankedBadge}
      ${time !== undefined && html`<time class="quiet" datetime="${time}">${time.slice(0, 10)}</time>`}
    </li>`;
  });
  const dependents = view.dependents.map(
    (dependent) =>
      html`<li>
        <a href="${packageLink(visit, dependent.name)}">${dependent.name}</a>
        <span class="quiet">needs ${formatConstraint(dependent.constraint)}</span>
      </li>`,
  );
  const dependencies = entry.dependencies.map((dependency) => dependencyItem(visit, dependency, view));
  return layout(
    visit,
    `${name} ${version.text}`,
    html`<article>
        <h1>${name} <span class="quiet">${version.text}</span> ${entry.yanked && yankedBadge}</h1>
        <p class="lead">${about.description}</p>
        ${entry.yanked && html`<p class="notice">This version is yanked. Only projects that have locked it get it.</p>`}
        <section class="readme">${readme(about)}</section>
      </article>
      <aside>
        ${
          !entry.yanked &&
          html`<h2>Use it</h2>
            <pre>${declaration}</pre>`
        }
        <h2>Dependencies</h2>
        ${shortList(dependencies)}
        <h2>Dependents</h2>
        ${shortList(dependents)}
        <h2>Versions</h2>
        ${shortList(versions)}
        <h2>About</h2>
        <dl>${facts(about)}</dl>
        <a href="${visit.top}api/v1/${releaseRoute(name, version)}/download">Download the archive</a>
      </aside>`,
  );
}

export function problemPage(visit: Visit, message: string): Markup {
  return layout(
    visit,
    message,
    html`<article>
      <h1>${message.charAt(0).toUpperCase()}${message.slice(1)}</h1>
      <p><a href="${visit.top}">See all packages</a></p>
    </article>`,
  );
}

const yankedBadge = html`<span class="badge">yanked</span>`;

const shownItems = 12;

/** Shows the first items of a list, and the others on request. */
function shortList(items: readonly Markup[]): Markup {
  const list = (some: readonly Markup[]): Markup =>
    html`<ul>
      ${some}
    </ul>`;
  if (items.length === 0) return list([html`<li class="quiet">None</li>`]);
  const others = items.slice(shownItems);
  const more =
    others.length > 0 &&
    html`<details>
      <summary>${others.length} more</summary>
      ${list(others)}
    </details>`;
  return html`${list(items.slice(0, shownItems))}${more}`;
}

function packageLink({ top }: Visit, name: PackageName): string {
  return `${top}packages/${entryPath(name).split("/").map(encodeURIComponent).join("/")}`;
}

function dependencyItem(visit: Visit, dependency: EntryDependency, { listed }: PackageView): Markup {
  const { name, constraint, index } = dependency;
  const origin = index ?? (isBareName(name) && !listed.has(dependency) ? "the compiler or a collection" : undefined);
  return html`<li>
    ${listed.has(dependency) ? html`<a href="${packageLink(visit, name)}">${name}</a>` : name}
    <span class="quiet">${formatConstraint(constraint)}${origin !== undefined && `, from ${origin}`}</span>
  </li>`;
}

function readme({ readme, repository }: About): Markup {
  if (readme === undefined) return html`<p class="quiet">This version has no README.</p>`;
  return /\.(?:md|markdown)$/i.test(readme.file)
    ? renderReadme(readme.text, repository)
    : html`<pre>${readme.text}</pre>`;
}

function facts(about: About): Markup[] {
  const rows = {
    Published: about.published?.slice(0, 10),
    Language: about.language?.replace("idris", "Idris "),
    Licence: about.license,
    Authors: about.authors?.join(", "),
    Keywords: about.keywords?.join(", "),
    Homepage: about.homepage && outsideLink(about.homepage),
    Repository: about.repository && outsideLink(about.repository),
  };
  return Object.entries(rows)
    .filter(([, value]) => value !== undefined && value !== "")
    .map(
      ([label, value]) =>
        html`<dt>${label}</dt>
          <dd>${value}</dd>`,
    );
}

function layout({ top, query }: Visit, title: string, content: Markup): Markup {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title} · elba registry</title>
        <link rel="stylesheet" href="${top}style.css" />
      </head>
      <body>
        <header>
          <a href="${top}">elba registry</a>
          <form action="${top}" role="search">
            <input type="search" name="q" value="${query}" placeholder="Name or keyword" aria-label="Search packages" />
            <button>Search</button>
          </form>
        </header>
        <main>${content}</main>
      </body>
    </html>`;
}
