/**
 * Reduces a publisher's HTML to tags that only format text. The result runs no script, has no style or form, and stays
 * inside its part of the page. The only thing that it can load is an image, from the archive or over HTTPS.
 *
 * An address in the archive is left as a path that starts with a slash, which no other address does. The page that
 * shows the result completes it, since the way to the files differs from page to page.
 */
import MarkdownIt from "markdown-it";
import { FilterXSS, type IWhiteList, parseAttr } from "xss";
import { escapeMarkup } from "../../core/markup";
import { parseUrl, repositoryAddress } from "./code-hosts";
import { encodePath, linkRelation } from "./markup";

/** Where a text comes from, which decides what its relative addresses mean. */
export interface Origin {
  readonly repository?: string;
  /** The text's directory in the archive. By default it is the top. */
  readonly directory?: string;
}

const plainTags = "b blockquote br caption code dd del dl dt em figcaption figure hr i ins kbd li mark pre q s samp";
const moreTags = "small span strike strong sub summary sup tbody tfoot thead tr tt u ul var";
const alignedTags = "div h1 h2 h3 h4 h5 h6 p table";

const allowed: IWhiteList = {
  ...Object.fromEntries(`${plainTags} ${moreTags}`.split(" ").map((tag) => [tag, []])),
  ...Object.fromEntries(alignedTags.split(" ").map((tag) => [tag, ["align"]])),
  a: ["href", "title", "name", "id"],
  abbr: ["title"],
  details: ["open"],
  img: ["src", "alt", "title", "width", "height", "align"],
  input: [],
  ol: ["start"],
  td: ["align", "colspan", "rowspan"],
  th: ["align", "colspan", "rowspan"],
};

const voidTags = ["br", "hr", "img", "input"];
/** The content of these tags is not prose, so they are shown as text. Any other unknown tag is dropped. */
const shownAsText = ["iframe", "noembed", "noframes", "plaintext", "script", "style", "textarea", "title", "xmp"];
/** Browsers give up on much deeper nesting than any README needs. */
const deepestNesting = 100;

/** A relative address is resolved as if the archive lay here. One that climbs out of the archive ends up elsewhere. */
const archiveTop = "https://archive.invalid/elba-archive/";

const { unescapeAll } = new MarkdownIt().utils;

export function sanitize(html: string, origin: Origin): string {
  const filter = new FilterXSS({
    whiteList: allowed,
    onIgnoreTag: (tag) => (shownAsText.includes(tag) ? undefined : ""),
    onTag(tag, text, { isClosing }) {
      if (isClosing === true || (tag !== "input" && tag !== "img")) return undefined;
      const attributes = attributesOf(text);
      if (tag === "img") {
        const isShown = addressOf("src", attributes.get("src") ?? "", origin) !== undefined;
        return isShown ? undefined : escapeMarkup(unescapeAll(attributes.get("alt") ?? ""));
      }
      if (attributes.get("type") !== "checkbox") return "";
      return `<input type="checkbox" disabled${attributes.has("checked") ? " checked" : ""}>`;
    },
    onTagAttr(tag, name, value, isAllowed) {
      // The documentation highlights the examples that are marked as Idris.
      if (tag === "code" && name === "class" && /^language-idris\d?$/i.test(value)) return 'class="language-idris"';
      if (!isAllowed || (name !== "href" && name !== "src")) return undefined;
      const address = addressOf(name, value, origin);
      if (address === undefined) return "";
      const more = name === "src" ? 'referrerpolicy="no-referrer"' : `rel="${linkRelation}"`;
      return `${name}="${escapeMarkup(address)}" ${more}`;
    },
  });
  return balanced(filter.process(html));
}

function attributesOf(tag: string): Map<string, string> {
  const attributes = new Map<string, string>();
  parseAttr(tag.replace(/^<\s*\w+|\/?>$/g, ""), (name, value) => {
    attributes.set(name, value);
    return "";
  });
  return attributes;
}

/** Returns the address to use for a link or an image, or undefined if it may not have one. */
function addressOf(attribute: "href" | "src", written: string, origin: Origin): string | undefined {
  const text = unescapeAll(written).trim();
  if (attribute === "href" && text.startsWith("#")) return text.replace(/^#user-content-/, "#");
  const absolute = parseUrl(text.startsWith("//") ? `https:${text}` : text);
  if (absolute !== undefined) {
    const schemes = attribute === "src" ? ["https:"] : ["https:", "http:", "mailto:"];
    return schemes.includes(absolute.protocol) ? absolute.href : undefined;
  }
  if (text === "") return undefined;
  const { repository, directory = "" } = origin;
  const start = text.startsWith("/") || directory === "" ? "" : `${encodePath(directory.split("/"))}/`;
  const path = start + text.replace(/^\//, "");
  const inArchive = parseUrl(`./${path}`, archiveTop)?.href;
  if (inArchive?.startsWith(archiveTop) === true) return `/${inArchive.slice(archiveTop.length)}`;
  // On a code host, `../../issues` leads to a page of the repository that is no file.
  return repositoryAddress(repository, attribute, path);
}

/** Closes every tag that is left open, and drops an end tag that has no start. The input has to be sanitised. */
function balanced(safe: string): string {
  const open: string[] = [];
  const close = (from: number): string =>
    open
      .splice(from)
      .reverse()
      .map((name) => `</${name}>`)
      .join("");
  const body = safe.replace(/<(\/?)(\w+)[^>]*>/g, (tag, slash: string, name: string) => {
    if (slash !== "") return open.includes(name) ? close(open.lastIndexOf(name)) : "";
    if (voidTags.includes(name)) return tag;
    if (open.length >= deepestNesting) return "";
    open.push(name);
    return tag;
  });
  return body + close(0);
}
