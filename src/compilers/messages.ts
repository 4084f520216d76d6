/** Turns what a compiler printed into diagnostics, with paths that an editor can open. */
import type { Place } from "../core/errors";
import type { Diagnostic } from "../core/events";
import type { Language } from "../core/language";
import type { Job } from "./compiler";

export interface Messages {
  readonly output: string;
  readonly diagnostics: readonly Diagnostic[];
  /** What the compiler printed about each module that it started on, before any path was put in. */
  readonly printed: ReadonlyMap<string, string>;
}

interface Block {
  lines: string[];
  place?: Place;
}

const idris2Progress = /^ *\d+\/\d+: Building (\S+) \(.*\)$|^Now compiling the executable: /;
const idris1Progress = /^Type checking (.*)$/;

/** Idris 2 starts a message with its severity, and names a place by its module: `A.B:3:1--3:5`. */
export function readIdris2Messages(printed: string, locate: Job["locate"]): Messages {
  const blocks: Block[] = [];
  for (const line of printed.split(/\r?\n/)) {
    if (idris2Progress.test(line)) continue;
    if (blocks.length === 0 || /^(Error|Warning|Uncaught error): /.test(line)) blocks.push({ lines: [] });
    const block = blocks.at(-1) as Block;
    const located = line.replace(
      /(?<![^\s(])([^\s:()]+):(\d+):(\d+)(?=--\d+:\d+)/g,
      (whole, module: string, row: string, column: string) => {
        const source = locate(module);
        if (source === undefined) return whole;
        if (line.startsWith(whole)) block.place ??= { file: source.file, line: Number(row), column: Number(column) };
        return `${source.shown}:${row}:${column}`;
      },
    );
    block.lines.push(located);
  }
  const messages = collect(blocks, ([first = ""]) => {
    const [, severity, message = first] = /^(Error|Warning|Uncaught error): (.*)/.exec(first) ?? [];
    return severity === undefined ? undefined : { severity: severity === "Warning" ? "warning" : "error", message };
  });
  // The line that announces the link names no module, so what follows it belongs to none.
  const announced = (line: string): string | undefined =>
    idris2Progress.test(line) ? (idris2Progress.exec(line)?.[1] ?? "") : undefined;
  return { ...messages, printed: splitByModule(printed, announced) };
}

/** The warnings in what a compiler once printed about a module, with the paths that its sources have now. */
export function readWarnings(language: Language, printed: string, locate: Job["locate"]): Diagnostic[] {
  const { diagnostics } =
    language === "idris2" ? readIdris2Messages(printed, locate) : readIdris1Messages(printed, locate, false);
  return diagnostics.filter(({ severity }) => severity === "warning");
}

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

/** The module that Idris 2 started on last, or none if it went on to link. */
export function lastIdris2Module(printed: string): string | undefined {
  return printed
    .split(/\r?\n/)
    .map((line) => idris2Progress.exec(line))
    .findLast((match) => match !== null)?.[1];
}

/** The module that a progress line of Idris 1 announces. */
export function idris1Module(line: string): string | undefined {
  const file = idris1Progress.exec(line)?.[1];
  return file === undefined ? undefined : moduleOfSource(file);
}

/** Idris 1 starts a message with its place, and does not say whether it is an error. */
export function readIdris1Messages(printed: string, locate: Job["locate"], failed: boolean): Messages {
  const blocks: Block[] = [];
  let open = false;
  for (const line of printed.split(/\r?\n/)) {
    if (idris1Progress.test(line)) {
      open = false;
      continue;
    }
    const [, file = "", row, column] = /^([^\s:]+\.l?idr):(\d+):(\d+)/.exec(line) ?? [];
    const source = row === undefined ? undefined : locate(moduleOfSource(file));
    if (source !== undefined) {
      const place = { file: source.file, line: Number(row), column: Number(column) };
      blocks.push({ lines: [source.shown + line.slice(file.length)], place });
    } else if (open) blocks.at(-1)?.lines.push(line);
    else blocks.push({ lines: [line] });
    open = true;
  }
  const failedFile = blocks.findLast(({ place }) => place !== undefined)?.place?.file;
  const messages = collect(blocks, (lines, place) => {
    if (place === undefined) return undefined;
    const message = lines.slice(1).find((line) => !/^\s*\d*\s*\|/.test(line)) ?? lines[0] ?? "";
    const isError = failed && place.file === failedFile && !/^warning/i.test(message);
    return { severity: isError ? "error" : "warning", message };
  });
  return { ...messages, printed: splitByModule(printed, idris1Module) };
}

function moduleOfSource(file: string): string {
  return file.replace(/^\.[\\/]|\.l?idr$/g, "").replace(/[\\/]/g, ".");
}

function collect(
  blocks: readonly Block[],
  classify: (
    lines: readonly string[],
    place: Place | undefined,
  ) => Pick<Diagnostic, "severity" | "message"> | undefined,
): Omit<Messages, "printed"> {
  const diagnostics = blocks.flatMap(({ lines, place }) => {
    const kind = classify(lines, place);
    return kind === undefined ? [] : [{ ...kind, text: lines.join("\n").trimEnd(), place }];
  });
  const output = blocks.flatMap(({ lines }) => lines).join("\n");
  return { output: output.replace(/^\n+/, "").trimEnd(), diagnostics };
}
