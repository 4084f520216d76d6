/** Puts the README of a package on a page. The registry renders it, and here its addresses are made to fit the site. */
import { join, posix } from "node:path";
import { unlessInvalid } from "../../core/errors";
import { escapeMarkup } from "../../core/markup";
import { parseSubpath } from "../../manifest/rules";
import { describePackage, isMarkdown } from "../../registry/server/about";
import { repositoryAddress } from "../../registry/server/code-hosts";
import type { Readmes } from "../../registry/server/readmes";
import { imageTypes } from "../../registry/server/release-files";
import { copyAtomically, isFile } from "../../system/fs/files";
import { highlightExample } from "./comments";
import { parseElements, textOf } from "./elements";
import { addressOf } from "./links";
import { type Page, type SitePackage, sourcePathOf } from "./pages";

/** Returns the HTML for the page at `path`, and copies the images that it shows into the `site`. */
export async function formatReadme(
  { directory: site, readmes }: { readonly directory: string; readonly readmes: Readmes },
  path: string,
  owner: SitePackage,
  pages: readonly Page[],
): Promise<string> {
  const { manifest, language } = owner;
  const { readme, contents, repository } = (manifest && unlessInvalid(() => describePackage(manifest))) ?? {};
  if (manifest === undefined || readme === undefined) return "";
  const source = { text: readme.text, repository, directory: contents?.readmeDirectory };
  const rendered = isMarkdown(readme.file) ? (await readmes.render(source, `\`${manifest.name}\``))?.text : undefined;
  if (rendered === undefined) return `<article class="readme"><pre>${escapeMarkup(readme.text)}</pre></article>`;

  const copyImage = (file: string): string | undefined => {
    const original = unlessInvalid(() => parseSubpath(file, manifest.root));
    if (original === undefined || !imageTypes.has(posix.extname(file).toLowerCase()) || !isFile(original)) return;
    const copy = posix.join(owner.directory, "images", file);
    copyAtomically(original, join(site, copy));
    return addressOf(path, copy);
  };
  /** A file of the package that the site does not have may still be found in its repository. */
  const findAddress = (written: string): string | undefined => {
    if (!written.startsWith("/")) return written;
    const file = decodePath(written);
    const page = pages.find(({ source }) => source !== undefined && `/${file}`.endsWith(`/${source.path}`));
    if (page !== undefined) return addressOf(path, sourcePathOf(page));
    return copyImage(file) ?? repositoryAddress(repository, "href", written.slice(1));
  };

  let isInLink = false;
  const html = rendered.replace(/<(?:a|img) [^>]*>|<\/a>/g, (tag) => {
    if (!tag.startsWith("<img")) isInLink = tag !== "</a>";
    const [whole, attribute, escaped = ""] = / (href|src)="([^"]*)"/.exec(tag) ?? [];
    if (whole === undefined) return tag;
    const written = unescape(escaped);
    const address =
      attribute === "href" ? findAddress(written) : written.startsWith("/") && copyImage(decodePath(written));
    if (typeof address === "string") return tag.replace(whole, () => ` ${attribute}="${escapeMarkup(address)}"`);
    if (attribute === "href") return tag.replace(whole, "");
    // The site loads nothing from elsewhere, so such an image becomes a link to itself.
    const text = escapeMarkup(unescape(/ alt="([^"]*)"/.exec(tag)?.[1] ?? "") || "image");
    const target = isInLink ? undefined : findAddress(written);
    return target === undefined ? text : `<a href="${escapeMarkup(target)}">${text}</a>`;
  });
  const highlighted = html.replace(/(?<=<pre><code class="language-idris">)[^<]*/g, (code) =>
    highlightExample(unescape(code), language),
  );
  return `<article class="readme">${highlighted}</article>`;
}

function unescape(html: string): string {
  return textOf(parseElements(`<p>${html}</p>`).children);
}

/** Turns the address of a file in the package into its path, without a query or an anchor. */
function decodePath(address: string): string {
  const path = address.slice(1).replace(/[?#].*/s, "");
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
