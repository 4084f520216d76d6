/** Spells the name of a definition as the generated Scheme has it, after `schName` in `Compiler/Scheme/Common.idr`. */
import { asText, type Name } from "../ttc/reader";

export interface SpeltName {
  readonly scheme: string;
  /** The name for a person. What the compiler has made up is described in brackets. */
  readonly shown: string;
}

export function spellName({ id, namespace, isPlain }: Name): SpeltName {
  const { scheme, shown, kind } = spellId(asText(id.slice(namespace.length)));
  const qualifier = asText(namespace);
  const prefix = mangle(qualifier.slice(0, -1).replaceAll(".", "-"));
  return {
    scheme: `${prefix}-${isPlain ? scheme.replace(/^u--/, "") : scheme}`,
    shown: qualifier + (kind === undefined ? shown : `${shown} (${kind})`),
  };
}

/** Takes the id of a name without its namespace, in one of the forms that `Reader.name` gives it. */
function spellId(id: string): SpeltName & { readonly kind?: string } {
  const [, outer, serial, inner] = /^\{local .*?\}#(-?\d+):(-?\d+):(.*)$/s.exec(id) ?? [];
  if (inner !== undefined) {
    const { scheme, shown, kind = "local" } = spellId(inner);
    return { scheme: `n--${outer ?? ""}-${serial ?? ""}-${scheme}`, shown, kind };
  }
  const [, keyword, text = "", number] = /^\{(?:(case|with) )?(.*)\}#(-?\d+)$/s.exec(id) ?? [];
  if (number !== undefined) {
    const scheme = `${mangle(text)}-${number}`;
    if (keyword === undefined) return { scheme, shown: text, kind: "generated" };
    const shown = text.replace(/^((case|with) block in )*/, "");
    return { scheme: `${keyword}--${scheme}`, shown, kind: `${keyword} block` };
  }
  const field = /^\(\.(.*)\)$/s.exec(id)?.[1];
  if (field !== undefined) return { scheme: `rf--${mangle(field)}`, shown: id };
  return { scheme: `u--${mangle(id)}`, shown: /^[\w\u0080-\uffff]/.test(id) ? id : `(${id})` };
}

function mangle(text: string): string {
  return text.replace(/\W/gu, (character) => `C-${character.codePointAt(0) ?? 0}`);
}
