import { expect, test } from "vitest";
import { meetsClause } from "../../../../src/resolve/external/pyproject";

test("a clause of `requires-python` is compared by release numbers", () => {
  const met = [">=3.9", ">= 3.11.7", "<3.12", ">3.11", "==3.11.*", "!=3.10.*", "~=3.9", "~=3.11.2", "<=4"];
  const unmet = [">=3.12", "<3.11.7", "<=3.11", "==3.11", "!=3.11.*", "~=3.9.1", "~=2.7", ">3.11.7"];
  expect([...met, ...unmet].filter((clause) => meetsClause("3.11.7", clause))).toEqual(met);
});
