import { ElbaError } from "./errors";

/** `group/name`, or the bare name of an `.ipkg` package, spelled as its author wrote it. */
export type PackageName = string & { readonly brand: "PackageName" };

/** A name in the form that decides whether two names are the same: lower case, with `_` as `-`. */
export type NameKey = string & { readonly brand: "NameKey" };

const part = /^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u;
/** Idris allows primes in the name of an `.ipkg` package, and Idris 1 also dots. */
const bareName = /^[\p{L}\p{N}_][\p{L}\p{N}_'.-]*$/u;
const legacyGroup = /^legacy\//i;

/** Parses `group/name` or a bare name. `legacy/NAME` is another spelling of the bare `NAME`. */
export function parseName(text: string): PackageName {
  const name = text.replace(legacyGroup, "");
  const parts = name.split("/");
  const valid =
    parts.length === 1 ? bareName.test(name) : name === text && parts.length === 2 && parts.every((p) => part.test(p));
  if (!valid) {
    throw new ElbaError(`\`${text}\` is not a package name`, {
      hints: ["write `group/name`, with only letters, digits, `-` and `_` in each part"],
    });
  }
  return name as PackageName;
}

export function nameKey(name: PackageName): NameKey {
  return name.toLowerCase().replaceAll("_", "-") as NameKey;
}

export function sameName(left: PackageName, right: PackageName): boolean {
  return nameKey(left) === nameKey(right);
}

export function isBareName(name: PackageName): boolean {
  return !name.includes("/");
}

/** The part after the group. */
export function shortName(name: PackageName): string {
  return name.slice(name.indexOf("/") + 1);
}

/** The name under which a compiler knows the package: `demo/json` is `demo-json`. */
export function ipkgName(name: PackageName): string {
  return name.replace("/", "-").replace(/^(?=\d)/, "_");
}

/** An order that no locale changes. */
export function compareText(left: string, right: string): number {
  return left < right ? -1 : left > right ? 1 : 0;
}
