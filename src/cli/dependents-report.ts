/** Runs `--dependents` for `check` and `test`, and shows its report. */
import { stripVTControlCharacters } from "node:util";
import {
  checkDependents,
  type DependentResult,
  type DependentsOptions,
  type DependentsReport,
} from "../ops/dependents/dependents";
import type { DependentFailure } from "../ops/dependents/verdict";
import { formatColumns } from "./columns";
import type { Context } from "./command";

const labels = { broken: "broken by this change", "already-broken": "already broken", skipped: "skipped", ok: "ok" };
const statuses = ["ok", "skipped", "already-broken", "broken"] as const;

/** Returns the exit status, which is 1 only if the working copy breaks something. */
export async function runDependents(context: Context, json: boolean, options: DependentsOptions): Promise<number> {
  const report = await checkDependents(context.session, options);
  if (json) context.printJson({ type: "dependents", ...report });
  else context.print(formatReport(report));
  return report.results.some(({ status }) => status === "broken") ? 1 : 0;
}

/** Shows the output of each new failure once, and then a table that ends with what matters most. */
function formatReport({ results, total, unread }: DependentsReport): string {
  const groups = statuses.map((status) => ({ status, members: results.filter((result) => result.status === status) }));
  const added = results.flatMap(({ status, failures }) => (status === "broken" ? failures : []));
  const outputs = added.map(
    (failure) => `---- ${describe(failure)} ----\n${stripVTControlCharacters(failure.output ?? "")}\n`,
  );
  const rows = groups.flatMap(({ members }) => members.map(formatRow));
  const table = rows.length === 0 ? [] : [formatColumns([["Package", "Version", "Result", "Detail"], ...rows])];

  const counts = groups
    .filter(({ status, members }) => status === "broken" || members.length > 0)
    .map(({ status, members }) => `${members.length} ${labels[status]}`);
  const share = results.length === total ? "" : `${results.length} of `;
  const summary =
    total === 0
      ? "No package of the collection or the indices depends on this library."
      : `${share}${total} ${total === 1 ? "dependent" : "dependents"}: ${counts.join(", ")}`;
  const caveat = `${unread.length} of the collection's packages could not be read, so there may be more dependents.`;
  return [...new Set(outputs), ...table, summary, ...(unread.length > 0 ? [caveat] : [])].join("\n");
}

function formatRow({ name, version, status, failures: [first, ...others], tests }: DependentResult): string[] {
  const more = others.length > 0 ? `, and ${others.length} more` : "";
  const passed = tests === 0 ? "it has no tests" : `${tests ?? 0} passed`;
  const detail = first === undefined ? (tests === undefined ? "" : passed) : describe(first) + more;
  return [name, version, labels[status], detail];
}

function describe({ message, subject }: DependentFailure): string {
  return subject === undefined ? message : `${message}: ${subject}`;
}
