import { expect, test } from "vitest";
import { suggestQuickBuild } from "../../../../src/build/fingerprint/unchecked";

const job = (start, modules, end = Object.values(modules).at(-1)) => ({
  package: "demo/app",
  start: start * 1000,
  end: end * 1000,
  modules: Object.entries(modules).map(([name, seconds]) => ({ name, end: seconds * 1000 })),
});

function suggestion(...timings) {
  const subjects = [];
  const unit = { files: { pkg: { name: "demo/app" } }, couldHaveWaited: () => ["B", "C"] };
  suggestQuickBuild({ report: ({ subject }) => subjects.push(subject) }, [unit], timings);
  return subjects.join();
}

test("a quick build is suggested when the importers that it would leave took over 30 seconds", () => {
  expect(suggestion(job(0, { A: 5, B: 25, C: 41 }, 100))).toContain(
    "`--incremental compiler` would have saved about 36 s",
  );
});

test("time that they shared with each other, or with other work, is no saving", () => {
  expect(suggestion(job(0, { B: 20 }), job(0, { C: 25 }))).toBe("");
  expect(suggestion(job(0, { B: 60 }), job(0, { A: 40 }))).toBe("");
});
