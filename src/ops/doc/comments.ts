/** Renders doc comments as Markdown. A tag in one stays text, and an image becomes a link, so nothing is loaded. */
import MarkdownIt from "markdown-it";
import type { Language } from "../../core/language";
import { escapeMarkup } from "../../core/markup";
import { linkBareAddresses } from "../../registry/server/readme";
import type { Comment, Labelled } from "./declarations";
import { isElement } from "./elements";
import { formatPieces, splitCode } from "./highlight";
import { isOutsideAddress, type Linker } from "./links";

interface Surroundings {
  readonly linker: Linker;
  readonly language: Language;
  /** A link cannot hold another. */
  isInLink?: boolean;
}

const markdown = new MarkdownIt().use(linkBareAddresses).disable("image");
markdown.validateLink = isOutsideAddress;

markdown.core.ruler.push("outline", ({ tokens }) => {
  for (const token of tokens) {
    // The page itself has headings of the first two levels.
    if (token.type.startsWith("heading_")) token.tag = `h${Math.min(Number(token.tag.slice(1)) + 2, 6)}`;
  }
});

const { rules } = markdown.renderer;
rules.link_open = rules.link_close = (tokens, position, options, surroundings: Surroundings, renderer) => {
  surroundings.isInLink = tokens[position]?.type === "link_open";
  return renderer.renderToken(tokens, position, options);
};
rules.code_inline = (tokens, position, _options, { linker, isInLink }: Surroundings) => {
  const content = tokens[position]?.content ?? "";
  const address = isInLink === true ? undefined : linker.toMentioned(content);
  const code = `<code>${escapeMarkup(content)}</code>`;
  return address === undefined ? code : `<a href="${escapeMarkup(address)}">${code}</a>`;
};
rules.fence = (tokens, position, _options, { language }: Surroundings) => {
  const { content = "", info = "" } = tokens[position] ?? {};
  const isIdris = /^(?:idris\d?\b|$)/i.test(info.trim());
  return `<pre><code>${isIdris ? highlightExample(content, language) : escapeMarkup(content)}</code></pre>\n`;
};

export function highlightExample(code: string, language: Language): string {
  return splitCode(code, language)
    .map((pieces) => formatPieces(pieces))
    .join("\n");
}

/** `parameters` are those that the compiler has taken out of the comment, as HTML. */
export function formatComment(
  comment: Comment | undefined,
  surroundings: Surroundings,
  parameters: readonly Labelled<string>[] = [],
): string {
  const { prose, described } = typeof comment === "string" ? takeParameters(comment) : { prose: "", described: [] };
  const text = typeof comment === "object" ? surroundings.linker.format(comment) : markdown.render(prose, surroundings);
  const rows = [
    ...parameters,
    ...described.map(({ label, value }) => ({ label, value: markdown.renderInline(value, surroundings) })),
  ].map(({ label, value }) => `<dt><code>${escapeMarkup(label)}</code></dt><dd>${value}</dd>`);
  const list = rows.length === 0 ? "" : `<dl class="parameters">${rows.join("")}</dl>`;
  return text === "" && list === "" ? "" : `<div class="prose">${text}${list}</div>`;
}

/** Returns the first paragraph of a comment, without its tag. */
export function formatSummary(comment: Comment | undefined, surroundings: Surroundings): string {
  if (comment === undefined) return "";
  if (typeof comment === "object") {
    return surroundings.linker.format(comment.find((content) => isElement(content, "p"))?.children ?? []);
  }
  const first = markdown.parse(takeParameters(comment).prose, surroundings).find(({ type }) => type === "inline");
  return markdown.renderInline(first?.content ?? "", surroundings);
}

/** A line such as `@ count how many to take` describes an argument, and the indented lines below it go on with that. */
function takeParameters(comment: string): { prose: string; described: Labelled<string>[] } {
  const lines = comment.split(/\r?\n/);
  const margin = Math.min(...lines.map((line) => line.search(/\S/)).filter((column) => column >= 0));
  const prose: string[] = [];
  const described: { label: string; value: string }[] = [];
  let isFenced = false;
  let current: (typeof described)[number] | undefined;
  for (const line of lines.map((each) => each.slice(margin))) {
    if (/^\s*(?:```|~~~)/.test(line)) isFenced = !isFenced;
    const [, label, value = ""] = (!isFenced && /^@ *([\p{L}_][\p{L}\p{N}_']*)(?: +(.*))?$/u.exec(line)) || [];
    if (label !== undefined) {
      current = { label, value };
      described.push(current);
    } else if (current !== undefined && /^\s+\S/.test(line)) {
      current.value += ` ${line.trim()}`;
    } else {
      current = undefined;
      prose.push(line);
    }
  }
  return { prose: prose.join("\n"), described };
}
