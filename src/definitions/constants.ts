/** Writes the literals and primitive types of compiled terms as Idris does. The tags are those of `Core/TTC.idr`. */
import { asText } from "../compilers/idris2/ttc/reader";
import type { Constant } from "../compilers/idris2/ttc/terms";

const primitiveTypes = "Int Int8 Int16 Int32 Int64 Integer Bits8 Bits16 Bits32 Bits64 String Char Double %World".split(
  " ",
);

const tags = { largeIntegers: [4, 5, 8, 9], string: 10, character: 11, double: 12, type: 13, world: 14 };

export function printConstant([tag, first = "", , ...digits]: Constant): string {
  if (tags.largeIntegers.includes(Number(tag))) {
    // A large integer is a sign, a length, and digits of 32 bits from the lowest.
    const size = digits.reduceRight<bigint>((sum, digit) => (sum << 32n) + BigInt(digit), 0n);
    return String(first === 0 ? -size : size);
  }
  switch (tag) {
    case tags.string:
      return `"${escape(asText(String(first)), '"')}"`;
    case tags.character:
      return `'${escape(String.fromCodePoint(Number(first)), "'")}'`;
    case tags.double: {
      const value = Buffer.from(String(first), "hex").readDoubleLE();
      return Number.isInteger(value) ? value.toFixed(1) : String(value);
    }
    case tags.type:
      return primitiveTypes[Number(first)] ?? "_";
    case tags.world:
      return "%MkWorld";
    default:
      return String(first);
  }
}

const escapes: Readonly<Record<string, string>> = { "\n": "\\n", "\t": "\\t", "\r": "\\r", "\\": "\\\\" };

function escape(text: string, quote: string): string {
  return text
    .replace(/[\p{Cc}\\]/gu, (character) => escapes[character] ?? `\\${character.charCodeAt(0)}`)
    .replaceAll(quote, `\\${quote}`);
}
