/** Writes the compiler's signatures and comments, so that each name leads to its definition and no link leads nowhere. */
import { posix } from "node:path";
import { escapeMarkup } from "../../core/markup";
import { encodePath } from "../../registry/server/markup";
import { type Declaration, isMadeUp } from "./declarations";
import type { Definitions } from "./definitions";
import { type Content, type Element, hasClass, textOf, voidTags } from "./elements";
import type { Page } from "./pages";

/** Any other element gives only its content. */
const keptTags = new Set("b blockquote br code em h1 h2 h3 h4 h5 h6 hr i li ol p pre strong u ul".split(" "));
const keptClasses = ["constructor", "function", "keyword", "type"];

/** Returns the relative URL from one file of the site to another. */
export function addressOf(from: string, to: string, anchor?: string): string {
  const path = encodePath(posix.relative(posix.dirname(`/${from}`), `/${to}`).split("/"));
  return anchor === undefined ? path : `${path}#${encodeURIComponent(anchor)}`;
}

export function formatLink(address: string, text: string, attributes = ""): string {
  return `<a href="${escapeMarkup(address)}"${attributes}>${escapeMarkup(text)}</a>`;
}

export function isOutsideAddress(address: string): boolean {
  return /^(?:https?:\/\/|mailto:)/i.test(address);
}

/** Makes the links from the file at `path`, which shows some of `page`. */
export class Linker {
  private readonly addresses = new Map<string, string>();

  constructor(
    private readonly definitions: Definitions,
    private readonly page: Page,
    private readonly path = page.path,
  ) {}

  toName(name: string): string | undefined {
    const found = this.definitions.find(name, this.page.owner);
    return found && this.to(found.page.path, found.name);
  }

  toModule(name: string): string | undefined {
    const found = this.definitions.findModule(name, this.page.owner);
    return found && this.to(found.path);
  }

  /** Returns the address of what a comment means by a piece of code, if that is a definition or a module. */
  toMentioned(written: string): string | undefined {
    // A single letter is nearly always a variable.
    if (/^\w$|\s/.test(written)) return undefined;
    const found = this.definitions.findMentioned(written, this.page);
    return found === undefined ? this.toModule(written) : this.to(found.page.path, found.name);
  }

  to(path: string, anchor?: string): string {
    const address = this.addresses.get(path) ?? addressOf(this.path, path);
    this.addresses.set(path, address);
    return anchor === undefined ? address : `${address}#${encodeURIComponent(anchor)}`;
  }

  format(contents: readonly Content[]): string {
    return contents.map((each) => (typeof each === "string" ? escapeMarkup(each) : this.formatElement(each))).join("");
  }

  /** The declared name stands out, and leads to its own anchor. */
  formatSignature({ name, signature }: Declaration): string {
    const declared = isMadeUp(name)
      ? undefined
      : signature.find((part) => typeof part !== "string" && mentions(part, name));
    const format = (part: Content): string =>
      part === declared
        ? formatLink(`#${encodeURIComponent(name)}`, textOf([part]), ' class="declared"')
        : this.format([part]);
    // Idris 1 does not mark its arrows, and a line may break inside a bare one.
    return signature.map(format).join("").replaceAll(" -&#62; ", ' <span class="keyword">-&#62;</span> ');
  }

  private formatElement(element: Element): string {
    const { tag, attributes, children } = element;
    const written = attributes.get("href") ?? "";
    if (isOutsideAddress(written)) return formatLink(written, textOf(children));
    if (tag === "img") return escapeMarkup(attributes.get("alt") ?? "");
    if (tag === "a" || tag === "span") return this.formatName(element);
    if (!keptTags.has(tag)) return this.format(children);
    if (voidTags.includes(tag)) return `<${tag}>`;
    const address = tag === "code" ? this.toMentioned(textOf(children)) : undefined;
    const formatted = `<${tag}>${this.format(children)}</${tag}>`;
    return address === undefined ? formatted : `<a href="${escapeMarkup(address)}">${formatted}</a>`;
  }

  /**
   * The compiler sees one package at a time. It leaves a name from another package unlinked, with its full name as the
   * title, and it takes a name's namespace for its module. So only the full name is of use, and the link is made again.
   */
  private formatName(element: Element): string {
    const { children } = element;
    const name = targetOf(element);
    // Idris 2 puts the kind of a name on an element inside its link.
    const [inner] = children;
    const isWrapper = name !== undefined && typeof inner === "object" && children.length === 1;
    const kind = keptClasses.find((each) => hasClass(isWrapper ? inner : element, each));
    const text = this.format(isWrapper ? inner.children : children);
    const kindAttribute = kind === undefined ? "" : ` class="${kind}"`;
    if (name === undefined) return kind === undefined ? text : `<span${kindAttribute}>${text}</span>`;

    const address = this.toName(name);
    if (address === undefined) return `<span title="${escapeMarkup(name)}, which has no page here">${text}</span>`;
    return `<a${kindAttribute} href="${escapeMarkup(address)}" title="${escapeMarkup(name)}">${text}</a>`;
  }
}

/** Returns the full name that an element of a signature refers to. */
function targetOf(element: Element): string | undefined {
  const { attributes } = element;
  return hasClass(element, "resolved") ? attributes.get("title") : /#(.+)/s.exec(attributes.get("href") ?? "")?.[1];
}

/** Idris 1 does not link the name that is being declared, and gives it only a title. */
function mentions(element: Element, name: string): boolean {
  return (targetOf(element) ?? element.attributes.get("title")) === name;
}
