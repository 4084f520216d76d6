/**
 * Parses the pages that the compilers write into trees. This is no general parser of HTML. It relies on their closing
 * every element, and it allows for Idris 2, which leaves an operator of one character such as `<` unescaped.
 */

export interface Element {
  readonly tag: string;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: Content[];
}

/** A string is text, with its character references decoded. */
export type Content = Element | string;

const markup = /<!--.*?-->|<(script|style)\b.*?<\/\1>|<(\/?)([a-z][a-z\d]*)((?:\s(?:"[^"]*"|[^"<>])*)?)\/?>/gs;
export const voidTags = ["br", "hr", "img", "link", "meta"];

const entities = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", nbsp: " ", ensp: " " }));

export function parseElements(html: string): Element {
  const root: Element = { tag: "", attributes: new Map(), children: [] };
  const open = [root];
  // A page repeats a few start tags thousands of times.
  const known = new Map<string, Element["attributes"]>();
  let offset = 0;
  for (const { 0: whole, 2: slash, 3: tag, 4: written = "", index } of html.matchAll(markup)) {
    const { children } = open.at(-1) ?? root;
    if (index > offset) children.push(decodeEntities(html.slice(offset, index)));
    offset = index + whole.length;
    if (tag === undefined) continue;
    if (slash === "/") {
      const start = open.findLastIndex((element) => element.tag === tag);
      if (start > 0) open.length = start;
      continue;
    }
    const attributes = known.get(written) ?? parseAttributes(written);
    known.set(written, attributes);
    const element: Element = { tag, attributes, children: [] };
    children.push(element);
    if (!voidTags.includes(tag)) open.push(element);
  }
  return root;
}

/** Returns every `id` of a page, without parsing the rest. */
export function anchorsOf(html: string): string[] {
  return Array.from(html.matchAll(/ id="([^"]*)"/g), ([, id = ""]) => decodeEntities(id));
}

function parseAttributes(written: string): Map<string, string> {
  const pairs = written.matchAll(/([\w-]+)="([^"]*)"/g);
  return new Map(Array.from(pairs, ([, name = "", value = ""]) => [name, decodeEntities(value)]));
}

function decodeEntities(html: string): string {
  if (!html.includes("&")) return html;
  return html.replace(/&(?:#(\d{1,6})|(\w+));/g, (whole, code: string | undefined, name: string) =>
    code === undefined ? (entities.get(name) ?? whole) : String.fromCodePoint(Number(code)),
  );
}

export function isElement<Tag extends string>(
  content: Content | undefined,
  tag: Tag,
): content is Element & { tag: Tag } {
  return typeof content === "object" && content.tag === tag;
}

export function hasClass({ attributes }: Element, name: string): boolean {
  const classes = attributes.get("class");
  return classes?.includes(name) === true && classes.split(" ").includes(name);
}

/** Returns the first element below `parent` that passes the test. */
export function findElement(parent: Element, test: (element: Element) => boolean): Element | undefined {
  for (const child of parent.children) {
    const found = typeof child === "string" ? undefined : test(child) ? child : findElement(child, test);
    if (found !== undefined) return found;
  }
  return undefined;
}

export function textOf(contents: readonly Content[]): string {
  return contents
    .map((content) => (typeof content === "string" ? content : content.tag === "br" ? "\n" : textOf(content.children)))
    .join("");
}
