/** Formats the index page that links to the documentation of several packages. */
import { escapeMarkup } from "../../core/markup";
import { compareText, flatName } from "../../core/names";
import { formatVersion } from "../../core/version";
import type { Package } from "../../manifest/package";

/** Lists `root` first, then the others by name. Each package's pages are in the directory named by its `flatName`. */
export function formatDocsIndex(root: Package, packages: readonly Package[]): string {
  const own = packages.filter(({ name }) => name === root.name);
  const others = packages.filter(({ name }) => name !== root.name);
  others.sort((left, right) => compareText(left.name, right.name));
  const rows = [...own, ...others].map(formatRow);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeMarkup(root.name)}</title>
<style>
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
body { max-width: 50rem; margin: 2rem auto; padding: 0 1rem }
th, td { padding: 0.2rem 1.5rem 0.2rem 0; text-align: left; vertical-align: top }
</style>
<h1>${escapeMarkup(root.name)}</h1>
<table>
<tr><th>Package</th><th>Version</th><th>Description</th></tr>
${rows.join("\n")}
</table>
</html>
`;
}

function formatRow({ name, version, about }: Package): string {
  const link = `<a href="${escapeMarkup(encodeURIComponent(flatName(name)))}/index.html">${escapeMarkup(name)}</a>`;
  const cells = [link, escapeMarkup(formatVersion(version)), escapeMarkup(about.description ?? "")];
  return `<tr>${cells.map((cell) => `<td>${cell}</td>`).join("")}</tr>`;
}
