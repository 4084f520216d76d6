/** Each reader here checks and converts one kind of value that a setting can have. */
import { resolve } from "node:path";
import { type IndexResolution, parseDirect, parseIndexResolution } from "../core/resolution";
import type { RequestedSource } from "../core/sources";
import { withoutTrailingSlashes } from "../core/written-path";
import type { Reader, Written } from "./cascade";
import { splitWords } from "./words";

/** Matches `~` or `$HOME` at the start of a path, or of the path in a resolution such as `index+dir+~/index`. */
const homePrefix = /^((?:index\+)?(?:dir\+|git\+))?(?:~|\$HOME|\$\{HOME\})(?=[\\/]|$)/;

function expandHome(text: string, home: string): string {
  return text.replace(homePrefix, (_, scheme: string | undefined) => (scheme ?? "") + home);
}

function locateProgram(name: string, { base, home }: Written): string {
  return /[\\/]/.test(name) ? resolve(base, expandHome(name, home)) : name;
}

export function text({ value }: Written): string {
  if (value.string().trim() === "") throw value.error("this setting is empty", ["give it a value, or remove it"]);
  return value.string();
}

export function strings({ value }: Written): readonly string[] {
  return value.strings();
}

export function boolean({ value }: Written): boolean {
  return value.boolean();
}

export function positiveInteger({ value }: Written): number {
  if (value.integer() < 1) throw value.error(`${value.integer()} is too small`, ["write 1 or more"]);
  return value.integer();
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): Reader<Choice> {
  return ({ value }) => value.oneOf(choices);
}

export function path(written: Written): string {
  return resolve(written.base, expandHome(text(written), written.home));
}

/** Reads the path of a program. A name without a slash is left as it is, to be looked up on the PATH. */
export function program(written: Written): string {
  return locateProgram(text(written), written);
}

/** Reads an array of words, or one string that is split as a shell would split it. */
export function words({ value }: Written): readonly string[] {
  return value.isString() ? value.parse((line) => splitWords(line)) : value.strings();
}

export function nonEmptyWords(written: Written): readonly [string, ...string[]] {
  const [first, ...rest] = words(written);
  if (first === undefined) throw written.value.error("this setting is empty", ["name a command, or remove it"]);
  return [first, ...rest];
}

/** Reads a program and its first arguments. */
export function command(written: Written): readonly string[] {
  const [name, ...args] = nonEmptyWords(written);
  return [locateProgram(name, written), ...args];
}

export function color({ value }: Written): boolean | "auto" {
  if (!value.isString()) return value.boolean();
  const choice = value.oneOf(["auto", "true", "false", "always", "never"]);
  if (choice === "auto") return choice;
  return choice === "true" || choice === "always";
}

/** Reads a base URL, to which paths are appended later. */
export function serverUrl({ value }: Written): string {
  const url = value.string();
  if (/^https?:\/\/[^?#]+$/i.test(url) && URL.canParse(url)) return withoutTrailingSlashes(new URL(url).href);
  throw value.error("this is not the address of a server", ["write an `https://` or `http://` URL with no `?` or `#`"]);
}

export function directResolution({ value, base, home }: Written): RequestedSource {
  return value.parse((resolution) => parseDirect(expandHome(resolution, home), base));
}

export function indexResolution(resolution: string, { base, home }: Written): IndexResolution {
  return parseIndexResolution(expandHome(resolution, home), base);
}
