import { expect, test } from "vitest";
import { effectiveOptions, manifestOptions, namesDependency } from "../../../src/build/options";
import { parseOptions } from "../../../src/compilers/options";

const rules = { package: ["-p"], backend: ["--cg"], overridden: { "--build-dir": 1 } };
const compiler = { parseOptions: (words) => parseOptions(words, rules) };
const place = { file: "elba.toml", line: 3 };

function honoured(kind, options, links = false) {
  const events = [];
  const source = { origin: { kind }, package: { name: "demo/json" } };
  const kept = manifestOptions(source, { options, place }, { links, report: (event) => events.push(event) });
  return { kept, events };
}

test("the settings come first, then the manifest, then the command line, whose backend wins", () => {
  const options = effectiveOptions(compiler, {
    commandLine: ["-c", "--cg", "node"],
    manifest: ["-b", "--cg", "refc", "-p", "contrib", "--build-dir", "x"],
    settings: ["-a"],
  });
  expect(options).toEqual({ flags: ["-a", "-b", "-c"], packages: ["contrib"], backend: "node" });
});

test("a local package keeps every option", () => {
  expect(honoured("local", ["--exec", "main"])).toEqual({ kept: ["--exec", "main"], events: [] });
});

test("a fetched package keeps its harmless options without a warning", () => {
  const options = ["--total", "-Werror", "-p", "contrib", "--cg=node", "-i", "include"];
  expect(honoured("fetched", options)).toEqual({ kept: options, events: [] });
});

test("a fetched package loses the others, with one warning at the target", () => {
  const message = "`demo/json` is fetched, so it is compiled without its options `--exec main -i ../up -p`";
  expect(honoured("fetched", ["--exec", "main", "--total", "-i", "../up", "-p"])).toEqual({
    kept: ["--total"],
    events: [{ type: "warning", message, place }],
  });
});

test("a fetched package keeps a directive only for a link, and only if it stays inside the package", () => {
  const inside = ["--directive", "extraRuntime=support/a.ss"];
  expect(honoured("fetched", inside, true).kept).toEqual(inside);
  expect(honoured("fetched", inside, false).kept).toEqual([]);
  expect(honoured("fetched", ["--directive", "extraRuntime=../a.ss"], true).kept).toEqual([]);
});

test("a missing target has no options", () => {
  expect(manifestOptions({ origin: { kind: "fetched" }, package: { name: "demo/json" } }, undefined)).toEqual([]);
});

test.each([
  ["json", true],
  ["demo-json", true],
  ["demo", false],
  ["contrib", false],
])("`-p %s` names the dependency `demo/json`: %s", (name, expected) => {
  expect(namesDependency(name, ["demo/other", "demo/json"])).toBe(expected);
});
