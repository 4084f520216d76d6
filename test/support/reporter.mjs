/** Ends a run with what it proves: which compilers ran, whether the corpus was there, and the totals. */
import { existsSync } from "node:fs";

const compilers = { "stand-in": "the stand-in for Idris 2", idris2: "Idris 2", idris1: "Idris 1" };

/** `tests` are `{ name, state }`. `otherFailures` counts what failed outside any test. */
export function summarize(tests, otherFailures, hasCorpus) {
  const count = (...states) => tests.filter(({ state }) => states.includes(state)).length;
  const ran = (key) => tests.some(({ name, state }) => name.endsWith(`[${key}]`) && /passed|failed/.test(state));
  const named = (keep) => Object.keys(compilers).flatMap((key) => (keep(key) ? compilers[key] : []));
  const absent = named((key) => !ran(key));
  return [
    `Compilers that ran: ${named(ran).join(", ") || "none"}${absent.length > 0 ? ` (not ${absent.join(", ")})` : ""}`,
    ...(hasCorpus ? [] : ["The corpus of real packages is absent, so the tests that read it were skipped"]),
    `${count("passed")} passed, ${count("failed") + otherFailures} failed, ${count("skipped", "pending")} skipped`,
  ];
}

export default class SummaryReporter {
  onTestRunEnd(modules, unhandledErrors) {
    const tests = modules
      .flatMap((module) => [...module.children.allTests()])
      .map((test) => ({ name: test.name, state: test.result().state }));
    const broken = modules
      .flatMap((module) => [module, ...module.children.allSuites()])
      .filter((suite) => suite.errors().length > 0);
    const hasCorpus = existsSync(new URL("../../../shared/corpus", import.meta.url));
    this.lines = summarize(tests, broken.length + unhandledErrors.length, hasCorpus);
  }

  /** The default reporter prints its own summary in this step, so this one comes after it. */
  onFinished() {
    console.log(this.lines.join("\n"));
  }
}
