/** Formats the jobs of a build as one HTML page, which has no script and loads nothing. */
import { escapeMarkup } from "../../core/markup";
import type { JobTiming } from "../queue/job-pool";
import { criticalPath } from "./critical-path";

const slowestShown = 15;

const style = `
:root { color-scheme: light dark; --line: #8884; --compile: #5b8fd0; --link: #4ba283; --hook: #a383c9; --critical: #d9480f }
body { font: 14px/1.45 system-ui, sans-serif; max-width: 76rem; margin: 2rem auto; padding: 0 2rem }
h1 { font-size: 1.4rem; margin-bottom: 0.2rem; overflow-wrap: anywhere }
h2 { font-size: 1.05rem; margin-top: 2rem }
table { border-collapse: collapse }
th, td { padding: 0.25rem 0.9rem 0.25rem 0; text-align: left; border-bottom: 1px solid var(--line) }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.jobs { width: 100% }
.jobs td:first-child { overflow-wrap: anywhere; min-width: 11rem }
.track { position: relative; width: 58%; padding: 0 }
.tick { position: absolute; bottom: 0; padding: 0 0 0.25rem 0.25rem; border-left: 1px solid var(--line); font-weight: normal; white-space: nowrap }
.bar { position: absolute; top: calc(50% - 8px); height: 16px; min-width: 2px; border-radius: 2px }
.bar i { position: absolute; height: 100%; box-sizing: border-box; border-right: 1px solid Canvas }
.key { display: inline-block; width: 0.8em; height: 0.8em; margin-right: 0.4em; border-radius: 2px }
.legend span + span { margin-left: 1.2rem }
.compile { background: var(--compile) } .link { background: var(--link) } .hook { background: var(--hook) }
.prepare { background: var(--line) }
.critical .bar, .key.critical { outline: 2px solid var(--critical); outline-offset: 1px }
tr.critical td:first-child { font-weight: bold }
`;

export function formatTimeline(subject: string, jobs: readonly JobTiming[]): string {
  const title = escapeMarkup(`Build of ${subject}`);
  const body =
    jobs.length === 0 ? ["<p>There was nothing to do.</p>"] : [...jobsSection(jobs), ...slowestModulesSection(jobs)];
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${title}</title>\n<style>${style}</style>\n<h1>${title}</h1>`,
    ...body,
    "</html>\n",
  ].join("\n");
}

/** Returns the summary and the chart, which has one row for each job. */
function jobsSection(jobs: readonly JobTiming[]): string[] {
  const total = Math.max(1, ...jobs.map(({ end }) => end));
  const work = jobs.reduce((sum, { start, end }) => sum + end - start, 0);
  const cores = new Set(jobs.map(({ slot }) => slot)).size;
  const critical = criticalPath(jobs);
  const busy = Math.round((100 * work) / total / cores);
  const coreCount = `${cores} ${cores === 1 ? "core" : "cores"}`;
  return [
    `<p>${seconds(total)} for ${seconds(work)} of work on ${coreCount}, ${busy}% busy.</p>`,
    legend(),
    '<table class="jobs">',
    `<tr><th>Package<th>Job<th class="number">Core<th class="number">Time<th class="track">${ticks(total)}`,
    ...jobs.map((job) => jobRow(job, total, critical.includes(job))),
    "</table>",
  ];
}

function legend(): string {
  const labels = {
    compile: "compile",
    link: "link",
    hook: "hook",
    critical: "critical path: each waited for the one before",
  };
  const items = Object.entries(labels).map(([name, label]) => `<span><i class="key ${name}"></i>${label}</span>`);
  return `<p class="legend">${items.join("")}</p>`;
}

function jobRow(job: JobTiming, total: number, isCritical: boolean): string {
  const { kind, start, end, slot } = job;
  const parts = moduleTimes(job).map(({ name, from, length }) => {
    const tip = escapeMarkup(`${name}: ${seconds(length)}`);
    return `<i style="${barStyle(from - start, length, end - start)}" title="${tip}"></i>`;
  });
  return [
    `<tr${isCritical ? ' class="critical"' : ""}><td>${escapeMarkup(job.package)}<td>${escapeMarkup(describeJob(job))}`,
    `<td class="number">${slot + 1}<td class="number">${seconds(end - start)}`,
    `<td class="track"><div class="bar ${kind}" style="${barStyle(start, end - start, total)}">${parts.join("")}</div>`,
  ].join("");
}

function describeJob({ kind, subject, modules }: JobTiming): string {
  if (kind !== "compile") return `${kind} ${subject ?? ""}`;
  const compiled = modules.length === 1 ? (modules[0]?.name ?? "") : `${modules.length} modules`;
  return subject === undefined ? compiled : `${compiled}, link ${subject}`;
}

function slowestModulesSection(jobs: readonly JobTiming[]): string[] {
  const modules = jobs.flatMap((job) => moduleTimes(job).map((module) => ({ ...module, owner: job.package })));
  if (modules.length === 0) return [];
  const rows = modules
    .sort((left, right) => right.length - left.length)
    .slice(0, slowestShown)
    .map(
      ({ name, owner, length }) =>
        `<tr><td>${escapeMarkup(name)}<td>${escapeMarkup(owner)}<td class="number">${seconds(length)}`,
    );
  return [
    "<h2>Slowest modules</h2>\n<p>The first module of each job includes the start of the compiler.</p>",
    '<table>\n<tr><th>Module<th>Package<th class="number">Time',
    ...rows,
    "</table>",
  ];
}

/** Returns when each module of a job started and how long it took. A module starts when the one before it ends. */
function moduleTimes({ start, modules }: JobTiming): { name: string; from: number; length: number }[] {
  return modules.map(({ name, end }, position) => {
    const from = modules[position - 1]?.end ?? start;
    return { name, from, length: end - from };
  });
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
