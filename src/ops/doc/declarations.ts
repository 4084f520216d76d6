/**
 * Reads a page that a compiler wrote for what it says. Both compilers write a declaration as a `dt` with the full name
 * as its `id`, and all else about it in the `dd` that follows.
 */
import type { Language } from "../../core/language";
import { type Content, type Element, findElement, hasClass, isElement, parseElements, textOf } from "./elements";

/** Idris 2 passes a doc comment on as it was written, and Idris 1 renders its Markdown. */
export type Comment = string | readonly Content[];

export interface Declaration {
  /** The full name. An implementation has one that the compiler made up. */
  readonly name: string;
  readonly signature: readonly Content[];
  readonly isDeprecated: boolean;
  /** Whether the compiler has left it out, so that its signature is elba's. */
  readonly isUnlisted?: boolean;
  /** Where it was declared, if the page tells. */
  readonly place?: { readonly module: string; readonly line: number };
  comment?: Comment;
  /** The arguments that have a comment of their own. */
  readonly parameters: Labelled<readonly Content[]>[];
  /** Short statements, such as its totality or fixity. */
  readonly facts: Labelled<readonly Content[]>[];
  /** Its constructors, methods, fields and implementations. */
  readonly groups: Labelled<readonly Declaration[]>[];
}

export interface Labelled<T> {
  readonly label: string;
  readonly value: T;
}

export interface PageContent {
  readonly comment?: Comment;
  /** The modules that it imports publicly. */
  readonly reexports: readonly string[];
  readonly declarations: readonly Declaration[];
}

export function readPageContent(html: string, language: Language): PageContent {
  const root = parseElements(html);
  const body = findElement(root, (element) => hasClass(element, "container")) ?? root;
  const list = findElement(body, ({ tag }) => tag === "dl");
  const declarations = list === undefined ? [] : readDeclarations(list, language);
  if (language === "idris1") {
    const prose = body.children.filter((child) => child !== list && !isElement(child, "h1"));
    return { comment: textOf(prose).trim() === "" ? undefined : prose, reexports: [], declarations };
  }
  const header = findElement(body, ({ attributes }) => attributes.get("id") === "module-header");
  const comment = header && findElement(header, ({ tag }) => tag === "pre");
  const imports = textOf(body.children.filter((child) => isElement(child, "code")));
  return {
    comment: comment && textOf(comment.children),
    reexports: Array.from(imports.matchAll(/^import public (\S+)/gm), ([, name = ""]) => name),
    declarations,
  };
}

/** Returns some declarations, and then all that are listed below them. */
export function withMembers(declarations: readonly Declaration[]): Declaration[] {
  const members = declarations.flatMap(({ groups }) => groups.flatMap(({ value }) => value));
  return members.length === 0 ? [...declarations] : [...declarations, ...withMembers(members)];
}

/** Such a group lists what is declared elsewhere. */
export function listsImplementations({ label }: Labelled<unknown>): boolean {
  return /^(?:Hint|Implementation)s?$/.test(label);
}

/** Both compilers list a method or a field below its type, and then again on its own. */
export function withoutRepeats(declarations: readonly Declaration[]): Declaration[] {
  const groups = declarations.flatMap((each) => each.groups).filter((group) => !listsImplementations(group));
  const members = new Set(groups.flatMap(({ value }) => value.map(({ name }) => name)));
  return declarations.filter(({ name }) => !members.has(name));
}

/** The compiler makes up the names of implementations and specialisations, and nobody would look for those. */
export function isMadeUp(name: string): boolean {
  return /\s|__Impl_|^(\$resolved|PE_)/.test(name);
}

