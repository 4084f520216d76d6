/**
 * Runs Chez's profiler over the Scheme that Idris 2 has generated. Chez counts how often each expression is evaluated.
 *
 * The compiler's own `--profile` would have every module compiled again under another option, writes its pages into the
 * working directory, and writes none if the program ends through `exitWith`. So elba compiles the Scheme of an ordinary
 * link once more, with additions that write the counts however the program ends.
 */
import { writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../../../core/errors";
import { capture, type ProcessOptions } from "../../../system/process/process";

/** The program writes this file beside its Scheme. Each line has the offset of an expression, and its count. */
export const countsName = "counts";

/** The launcher gives Chez the full path of the program. A warning also reaches the handler of exceptions. */
const prologue = `
(begin
  (define elba-counts-file (string-append (path-parent (car (command-line))) "/${countsName}"))
  (define (elba-write-counts)
    (let ([counts (profile-dump)] [port (open-output-file elba-counts-file 'replace)])
      (for-each (lambda (entry) (fprintf port "~d ~d~%" (source-object-bfp (car entry)) (cdr entry))) counts)
      (close-port port)))
  (define (elba-write-counts-before handler)
    (handler (let ([original (handler)]) (lambda arguments (elba-write-counts) (apply original arguments)))))
  (elba-write-counts-before exit-handler)
  (elba-write-counts-before base-exception-handler)
  (keyboard-interrupt-handler (lambda () (exit 130))))`;

/** Matches C's `exit`, which passes Chez's handlers by. It is always called at once, with variables as arguments. */
const foreignExit = /\(foreign-procedure(?: [^\s"]+)? "exit" \([^()]*\) [^\s()]+\)/g;

/** Returns the text of a program that writes its counts. */
export function withCounting(scheme: string): string {
  const amended = scheme
    .replace(foreignExit, (procedure) => `(begin (elba-write-counts) ${procedure})`)
    .replace(/^\(import \(chezscheme\)\)/m, (line) => line + prologue);
  return `${amended}\n(elba-write-counts)\n`;
}

/** Compiles `NAME.ss` to `NAME.so`, with a counter on every expression. */
export async function compileWithCounters(
  chez: string,
  source: string,
  options: Omit<ProcessOptions, "cwd">,
): Promise<void> {
  const cwd = dirname(source);
  const settings = "[optimize-level 3] [compile-profile #t] [generate-inspector-information #f]";
  const command = `(parameterize (${settings}) (compile-program (car (command-line-arguments))))`;
  writeFileSync(join(cwd, "compileChez"), `(collect-trip-bytes ${64 * 2 ** 20})\n${command}\n`);
  const { status, output } = await capture(chez, ["--script", "compileChez", basename(source)], { ...options, cwd });
  if (status !== 0) throw new ElbaError(`Chez Scheme could not compile \`${source}\` for its profiler`, { output });
}

export interface DefinitionCounts {
  readonly schemeName: string;
  readonly calls: number;
  /** How many of its expressions were evaluated, without those of the functions that it calls. */
  readonly steps: number;
}

/** Matches the start of a top-level form. Of a generated definition it takes the name, and all up to the body. */
const formStart = /^\((?:define ([^\s()]+) ?(?:\(lambda \([^()]*\) |\(delay )?)?/gm;

/** Adds the counts up for each definition that has run. */
export function countDefinitions(scheme: string, counts: string): DefinitionCounts[] {
  // Chez counts a character beyond the basic plane once, and JavaScript twice.
  const forms = [...scheme.replace(/[\u{10000}-\u{10ffff}]/gu, "_").matchAll(formStart)].map((match) => ({
    schemeName: match[1],
    start: match.index,
    body: match.index + match[0].length,
    calls: 0,
    steps: 0,
  }));
  const expressions = [...counts.matchAll(/^(\d+) (\d+)$/gm)]
    .map(([, offset, count]) => ({ offset: Number(offset), count: Number(count) }))
    .sort((left, right) => left.offset - right.offset);
  let at = -1;
  for (const { offset, count } of expressions) {
    while ((forms[at + 1]?.start ?? Infinity) <= offset) at++;
    const form = forms[at];
    if (form === undefined || offset < form.body) continue;
    form.steps += count;
    if (offset === form.body) form.calls = count;
  }
  return forms.flatMap(({ schemeName, calls, steps }) =>
    schemeName === undefined || steps === 0 ? [] : { schemeName, calls, steps },
  );
}
