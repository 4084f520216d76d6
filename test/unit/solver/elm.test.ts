import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ProviderCache, explain, solve } from "../../../src/solver/index";
import { parseEntries, providerOf, readElmEntries, requestFor } from "../../bench/solver/workloads";
import { corpus } from "../../support/scratch";
import { faults } from "./registry";

const directory = corpus("elm");

test("every version in the Elm registry gets the recorded verdict as a root", async ({ skip }) => {
  skip(directory === undefined, "the Elm corpus is absent");
  const releases = parseEntries(readElmEntries(directory));
  const provider = providerOf(releases);
  const cache = new ProviderCache(provider);
  const verdicts = [];
  const wrong = [];
  for (const release of releases) {
    const request = requestFor(release);
    const result = await solve(request, cache);
    verdicts.push(`${release.name}\t${release.version.text}\t${result.kind === "solved" ? "solved" : "unsolvable"}`);
    if (result.kind === "solved") wrong.push(...faults(request, provider, result.versions));
    else expect((await explain(result)).lines.length).toBeLessThanOrEqual(6);
  }
  const recorded = readFileSync(join(directory, "expected.tsv"), "utf8").trim().split("\n");
  expect(verdicts).toHaveLength(11_079);
  expect(verdicts.sort()).toEqual(recorded.map((line) => line.replace(/\t[^\t]*$/, "")).sort());
  expect(wrong).toEqual([]);
});
