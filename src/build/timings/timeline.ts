/** Formats the jobs of a build as one HTML page, which has no script and loads nothing. */
import { escapeMarkup } from "../../core/markup";
import { baseStyle } from "../../core/page-style";
import type { JobTiming } from "../queue/job-pool";
import { criticalPath } from "./critical-path";
import { type Part, partsOf } from "./parts";

export interface TimedBuild {
  /** The name and the version of the package. */
  readonly subject: string;
  readonly jobs: readonly JobTiming[];
  readonly hasFailed: boolean;
  readonly ended: Date;
}

const slowestShown = 15;

const labels: Record<Part["kind"], string> = {
  start: "starting the compiler",
  compile: "compiling",
  mixed: "starting and compiling",
  exit: "ending the compiler",
  link: "linking",
  hook: "hooks",
  prepare: "preparing",
  failed: "did not finish",
};

const style = `${baseStyle}
h2 { margin: 2rem 0 0.5rem; font-size: 1.15rem; }
table, .legend { font-size: 0.88rem; }
th, td { padding: 0.25rem 0.9rem 0.25rem 0; text-align: left; }
tr { border-bottom: 1px solid var(--line); }
.name { overflow-wrap: anywhere; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.jobs { width: 100%; }
.track { position: relative; width: 55%; padding: 0; }
.tick {
  position: absolute; bottom: 0; padding: 0 0 0.25rem 0.25rem; border-left: 1px solid var(--line);
  font-weight: normal; white-space: nowrap;
}
.bar { position: absolute; top: calc(50% - 8px); height: 16px; min-width: 2px; }
.bar i { position: absolute; height: 100%; min-width: 1px; }
.bar i + i { box-shadow: -1px 0 var(--page); }
.legend { display: flex; flex-wrap: wrap; gap: 0.2rem 1.2rem; }
.key { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em; }
.start { background: #98a1ab; } .exit { background: #98a1ab66; } .compile { background: #5b8fd0; }
.mixed { background: repeating-linear-gradient(135deg, #98a1ab 0 3px, #5b8fd0 0 6px); }
.link { background: #4ba283; } .hook { background: #a383c9; } .prepare { background: #c9a24b; }
.failed { background: #d6455d; }
.critical .bar, .key.critical { outline: 1px solid var(--text); outline-offset: 1px; }
tr.critical td:first-child { font-weight: bold; }
@media (max-width: 50rem) {
  .jobs, .jobs tbody { display: block; }
  .jobs tr { display: grid; grid-template-columns: 1fr 1fr 3rem 4.5rem; }
  .track { grid-column: 1 / -1; width: auto; height: 1.8rem; }
}
`;