/** Splits a full name into its namespace and its last part, which may be an operator with dots in it. */
export function splitName(name: string): { namespace: string; word: string } {
  const [, namespace = "", word = name] = /^((?:[\p{L}_][\p{L}\p{N}_']*\.)*)(.+)$/su.exec(name) ?? [];
  return { namespace: namespace.slice(0, -1), word: word.replace(/^\((.+)\)$/, "$1") };
}

/** Returns the last part of a name as a declaration has it, with an operator in parentheses. */
export function shortFormOf(name: string): string {
  const { word } = splitName(name);
  return /^\.?[\p{L}_]/u.test(word) ? word : `(${word})`;
}

/** Idris 2 defines the field `Record.size` twice, and may list it only in its postfix form, `Record.(.size)`. */
export function postfixFormOf(name: string): string {
  return name.replace(/\.([^.]+)$/, ".(.$1)");
}

function readDeclarations(list: Element, language: Language): Declaration[] {
  const declarations: Declaration[] = [];
  let isDeprecated = false;
  for (const child of list.children) {
    const last = declarations.at(-1);
    if (typeof child === "string") {
      isDeprecated ||= child.includes("=DEPRECATED=");
    } else if (child.tag === "dt") {
      const name = child.attributes.get("id") ?? "";
      const signature = (child.children.find((part) => isElement(part, "code")) ?? child).children;
      declarations.push({
        name,
        signature,
        isDeprecated,
        place: placeOf(child),
        parameters: [],
        facts: [],
        groups: [],
      });
      isDeprecated = false;
    } else if (child.tag === "dd" && last !== undefined) {
      (language === "idris1" ? readIdris1Details : readIdris2Details)(child, last);
    }
  }
  return declarations;
}

/** Compilers after 0.8.0 give the place in attributes. Any has it in the name of an implementation. */
function placeOf({ attributes }: Element): Declaration["place"] {
  const written = `${attributes.get("id") ?? ""} at ${attributes.get("data-src-mod")}:${attributes.get("data-src-start")}`;
  const [, module, line] = / at ([^\s:]+):(\d+):/.exec(written) ?? [];
  return module === undefined ? undefined : { module, line: Number(line) };
}

/** After the comment, each part has a label in bold, a colon, and then either a list or the rest of a line. */
function readIdris2Details({ children }: Element, declaration: Declaration): void {
  const parts: Labelled<Content[]>[] = [];
  for (const child of children) {
    if (isElement(child, "pre")) declaration.comment = textOf([child]);
    else if (isElement(child, "b")) parts.push({ label: textOf([child]), value: [] });
    else parts.at(-1)?.value.push(child);
  }
  for (const { label, value } of parts) {
    const list = value.find((content) => isElement(content, "dl"));
    if (list !== undefined) declaration.groups.push({ label, value: readDeclarations(list, "idris2") });
    else declaration.facts.push({ label, value: withoutColon(value) });
  }
}

function withoutColon(contents: readonly Content[]): Content[] {
  const [first, ...rest] = contents.map((content) => (isElement(content, "br") ? " " : content));
  return typeof first === "string" ? [first.replace(/^:/, ""), ...rest] : rest;
}

/** The lists of members have no labels here, so those follow from the keyword of the declaration. */
const idris1Labels = new Map([
  ["data", ["Constructors"]],
  ["interface", ["Methods"]],
  ["record", ["Constructor", "Projections"]],
]);

function readIdris1Details({ children }: Element, declaration: Declaration): void {
  const lists = children.filter((child) => isElement(child, "dl"));
  const prose = children.filter((child) => !isElement(child, "dl"));
  if (textOf(prose).trim() !== "") declaration.comment = prose;

  const labels = idris1Labels.get(textOf(declaration.signature).split(" ")[0] ?? "") ?? [];
  for (const [position, list] of lists.filter((each) => hasClass(each, "decls")).entries()) {
    const value = readDeclarations(list, "idris1");
    if (value.length > 0) declaration.groups.push({ label: labels[position] ?? "Members", value });
  }
  const items = lists.filter((list) => !hasClass(list, "decls")).flatMap((list) => list.children);
  for (const [position, item] of items.entries()) {
    const next = items[position + 1];
    if (!isElement(item, "dt") || !isElement(next, "dd") || textOf(next.children).trim() === "") continue;
    const list = hasClass(item, "fixity") ? declaration.facts : declaration.parameters;
    list.push({ label: textOf(item.children), value: next.children });
  }
}
