/** Spells the name of a definition as the generated Scheme has it, after `schName` in `Compiler/Scheme/Common.idr`. */
import { asText, type Name } from "../ttc/reader";

export function schemeNameOf({ id, namespace, isPlain }: Name): string {
  const prefix = mangle(asText(namespace).slice(0, -1).replaceAll(".", "-"));
  const own = spellId(asText(id.slice(namespace.length)));
  return `${prefix}-${isPlain ? own.replace(/^u--/, "") : own}`;
}

/** Takes the id of a name without its namespace, in one of the forms that `Reader.name` gives it. */
function spellId(id: string): string {
  const [, outer = "", serial = "", inner] = /^\{local .*?\}#(-?\d+):(-?\d+):(.*)$/s.exec(id) ?? [];
  if (inner !== undefined) return `n--${outer}-${serial}-${spellId(inner)}`;
  const [, keyword, text = "", number] = /^\{(?:(case|with) )?(.*)\}#(-?\d+)$/s.exec(id) ?? [];
  if (number !== undefined) return `${keyword === undefined ? "" : `${keyword}--`}${mangle(text)}-${number}`;
  const field = /^\(\.(.*)\)$/s.exec(id)?.[1];
  return field === undefined ? `u--${mangle(id)}` : `rf--${mangle(field)}`;
}

function mangle(text: string): string {
  return text.replace(/\W/gu, (character) => `C-${character.codePointAt(0) ?? 0}`);
}
