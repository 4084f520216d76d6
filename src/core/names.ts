/** Package names: how they are parsed, compared and spelled for the compiler. */
import { ElbaError } from "./errors";

/** A package name is `group/name`, or the bare name of an `.ipkg` package. It keeps its author's spelling. */
export type PackageName = string & { readonly brand: "PackageName" };

/** A name key is the form in which names are compared: lower case, with `_` replaced by `-`. */
export type NameKey = string & { readonly brand: "NameKey" };

const part = /^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u;
/** Idris allows primes in the name of an `.ipkg` package, and Idris 1 also dots. */
const bareName = /^[\p{L}\p{N}_][\p{L}\p{N}_'.-]*$/u;
const legacyGroup = /^legacy\//i;

/** Parses `group/name` or a bare name. `legacy/NAME` is another spelling of the bare `NAME`. */
export function parseName(text: string): PackageName {
  const name = text.replace(legacyGroup, "");
  const parts = name.split("/");
  const isGrouped = name === text && parts.length === 2 && parts.every((each) => part.test(each));
  if (!isGrouped && !bareName.test(name)) {
    const hint = /^[\w/-]+[@|]/.test(text)
      ? "write the name alone, with no version or source"
      : "write `group/name`, with only letters, digits, `-` and `_` in each part";
    throw new ElbaError(`\`${text}\` is not a package name`, { hints: [hint] });
  }
  return name as PackageName;
}

export function nameKey(name: PackageName): NameKey {
  return textKey(name);
}

/** Returns the key of a text that need not be a valid name, such as a file name or a key in a manifest. */
export function textKey(text: string): NameKey {
  return text.toLowerCase().replaceAll("_", "-") as NameKey;
}

export function sameName(left: PackageName, right: PackageName): boolean {
  return nameKey(left) === nameKey(right);
}

export function isBareName(name: PackageName): boolean {
  return !name.includes("/");
}

/** Returns the part of a name after the group. */
export function shortName(name: PackageName): string {
  return name.slice(name.indexOf("/") + 1);
}

/** Returns the name as one word, for use in the names of files. For `demo/json` that is `demo-json`. */
export function flatName(name: PackageName): string {
  return name.replace("/", "-").replace(/^(?=\d)/, "_");
}

/**
 * Returns the name under which a compiler knows the package. A group loses its initial capital, because Idris 2 reads
 * a word that starts with one as a module's name, which ends at the hyphen.
 */
export function ipkgName(name: PackageName): string {
  return isBareName(name) ? flatName(name) : flatName(name).replace(/^[A-Z]/, (capital) => capital.toLowerCase());
}

/** Compares two texts by code unit, so that the order is the same in every locale. */
export function compareText(left: string, right: string): number {
  if (left === right) return 0;
  return left < right ? -1 : 1;
}
