import { expect, test } from "vitest";
import { criticalPath } from "../../../../src/build/timings/critical-path";
import { formatTimeline } from "../../../../src/build/timings/timeline";

const job = (owner, start, end, ...needs) => ({
  kind: "compile",
  package: owner,
  slot: 0,
  start,
  end,
  modules: [{ name: "M", end, imports: needs.map((other) => ({ package: other, name: "M" })) }],
});

test("the critical path follows the input that came last, and not the wait for a core", () => {
  const [quick, slow, unrelated] = [job("quick", 0, 1), job("slow", 0, 5), job("unrelated", 1, 7)];
  const app = job("app", 7, 9, "quick", "slow");
  const link = { kind: "link", package: "app", subject: "app", slot: 0, start: 9, end: 12, modules: [] };
  expect(criticalPath([quick, slow, unrelated, app, link])).toEqual([slow, app, link]);
});

test("names stay text in the timeline", () => {
  expect(formatTimeline("<b>", [{ ...job("a", 0, 5), subject: '"><img>' }])).not.toMatch(/<b>|<img>/);
});
