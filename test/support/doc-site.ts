/** Makes documentation sites without a compiler, from pages in the shape that Idris 2 gives them. */
import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { escapeMarkup } from "../../src/core/markup";
import { readManifest } from "../../src/manifest/read";
import { writeSite } from "../../src/ops/doc/site";
import { Readmes } from "../../src/registry/server/readmes";
import { listFiles } from "../../src/system/fs/files";
import { manifest } from "./sandbox";
import { scratch } from "./scratch";

const spaced = (text) => escapeMarkup(text).replaceAll(" ", "&ensp;").replaceAll("\n", "<br>");

/** A name in a signature, as the compiler writes one from another package. */
export function mention(name) {
  const word = escapeMarkup(name.replace(/^(\w+\.)+/, ""));
  return `<span class="type resolved" title="${escapeMarkup(name)}"><span class="name type">${word}</span></span>`;
}

export function declares(name, { type = "Type", comment = "", more = "" } = {}) {
  const details = `<dd>${comment && `<pre>${spaced(comment)}</pre>`}${more}</dd>`;
  return `<dt id="${escapeMarkup(name)}"><code>${mention(name)}&ensp;:&ensp;${type}</code></dt>${details}`;
}

export function group(label, ...declarations) {
  return `<br><b>${label}</b>:<br><dl class="decls">${declarations.join("")}</dl>`;
}

export function modulePage(declarations = [], { comment = "", reexports = [] } = {}) {
  const header = `<div id="module-header"><h1>M</h1>${comment && `<pre>${escapeMarkup(comment)}</pre>`}</div>`;
  const imports = reexports.map((name) => `<span class="keyword">import</span>&ensp;public&ensp;${name}`).join("<br>");
  const body = `${header}<code>${imports}</code><dl class="decls">${declarations.join("")}</dl>`;
  return `<html><head><script>if (1<b) "<dl>"</script></head><body><div class="container">${body}</div></body></html>`;
}

/** `modules` has the page of each module, or `{ page, source }` with the facts of its compiled files. */
export function sitePackage(name, modules, { uses = [], files = undefined, about = "", ...rest } = {}) {
  const entries = Object.entries(modules).map(([module, value]) => [module, value.length ? { page: value } : value]);
  const root = files && scratch({ "elba.toml": manifest(`demo/${name}`, about), ...files });
  return {
    name,
    version: "1.0.0",
    language: "idris2",
    manifest: root && { ...readManifest(join(root, "elba.toml")), name },
    directory: name,
    scope: [name, ...uses],
    written: new Map(entries.flatMap(([module, { page }]) => (page === undefined ? [] : [[module, page]]))),
    modules: entries.map(([module, { source, path = `${module.replaceAll(".", "/")}.idr`, ...facts }]) => ({
      ...facts,
      name: module,
      compiledAs: module,
      file: source && { path, text: source },
    })),
    ...rest,
  };
}

export async function makeSite(packages, directory = scratch(), limits = {}) {
  const events = [];
  const readmes = new Readmes((event) => events.push(event), limits);
  const pages = await writeSite(directory, { title: packages[0].name, packages, notices: [] }, readmes);
  return { directory, pages, events, ...readSite(directory) };
}

export function readSite(directory) {
  const read = (path) => readFileSync(join(directory, path), "utf8");
  const decode = (html) => html.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const main = (path) => /<main>(.*)<\/main>/s.exec(read(path))[1];
  const addressesIn = (html) => [...html.matchAll(/ (?:href|src)="(.*?)"/g)].map(([, address]) => decode(address));
  const files = listFiles(directory);
  const isDead = (from, address) => {
    const [file, anchor] = address.split("#").map(decodeURIComponent);
    const path = file === "" ? from : posix.join(posix.dirname(from), file);
    return !files.includes(path) || (anchor !== undefined && !read(path).includes(` id="${escapeMarkup(anchor)}"`));
  };
  return {
    read,
    main,
    text: (path) => decode(main(path).replace(/<[^>]*>/g, "")),
    /** The addresses in the main part of a page, without those of its own anchors and of sources. */
    links: (path) => addressesIn(main(path).replace(/<a [^>]*class="(declared|source)">/g, "")),
    /** The text of the line that the link beside a definition leads to. */
    sourceLine(path, name) {
      const [, file, line] = /^><a href="(.*?)#(line\d+)"/.exec(read(path).split(` id="${escapeMarkup(name)}"`)[1]);
      const rest = read(posix.join(posix.dirname(path), file)).split(` id="${line}">`)[1];
      return decode(rest.split("\n")[0].replace(/<[^>]*>/g, ""));
    },
    deadLinks: () =>
      files
        .filter((file) => file.endsWith(".html"))
        .flatMap((file) => [...new Set(addressesIn(read(file)))].map((address) => [file, address]))
        .filter(([file, address]) => !/^(\w+:|#line\d+$)/.test(address) && isDead(file, address)),
  };
}
