/** Formats the front page of a package, and the page that lists the packages of a site. */
import { escapeMarkup } from "../../core/markup";
import { outsideLink } from "../../registry/server/markup";
import { formatSummary } from "./comments";
import type { Definitions } from "./definitions";
import { formatModuleName, formatNotice, formatPage, type Section } from "./frame";
import { addressOf, formatLink, Linker } from "./links";
import { frontPathOf, type SitePackage } from "./pages";

export interface FrontParts {
  /** The README, as HTML. */
  readonly readme: string;
  /** What the reader should know is not on the site. */
  readonly notices: readonly string[];
}

export function formatFrontPage(section: Section, definitions: Definitions, { readme, notices }: FrontParts): string {
  const { owner, modules } = section;
  const { name, version, language } = owner;
  const path = frontPathOf(owner);
  const rows = modules.map((page) => {
    const linker = new Linker(definitions, page, path);
    const link = `<a href="${escapeMarkup(linker.to(page.path))}">${formatModuleName(page.name)}</a>`;
    return `<li>${link}<span>${formatSummary(page.comment, { linker, language })}</span></li>`;
  });
  const main = [
    `<h1>${escapeMarkup(name)} <span class="quiet">${escapeMarkup(version)}</span></h1>`,
    `<p class="lead">${escapeMarkup(descriptionOf(owner))}</p>`,
    formatAbout(owner),
    readme,
    `<h2>Modules</h2>\n<ul class="overview">\n${rows.join("\n")}\n</ul>`,
    ...notices.map(formatNotice),
  ];
  return formatPage({ path, title: `${name} ${version}`, section }, main.join("\n"));
}

export function formatPackageList(title: string, packages: readonly SitePackage[], parts: FrontParts): string {
  const path = "index.html";
  const rows = packages.map((owner) => {
    const link = formatLink(addressOf(path, frontPathOf(owner)), owner.name);
    const version = `<span class="quiet">${escapeMarkup(owner.version)}</span>`;
    return `<li><span>${link} ${version}</span><span>${escapeMarkup(descriptionOf(owner))}</span></li>`;
  });
  const main = [
    `<h1>${escapeMarkup(title)}</h1>`,
    ...parts.notices.map(formatNotice),
    `<ul class="overview">\n${rows.join("\n")}\n</ul>`,
    parts.readme,
  ];
  return formatPage({ path, title }, main.join("\n"));
}

function descriptionOf({ manifest }: SitePackage): string {
  return manifest === undefined ? "Installed with the compiler" : (manifest.about.description ?? "");
}

function formatAbout({ manifest }: SitePackage): string {
  const { authors = [], license = "", homepage = "", repository = "" } = manifest?.about ?? {};
  const facts = [
    ["Authors", escapeMarkup(authors.join(", "))],
    ["License", escapeMarkup(license)],
    ["Homepage", homepage === repository ? "" : outsideLink(homepage).text],
    ["Repository", outsideLink(repository).text],
  ] as const;
  const items = facts.filter(([, value]) => value !== "").map(([label, value]) => `<li>${label}: ${value}</li>`);
  return items.length === 0 ? "" : `<ul class="facts">${items.join("")}</ul>`;
}
