/** Renders the web pages. They have no scripts, and their links are relative, so they work under any proxy prefix. */
import { formatConstraint } from "../../core/constraint-text";
import { isBareName, type PackageName } from "../../core/names";
import { quoteWord } from "../../core/shell";
import type { EntryDependency, IndexEntry } from "../../indices/entries";
import { entryPath, releaseRoute } from "../../indices/json-index";
import type { About } from "./about";
import { encodePath, html, Markup, outsideLink } from "./markup";
import type { Dependent, Summary } from "./read-cache";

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
  /** The README as HTML. It is undefined if the README is not Markdown, or could not be rendered. */
  readonly rendered: Markup | undefined;
  /** The dependencies that have a page here. */
  readonly listed: ReadonlySet<EntryDependency>;
  /** Returns the time at which a version was published, in ISO 8601. */
  readonly published: (entry: IndexEntry) => string | undefined;
  readonly isDocumented: (entry: IndexEntry) => boolean;
  readonly dependents: readonly Dependent[];
}

export function searchPage(visit: Visit, { packages, total, page, pages }: Results): Markup {
  const { query } = visit;
  const count = `${total} ${total === 1 ? "package" : "packages"}`;
  const pageLink = (to: number, label: string): Markup => html`<a href="${resultsLink(visit, to)}">${label}</a>`;
  const rows = packages.map(
    ({ name, version, description }) =>
      html`<li>
        <a href="${packageLink(visit, name)}">${name}</a> <span class="quiet">${version}</span>
        <p>${description}</p>
      </li>`,
  );
  const settings = `[indices]\nregistry = ${JSON.stringify(indexOf(visit))}`;
  return layout(
    visit,
    query === "" ? "Packages" : `Search for ${query}`,
    html`<article>
        <h1>${query === "" ? count : `${count} for “${query}”`}</h1>
        <ul class="results">
          ${rows}
        </ul>
        <nav>
          ${page > 1 && pageLink(page - 1, "Previous")}
          ${pages > 1 && html`<span class="quiet">Page ${page} of ${pages}</span>`}
          ${page < pages && pageLink(page + 1, "Next")}
        </nav>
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
  const versions = entries.toReversed().map((other) => {
    const { text } = other.version;
    const link = html`<a href="${releaseLink(visit, other)}">${text}</a>`;
    const time = view.published(other);
    const docs = html`<a href="${documentationLink(visit, other)}" aria-label="Documentation of ${text}">docs</a>`;
    return html`<li>
      ${other === entry ? html`<b>${text}</b>` : link} ${view.isDocumented(other) && html`· ${docs}`}
      ${other.yanked && yankedBadge}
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
        ${view.isDocumented(entry) && html`<p><a href="${documentationLink(visit, entry)}">Read the documentation</a></p>`}
        ${entry.yanked && html`<p class="notice">This version is yanked. Only projects that have locked it get it.</p>`}
        ${!entry.yanked && commands(visit, view)}
        <section class="readme">${readme(visit, view)}</section>
      </article>
      <aside>
        <h2>Dependencies</h2>
        ${shortList(dependencies)}
        <h2>Dependents</h2>
        ${shortList(dependents)}
        <h2>Versions</h2>
        ${shortList(versions)}
        <h2>About</h2>
        <dl>${facts(about)}</dl>
        <ul>
          <li><a href="${filesLink(visit, entry)}">Browse the files</a></li>
          <li><a href="${visit.top}api/v1/${releaseRoute(name, version)}/download">Download the archive</a></li>
        </ul>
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

function indexOf({ address }: Visit): string {
  return `index+sparse+${address}/index/`;
}

/** Each command names this index, so it needs no settings and cannot take a package of the same name from elsewhere. */
function commands(visit: Visit, { entry: { name, version }, about: { contents } }: PackageView): Markup {
  const index = indexOf(visit);
  const command = (...words: string[]): Markup =>
    html`<pre class="command">elba ${words.map(quoteWord).join(" ")}</pre>`;
  const add = html`<p>
      Add the library to your project. If that has only an <code>.ipkg</code>, run <code>elba init</code> first.
    </p>
    ${command("add", `${name}@${version.text}`, "--index", index)}`;
  const install = html`<p>Install the program.</p>
    ${command("install", `${name}@${index}|${version.text}`)}`;
  return html`<section class="use">
    ${contents?.hasLibrary !== false && add}${contents?.hasBinary === true && install}
  </section>`;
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
  return `${top}packages/${encodePath(entryPath(name).split("/"))}`;
}

export function releaseLink(visit: Visit, { name, version }: IndexEntry): string {
  return `${packageLink(visit, name)}/${encodeURIComponent(version.text)}`;
}

export function filesLink(visit: Visit, entry: IndexEntry): string {
  return `${releaseLink(visit, entry)}/files/`;
}

export function documentationLink(visit: Visit, entry: IndexEntry): string {
  return `${releaseLink(visit, entry)}/docs/`;
}

export function resultsLink({ top, query }: Visit, page: number): string {
  return `${top}?${new URLSearchParams({ q: query, page: String(page) }).toString()}`;
}

/** Completes the addresses that the sanitiser has left as paths in the archive. */
export function withFilesAt(files: string, { text }: Markup): Markup {
  const start = html`${files}`.text;
  const complete = (tag: string): string => tag.replace(/(?<= (?:href|src)=")\//g, () => start);
  return new Markup(text.replace(/<(?:a|img) [^>]*>/g, complete));
}

function dependencyItem(visit: Visit, dependency: EntryDependency, { listed }: PackageView): Markup {
  const { name, constraint, index } = dependency;
  const origin = index ?? (isBareName(name) && !listed.has(dependency) ? "the compiler or a collection" : undefined);
  return html`<li>
    ${listed.has(dependency) ? html`<a href="${packageLink(visit, name)}">${name}</a>` : name}
    <span class="quiet">${formatConstraint(constraint)}${origin !== undefined && `, from ${origin}`}</span>
  </li>`;
}

function readme(visit: Visit, { entry, about: { readme }, rendered }: PackageView): Markup {
  if (readme === undefined) return html`<p class="quiet">This version has no README.</p>`;
  return rendered === undefined ? html`<pre>${readme.text}</pre>` : withFilesAt(filesLink(visit, entry), rendered);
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

export function layout({ top, query }: Visit, title: string, content: Markup): Markup {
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
