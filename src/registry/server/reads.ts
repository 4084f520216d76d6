/** Handles the requests that need no token: the index, archives, the search and the web pages. */
import { flatName, type PackageName } from "../../core/names";
import { compareVersions, type Version } from "../../core/version";
import type { EntryDependency, IndexEntry } from "../../indices/entries";
import { entryPath } from "../../indices/json-index";
import { newestEntry } from "../../indices/newest";
import { isMarkdown } from "./about";
import type { Archives } from "./archives";
import { sendDocumentation } from "./documentation";
import { type Exchange, nameFrom, notFound, Refusal, versionFrom } from "./exchange";
import { documentationLink, packagePage, type Results, resultsLink, searchPage } from "./pages";
import { mayBeListed, type ReadCache } from "./read-cache";
import type { Readmes } from "./readmes";
import { ReleaseFiles } from "./release-files";

const pageSize = 50;
const plainText = "text/plain; charset=utf-8";

export class Reads {
  private readonly files: ReleaseFiles;

  constructor(
    private readonly readCache: ReadCache,
    private readonly readmes: Readmes,
    private readonly archives: Archives,
  ) {
    this.files = new ReleaseFiles(archives, readmes);
  }

  indexFile(exchange: Exchange, path: string): void {
    const content = this.readCache.indexFile(path);
    if (content === undefined) throw notFound();
    exchange.content(plainText, content);
  }

  entryFile(exchange: Exchange, [group, name]: readonly string[]): void {
    this.indexFile(exchange, entryPath(nameFrom(group, name)));
  }

  async indexArchive(exchange: Exchange): Promise<void> {
    exchange.content("application/gzip", await this.readCache.indexArchive());
  }

  async download(exchange: Exchange, [group, short, text]: readonly string[]): Promise<void> {
    const { name, version, checksum } = await this.entry(nameFrom(group, short), versionFrom(text));
    const filename = `${flatName(name)}-${version.text}.tar.gz`.replace(/[^\w.+-]/g, "_");
    await exchange.file(this.readCache.store.releaseFile(name, version, "download"), "application/gzip", {
      etag: `"${checksum ?? version.text}"`,
      "content-disposition": `attachment; filename="${filename}"`,
    });
  }

  async about(exchange: Exchange, [group, name, version]: readonly string[]): Promise<void> {
    exchange.json(200, this.readCache.about(await this.entry(nameFrom(group, name), versionFrom(version))));
  }

  async search(exchange: Exchange): Promise<void> {
    exchange.json(200, await this.results(exchange));
  }

  async searchPage(exchange: Exchange): Promise<void> {
    const { visit } = exchange;
    const results = await this.results(exchange);
    const last = Math.max(1, results.pages);
    if (results.page > last) exchange.redirect(resultsLink(visit, last));
    else exchange.page(200, searchPage(visit, results));
  }

  async packagePage(exchange: Exchange, [group, short, version]: readonly (string | undefined)[]): Promise<void> {
    const name = nameFrom(group, short);
    const entries = await this.readCache.entries(name);
    const entry = pickEntry(name, entries, version === undefined ? undefined : versionFrom(version));
    const listed = new Set<EntryDependency>();
    for (const dependency of entry.dependencies.filter(mayBeListed)) {
      if ((await this.readCache.entries(dependency.name)).length > 0) listed.add(dependency);
    }
    const recorded = this.readCache.about(entry);
    const about = { ...recorded, contents: recorded.contents ?? (await this.archives.contents(entry)) };
    const { readme, repository, contents } = about;
    const source = { text: readme?.text ?? "", repository, directory: contents?.readmeDirectory };
    const subject = `${entry.name} ${entry.version.text}`;
    const rendered = isMarkdown(readme?.file ?? "") ? await this.readmes.render(source, subject) : undefined;
    const published = (release: IndexEntry) => this.readCache.published(release);
    const dependents = await this.readCache.dependents(name);
    const isDocumented = (release: IndexEntry) => this.readCache.documentationRevision(release) !== undefined;
    const view = { entry, entries, listed, about, rendered, published, isDocumented, dependents };
    exchange.page(200, packagePage(exchange.visit, view));
  }

  async releaseFile(
    exchange: Exchange,
    [group, name, version, path = ""]: readonly (string | undefined)[],
  ): Promise<void> {
    const entry = await this.entry(nameFrom(group, name), versionFrom(version));
    await this.files.answer(exchange, entry, this.readCache.about(entry).repository, path);
  }

  /** The version `latest` leads to the newest, so that a README can give a link that stays current. */
  async documentation(
    exchange: Exchange,
    [group, name, version, path]: readonly (string | undefined)[],
  ): Promise<void> {
    const entry = await this.entry(nameFrom(group, name), version === "latest" ? undefined : versionFrom(version));
    const subject = `${entry.name} ${entry.version.text}`;
    const revision = this.readCache.documentationRevision(entry);
    if (revision === undefined) throw new Refusal(404, `there is no documentation of ${subject}`);
    if (version === "latest" || path === undefined) {
      exchange.redirect(documentationLink(exchange.visit, entry) + (path ?? ""));
      return;
    }
    const root = await this.archives.documentation(entry, revision);
    if (root === undefined) throw new Refusal(503, "the registry cannot show the documentation of this version");
    await sendDocumentation(exchange, { root, revision, subject }, path);
  }

  private async entry(name: PackageName, version: Version | undefined): Promise<IndexEntry> {
    return pickEntry(name, await this.readCache.entries(name), version);
  }

  private async results({ visit, query }: Exchange): Promise<Results> {
    const found = await this.readCache.search(visit.query);
    const page = Math.max(1, Number.parseInt(query.get("page") ?? "", 10) || 1);
    const packages = found.slice((page - 1) * pageSize, page * pageSize);
    return { packages, total: found.length, page, pages: Math.ceil(found.length / pageSize) };
  }
}

/** Returns the entry of a version, or of the newest version if none is given. Throws a 404 if there is none. */
function pickEntry(name: PackageName, entries: readonly IndexEntry[], version: Version | undefined): IndexEntry {
  const entry =
    version === undefined
      ? (newestEntry(entries) ?? entries.at(-1))
      : entries.find((candidate) => compareVersions(candidate.version, version) === 0);
  if (entry !== undefined) return entry;
  throw new Refusal(404, `there is no package ${name}${version === undefined ? "" : ` ${version.text}`}`);
}
