import { expect, test } from "vitest";
import { Failures } from "../../../../src/build/queue/failures";
import { ElbaError } from "../../../../src/core/errors";
import { failuresOf } from "../../../../src/ops/dependents/verdict";

test.each([[["A"]], [["A", "B"]]])("what a build that keeps going throws leads back to the modules %j", (names) => {
  const modules = names.map((name) => ({ name }));
  const failures = new Failures(true, new Set(modules));
  for (const module of modules) failures.add(new ElbaError("it does not compile"), [module]);
  const thrown = failures.combine();
  expect(thrown).toBeInstanceOf(names.length === 1 ? ElbaError : AggregateError);
  expect(failuresOf(thrown, "build", new AbortController().signal).map(({ subject }) => subject)).toEqual(names);
});
