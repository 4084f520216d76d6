/** Turns what a compiler printed into diagnostics, with paths that an editor can open. */
import type { Place } from "../core/errors";
import type { Diagnostic } from "../core/events";
import type { Language } from "../core/language";
import type { Job } from "./compiler";

export interface Messages {
  /** What the compiler printed, without its progress lines and with real paths. */
  readonly output: string;
  readonly diagnostics: readonly Diagnostic[];
  /** What the compiler printed about each module that it started on, without the real paths. */
  readonly printed: ReadonlyMap<string, string>;
}

/** The lines of one message, or of other output between messages. */
interface Block {
  lines: string[];
  place?: Place;
}

const idris2LinkStart = "Now compiling the executable: ";
const idris2Progress = new RegExp(String.raw`^ *\d+/\d+: Building (\S+) \(.*\)$|^${idris2LinkStart}`);
const idris1Progress = /^Type checking (.*)$/;

const idris2MessageStart = /^(Error|Warning|Uncaught error): (.*)/;
/** Idris 2 names a place by its module, as in `A.B:3:1--3:5`. */
const idris2Place = /(?<![^\s(])([^\s:()]+):(\d+):(\d+)(?=--\d+:\d+)/g;

/** Reads the output of Idris 2, which starts each message with its severity. */
export function readIdris2Messages(printed: string, locate: Job["locate"]): Messages {
  const blocks: Block[] = [];
  for (const line of printed.split(/\r?\n/)) {
    if (idris2Progress.test(line)) continue;
    let block = blocks.at(-1);
    if (block === undefined || idris2MessageStart.test(line)) {
      block = { lines: [] };
      blocks.push(block);
    }
    addIdris2Line(block, line, locate);
  }
  const messages = collect(blocks, ([first = ""]) => {
    const [, severity, message = first] = idris2MessageStart.exec(first) ?? [];
    if (severity === undefined) return undefined;
    return { severity: severity === "Warning" ? "warning" : "error", message };
  });
  return { ...messages, printed: splitByModule(withLinkAnnounced(printed), idris2Module) };
}

/** Only `--build` announces its link. With `-o`, the first sign of the link is the warning of a hole. */
function withLinkAnnounced(printed: string): string {
  if (printed.includes(idris2LinkStart)) return printed;
  return printed.replace(/^(?=Warning: compiling hole )/m, `${idris2LinkStart}\n`);
}

/** Adds a line with its module names replaced by paths. The first place that starts a line is the message's place. */
function addIdris2Line(block: Block, line: string, locate: Job["locate"]): void {
  const withPaths = line.replace(idris2Place, (whole, module: string, row: string, column: string) => {
    const source = locate(module);
    if (source === undefined) return whole;
    if (line.startsWith(whole)) block.place ??= { file: source.file, line: Number(row), column: Number(column) };
    return `${source.shown}:${row}:${column}`;
  });
  block.lines.push(withPaths);
}

/** Returns the module that a progress line of Idris 2 announces, or an empty name if the line announces the link. */
function idris2Module(line: string): string | undefined {
  const match = idris2Progress.exec(line);
  return match === null ? undefined : (match[1] ?? "");
}

/** Returns the warnings in what a compiler once printed about a module, with the paths that its sources have now. */
export function readWarnings(language: Language, printed: string, locate: Job["locate"]): Diagnostic[] {
  const { diagnostics } =
    language === "idris2" ? readIdris2Messages(printed, locate) : readIdris1Messages(printed, locate, false);
  return diagnostics.filter(({ severity }) => severity === "warning");
}

/** Splits the output at its progress lines, and returns the text that follows each, by the module that it announces. */
function splitByModule(printed: string, announced: (line: string) => string | undefined): Map<string, string> {
  const texts = new Map<string, string>();
  let current: string | undefined;
  for (const line of printed.split(/\r?\n/)) {
    const next = announced(line);
    if (next !== undefined) {
      current = next;
      texts.set(current, "");
    } else if (current !== undefined) texts.set(current, `${texts.get(current) ?? ""}${line}\n`);
  }
  return new Map([...texts].map(([module, text]) => [module, text.trimEnd()]));
}

/** Returns the module that Idris 2 started on last, or undefined if it went on to link. */
export function lastIdris2Module(printed: string): string | undefined {
  return printed
    .split(/\r?\n/)
    .map((line) => idris2Progress.exec(line))
    .findLast((match) => match !== null)?.[1];
}

/** Returns the module that a progress line of Idris 1 announces. */
export function idris1Module(line: string): string | undefined {
  const file = idris1Progress.exec(line)?.[1];
  return file === undefined ? undefined : moduleOfSource(file);
}

/**
 * Reads the output of Idris 1, which starts a message with its place and does not say whether it is an error. If the
 * run `failed`, the messages about the last file that has any are taken as errors.
 */
export function readIdris1Messages(printed: string, locate: Job["locate"], failed: boolean): Messages {
  const blocks: Block[] = [];
  let inBlock = false;
  for (const line of printed.split(/\r?\n/)) {
    if (idris1Progress.test(line)) {
      inBlock = false;
      continue;
    }
    const [, file = "", row, column] = /^([^\s:]+\.l?idr):(\d+):(\d+)/.exec(line) ?? [];
    const source = row === undefined ? undefined : locate(moduleOfSource(file));
    if (source !== undefined) {
      const place = { file: source.file, line: Number(row), column: Number(column) };
      blocks.push({ lines: [source.shown + line.slice(file.length)], place });
    } else if (inBlock) blocks.at(-1)?.lines.push(line);
    else blocks.push({ lines: [line] });
    inBlock = true;
  }
  const failedFile = blocks.findLast(({ place }) => place !== undefined)?.place?.file;
  const messages = collect(blocks, (lines, place) => {
    if (place === undefined) return undefined;
    // The message proper is the first line after the place that is not part of the source excerpt.
    const message = lines.slice(1).find((line) => !/^\s*\d*\s*\|/.test(line)) ?? lines[0] ?? "";
    const isError = failed && place.file === failedFile && !/^warning/i.test(message);
    return { severity: isError ? "error" : "warning", message };
  });
  return { ...messages, printed: splitByModule(printed, idris1Module) };
}

/** Returns whether the compiler says in this text that it cannot find a module. It may wrap its lines anywhere. */
export function namesMissingModule(language: Language, text: string, module: string): boolean {
  const message =
    language === "idris2" ? `Module ${module} not found` : `Can't find import ${module.replaceAll(".", "/")}`;
  return `${text.replace(/\s+/g, " ").replaceAll("\\", "/")} `.includes(`${message} `);
}

const undefinedName: Record<Language, RegExp> = {
  // The second is for a name that is loaded but not imported, and the third for an operator without a fixity.
  idris2: /\bUndefined name (\S+)\. |\bName (\S+) is inaccessible since |\bUnknown operator '(\S+)'/,
  idris1: /\bNo such variable (\S+)/,
};

/** Returns the name that a message says is not in scope, if it says so. */
export function undefinedNameIn(language: Language, text: string): string | undefined {
  const words = text.replace(/^ *\d+ \|.*/gm, "").replace(/\s+/g, " ");
  const [, first, second, third] = undefinedName[language].exec(`${words} `) ?? [];
  return first ?? second ?? third;
}

function moduleOfSource(file: string): string {
  return file.replace(/^\.[\\/]|\.l?idr$/g, "").replace(/[\\/]/g, ".");
}

/** Joins the blocks into the output, and makes a diagnostic of each block to which `classify` gives a severity. */
function collect(
  blocks: readonly Block[],
  classify: (
    lines: readonly string[],
    place: Place | undefined,
  ) => Pick<Diagnostic, "severity" | "message"> | undefined,
): Omit<Messages, "printed"> {
  const diagnostics: Diagnostic[] = [];
  for (const { lines, place } of blocks) {
    const summary = classify(lines, place);
    if (summary !== undefined) diagnostics.push({ ...summary, text: lines.join("\n").trimEnd(), place });
  }
  const output = blocks.flatMap(({ lines }) => lines).join("\n");
  return { output: output.replace(/^\n+/, "").trimEnd(), diagnostics };
}
