/** Formats the index page that links to the documentation of several packages. */
import { escapeMarkup } from "../../core/markup";
import { addressOf } from "./links";
import type { SitePackage } from "./pages";

export function formatDocsIndex(title: string, packages: readonly SitePackage[]): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>${escapeMarkup(title)}</title>
<style>
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
body { margin: 0 }
main { max-width: 50rem; margin: 2rem auto; padding: 0 1rem }
th, td { padding: 0.2rem 1.5rem 0.2rem 0; text-align: left; vertical-align: top }
</style>
<body>
<main>
<h1>${escapeMarkup(title)}</h1>
<table>
<tr><th>Package</th><th>Version</th><th>Description</th></tr>
${packages.map(formatRow).join("\n")}
</table>
</main>
</body>
</html>
`;
}

function formatRow({ name, version, description = "", directory }: SitePackage): string {
  const link = `<a href="${escapeMarkup(addressOf("index.html", `${directory}/index.html`))}">${escapeMarkup(name)}</a>`;
  const cells = [link, escapeMarkup(version), escapeMarkup(description)];
  return `<tr>${cells.map((cell) => `<td>${cell}</td>`).join("")}</tr>`;
}
