/** Builds HTML safely. Every value in an `html` template is escaped, unless it is already `Markup`. */
import { escapeMarkup } from "../../core/markup";

export class Markup {
  constructor(readonly text: string) {}
}

type Part = string | number | Markup | undefined | false | readonly Part[];

export function html(literals: TemplateStringsArray, ...parts: readonly Part[]): Markup {
  return new Markup(literals.map((literal, position) => literal + render(parts[position])).join(""));
}

function render(part: Part): string {
  if (part === undefined || part === false) return "";
  if (part instanceof Markup) return part.text;
  if (typeof part === "object") return part.map(render).join("");
  return escapeMarkup(String(part));
}

export function encodePath(names: readonly string[]): string {
  return names.map(encodeURIComponent).join("/");
}

export const linkRelation = "nofollow ugc noreferrer";

/** Shows a URL that a publisher gave. It becomes a link only if it is an HTTP or HTTPS URL. */
export function outsideLink(address: string): Markup {
  return /^https?:\/\//i.test(address)
    ? html`<a href="${address}" rel="${linkRelation}">${address}</a>`
    : html`${address}`;
}
