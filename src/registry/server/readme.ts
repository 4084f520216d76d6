/**
 * Renders a README as code hosts do. Markdown becomes HTML with the publisher's own tags still in it, and all of that
 * goes through the sanitiser. Only then are the anchors of the headings added.
 */
import MarkdownIt from "markdown-it";
import { Markup } from "./markup";
import { type Origin, sanitize } from "./sanitize";

const markdown = new MarkdownIt({ html: true }).use(linkBareAddresses);
// The sanitiser decides what a link may point at.
markdown.validateLink = () => true;

/** A word such as `README.md` or `Data.Map` looks like a host's name, so a bare link needs a scheme or `www.`. */
export function linkBareAddresses(parser: MarkdownIt): void {
  const { linkify } = parser.set({ linkify: true });
  const findLinks = linkify.match.bind(linkify);
  linkify.match = (text) => findLinks(text)?.filter(({ schema, raw }) => schema !== "" || /^www\./i.test(raw)) ?? [];
}

markdown.core.ruler.after("inline", "task-lists", ({ tokens, Token }) => {
  for (const [position, { children, content }] of tokens.entries()) {
    const startsItem =
      tokens[position - 2]?.type === "list_item_open" && tokens[position - 1]?.type === "paragraph_open";
    const [first] = children ?? [];
    const mark = /^\[([ xX])\]\s/.exec(content)?.[1];
    if (!startsItem || mark === undefined || first?.type !== "text") continue;
    first.content = first.content.slice("[ ]".length);
    const box = new Token("html_inline", "", 0);
    box.content = mark === " " ? '<input type="checkbox">' : '<input type="checkbox" checked>';
    children?.unshift(box);
  }
});

// No `style` attribute survives, so a column's alignment goes into `align`.
markdown.core.ruler.push("alignment", ({ tokens }) => {
  for (const token of tokens) {
    const side = token.attrGet("style")?.replace("text-align:", "");
    if (side !== undefined) token.attrSet("align", side);
  }
});

export function renderReadme(text: string, origin: Origin = {}): Markup {
  return new Markup(withAnchors(sanitize(markdown.render(text), origin)));
}

/** Gives each heading the anchor that it has on a code host, so that a README's table of contents works. */
function withAnchors(safe: string): string {
  const counts = new Map<string, number>();
  return safe.replace(/<h([1-6])\b[^>]*>((?:(?!<h[1-6]).)*?)<\/h\1>/gs, (heading, _level, content: string) => {
    const words = markdown.utils.unescapeAll(content.replace(/<[^>]*>/g, "")).toLowerCase();
    const slug = words.replace(/[^\p{L}\p{M}\p{N}_ -]/gu, "").replaceAll(" ", "-");
    const count = counts.get(slug) ?? 0;
    counts.set(slug, count + 1);
    const id = count === 0 ? slug : `${slug}-${count}`;
    if (id === "") return heading;
    return `<div class="heading" id="${id}">${heading}<a href="#${id}" aria-label="Link to this section">#</a></div>`;
  });
}
