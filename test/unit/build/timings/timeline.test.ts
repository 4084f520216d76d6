import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { Durations } from "../../../../src/build/queue/durations";
import { criticalPath } from "../../../../src/build/timings/critical-path";
import { formatTimeline } from "../../../../src/build/timings/timeline";
import { chromium, desktop, openPage, overflowOf, phone } from "../../../support/browser";
import { sandbox } from "../../../support/sandbox";

const job = (owner, start, end, ...needs) => ({
  kind: "compile",
  package: owner,
  slot: 0,
  start,
  end,
  modules: [{ name: "M", end, imports: needs.map((other) => ({ package: other, name: "M" })) }],
  steps: [],
});

const step = (end, modules = [], includesStart = modules.length === 0) => ({ end, modules, includesStart });
const timeline = (subject, ...jobs) => formatTimeline({ subject, jobs, hasFailed: false, ended: new Date(0) });
const linking = {
  ...job("app", 0, 5000),
  subject: "app",
  steps: [step(900), step(950, ["Trivial"]), step(1350, ["Costly"]), step(3000, ["InPlace"], true)],
};

test("the critical path follows the input that came last, and not the wait for a core", () => {
  const [quick, slow, unrelated] = [job("quick", 0, 1), job("slow", 0, 5), job("unrelated", 1, 7)];
  const app = job("app", 7, 9, "quick", "slow");
  const link = { kind: "link", package: "app", subject: "app", slot: 0, start: 9, end: 12, modules: [] };
  expect(criticalPath([quick, slow, unrelated, app, link])).toEqual([slow, app, link]);
});

test("a start and a link are parts of their own, and count for no module", () => {
  const page = timeline("app", linking);
  expect(page.match(/(?<= title=")[^"]*/g)).toEqual([
    "starting the compiler: 0.90 s",
    "compiling Trivial: 0.05 s",
    "compiling Costly: 0.40 s",
    "starting and compiling InPlace: 1.65 s",
    "linking: 2.00 s",
  ]);
  const tables = page.split("<h2>").slice(1);
  expect(tables.map((table) => table.match(/(?<=<tr><td class="name">)\w+/g))).toEqual([
    ["Costly", "Trivial"],
    ["InPlace"],
  ]);
});

test("the durations that steer the schedule include no start", () => {
  const box = sandbox();
  const durations = new Durations({ path: (...parts) => box.file(parts.join("/")) }, 500);
  const unit = { files: { pkg: { name: "app" } } };
  durations.record(unit, step(0), 2000);
  durations.record(unit, step(0, ["A"]), 70);
  durations.record(unit, step(0, ["B", "C"], true), 900);
  expect(["A", "B", "C"].map((name) => durations.estimate({ unit, name }))).toEqual([70, 200, 200]);
});

test("names stay text in the timeline", () => {
  const page = timeline("<b>", { ...job("<b>", 0, 5), subject: '"><img>', steps: [step(1, ['"><img>'])] });
  expect(page).not.toMatch(/<b>|<img>/);
});

test.skipIf(chromium === undefined)("the bars have room on a phone too (needs Chromium)", async () => {
  const box = sandbox({ "timings.html": timeline("app", { ...linking, package: `demo/${"long".repeat(20)}` }) });
  const page = await openPage(box, pathToFileURL(box.file("timings.html")).href);
  for (const size of [desktop, phone]) {
    await page.setViewportSize(size);
    expect((await page.locator(".bar").boundingBox()).width).toBeGreaterThan(300);
    expect(await overflowOf(page)).toBe(0);
  }
});