export function formatTimeline({ subject, jobs, hasFailed, ended }: TimedBuild): string {
  const title = escapeMarkup(`Build of ${subject}`);
  const body =
    jobs.length === 0 ? ["<p>There was nothing to do.</p>"] : [...jobsSection(jobs), ...slowestModulesSection(jobs)];
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${title}</title>\n<style>${style}</style>\n<h1>${title}</h1>`,
    `<p class="lead"><time datetime="${ended.toISOString()}">${formatDate(ended)}</time></p>`,
    ...(hasFailed
      ? ['<p class="notice">This build did not succeed. The page shows what ran until it stopped.</p>']
      : []),
    ...body,
    "</html>\n",
  ].join("\n");
}

export function formatDate(date: Date): string {
  return `${date.toISOString().slice(0, "YYYY-MM-DDThh:mm".length).replace("T", " ")} UTC`;
}

/** Returns the summary and the chart, which has one row for each job. */
function jobsSection(jobs: readonly JobTiming[]): string[] {
  const total = Math.max(1, ...jobs.map(({ end }) => end));
  const work = lengthOf(...jobs);
  const cores = new Set(jobs.map(({ slot }) => slot)).size;
  const critical = criticalPath(jobs);
  const busy = Math.round((100 * work) / total / cores);
  const coreCount = `${cores} ${cores === 1 ? "core" : "cores"}`;
  return [
    `<p>${seconds(total)} for ${seconds(work)} of work on ${coreCount}, ${busy}% busy.</p>`,
    legend(jobs.flatMap(partsOf)),
    '<table class="jobs">',
    `<tr><th>Package<th>Job<th class="number">Core<th class="number">Time<th class="track">${ticks(total)}`,
    ...jobs.map((job) => jobRow(job, total, critical.includes(job))),
    "</table>",
  ];
}

/** Names each kind of work that the build did, with the time that it took in all. */
function legend(parts: readonly Part[]): string {
  const item = (kind: string, text: string): string => `<span><i class="key ${kind}"></i>${text}</span>`;
  const items = Object.entries(labels).flatMap(([kind, label]) => {
    const ofKind = parts.filter((part) => part.kind === kind);
    return ofKind.length === 0 ? [] : item(kind, `${label} ${seconds(lengthOf(...ofKind))}`);
  });
  return `<p class="legend">${items.join("")}${item("critical", "critical path: each waited for the one before")}</p>`;
}

function jobRow(job: JobTiming, total: number, isCritical: boolean): string {
  const length = lengthOf(job);
  const parts = partsOf(job).map((part) => {
    const tip = escapeMarkup(
      `${[labels[part.kind], part.modules.join(", ")].join(" ").trim()}: ${seconds(lengthOf(part))}`,
    );
    return `<i class="${part.kind}" style="${barStyle(part.start - job.start, lengthOf(part), length)}" title="${tip}"></i>`;
  });
  return [
    `<tr${isCritical ? ' class="critical"' : ""}>${nameCell(job.package)}${nameCell(describeJob(job))}`,
    `<td class="number">${job.slot + 1}<td class="number">${seconds(length)}`,
    `<td class="track"><div class="bar" style="${barStyle(job.start, length, total)}">${parts.join("")}</div>`,
  ].join("");
}

function describeJob({ kind, subject, modules, hasFailed = false }: JobTiming): string {
  if (kind !== "compile") return `${kind} ${subject ?? ""}${hasFailed ? `, ${labels.failed}` : ""}`;
  const compiled = modules.length > 1 ? [`${modules.length} modules`] : modules.map(({ name }) => name);
  if (hasFailed) return [...compiled, labels.failed].join(", ");
  return [...compiled, ...(subject === undefined ? [] : [`link ${subject}`])].join(", ");
}

/** A time that includes a start says little about its modules, so it is not ranked with the others. */
function slowestModulesSection(jobs: readonly JobTiming[]): string[] {
  const parts = jobs.flatMap((job) => partsOf(job).map((part) => ({ ...part, owner: job.package })));
  const section = (kind: Part["kind"], heading: string): string[] => {
    const rows = parts
      .filter((part) => part.kind === kind)
      .sort((left, right) => lengthOf(right) - lengthOf(left))
      .slice(0, slowestShown)
      .map(
        (part) =>
          `<tr>${nameCell(part.modules.join(", "))}${nameCell(part.owner)}<td class="number">${seconds(lengthOf(part))}`,
      );
    const head = `<h2>${heading}</h2>\n<table>\n<tr><th>Module<th>Package<th class="number">Time`;
    return rows.length === 0 ? [] : [head, ...rows, "</table>"];
  };
  return [...section("compile", "Slowest modules"), ...section("mixed", "Modules whose time includes a start")];
}

function nameCell(text: string): string {
  return `<td class="name">${escapeMarkup(text)}`;
}

function lengthOf(...spans: readonly Pick<Part, "start" | "end">[]): number {
  return spans.reduce((sum, { start, end }) => sum + end - start, 0);
}

/**
 * Returns up to six marks for the time axis, at round times. None is so near the end that its label would stick out.
 */
function ticks(total: number): string {
  const power = 10 ** Math.floor(Math.log10(total / 6));
  const step = power * ([1, 2, 5].find((factor) => power * factor >= total / 6) ?? 10);
  const times = Array.from({ length: Math.ceil((0.92 * total) / step) }, (_, position) => position * step);
  const tick = (time: number) =>
    `<span class="tick" style="left:${percent(time, total)}">${Number((time / 1000).toPrecision(4))} s</span>`;
  return times.map(tick).join("");
}

function barStyle(start: number, length: number, total: number): string {
  return `left:${percent(start, total)};width:${percent(length, total)}`;
}

function percent(part: number, total: number): string {
  return `${(total > 0 ? (100 * part) / total : 0).toFixed(2)}%`;
}

function seconds(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(2)} s`;
}
