import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import {
  compileWithCounters,
  countDefinitions,
  countsName,
  withCounting,
} from "../../../../../src/compilers/idris2/chez/profiler";
import { realChez } from "../../../../support/compilers";
import { scratch } from "../../../../support/scratch";

const program = (ending) => `#!/chez --program
;; 🦆🦆🦆
(import (chezscheme))
(load-shared-object "libc.so.6")
(let ()
(define (support n)
  n)
(define Main-unused (lambda () 0))
(define Main-leaf (lambda (arg-0) (support arg-0)))
(define Main-fib (lambda (arg-0) (if (< arg-0 2) (Main-leaf arg-0) (+ (Main-fib (- arg-0 1)) (Main-fib (- arg-0 2))))))
(define Main-answer (Main-fib 10))
(display Main-answer)
(flush-output-port)
${ending}
)`;

test.runIf(realChez !== undefined && process.platform === "linux").each([
  ["at its end", "", 0],
  ["through C's exit", '((foreign-procedure "exit" (int) void) 3)', 3],
  ["through Scheme's exit", "(exit 1)", 1],
  ["with an exception", '(error #f "broken")', 255],
  ["by Ctrl-C", '((foreign-procedure "raise" (int) int) 2) (let spin () (spin))', 130],
])("a program that stops %s has written its counts", async (_, ending, status) => {
  const scheme = withCounting(program(ending));
  const directory = scratch({ "app.ss": scheme });
  const options = { env: process.env, report: () => undefined, signal: new AbortController().signal };
  await compileWithCounters(realChez, join(directory, "app.ss"), options);
  const ran = spawnSync(realChez, ["--program", join(directory, "app.so")], { encoding: "utf8", timeout: 60_000 });
  expect(ran).toMatchObject({ status, stdout: "55" });
  expect(countDefinitions(scheme, readFileSync(join(directory, countsName), "utf8"))).toEqual([
    { schemeName: "Main-leaf", calls: 89, steps: 89 * 3 },
    { schemeName: "Main-fib", calls: 177, steps: 177 * 5 + 89 * 3 + 88 * 14 },
    { schemeName: "Main-answer", calls: 1, steps: 3 },
  ]);
});
