import { resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseCommandLine } from "../../../src/cli/parse";
import { exampleTable } from "./example-table";

const parse = (line) => parseCommandLine(line.split(" ").filter(Boolean), exampleTable, resolve("/here"));

test.each([
  ["make", { force: false, level: 0, out: undefined, num: [], bin: undefined, names: [], trailing: [] }],
  ["make --force --out a", { force: true, out: "a" }],
  ["make -f -o a", { force: true, out: "a" }],
  ["make --out=a=b", { out: "a=b" }],
  ["make --out= x", { out: "", names: ["x"] }],
  ["make -o=a", { out: "a" }],
  ["make -j4", { jobs: 4 }],
  ["make --threads 4", { jobs: 4 }],
  ["make -vfo=a", { verbose: 1, force: true, out: "a" }],
  ["make -fo a", { force: true, out: "a" }],
  ["make -l --level", { level: 2 }],
  ["make --num 2 --num 17 --num=0", { num: [2, 17, 0] }],
  ["make a -f b - -1", { names: ["a", "b", "-", "-1"], force: true }],
  ["make --be-opts -O2 --be-opts --help", { beOpts: ["-O2", "--help"] }],
  ["make --bin", { bin: [] }],
  ["make --bin -f", { bin: [], force: true }],
  ["make --bin a --bin=b", { bin: ["a", "b"] }],
  ["make --color never a", { color: false, noColor: true, names: ["a"] }],
  ["--color=always make", { color: true, noColor: false }],
  ["--color auto make", { color: false, noColor: false }],
  ["make --color a", { color: true, names: ["a"] }],
  ["make --bin a b", { bin: ["a"], names: ["b"] }],
  ["make --bin -- a", { bin: [], trailing: ["a"] }],
  ["make a -- -f --help -- b", { names: ["a"], force: false, trailing: ["-f", "--help", "--", "b"] }],
  ["-v --offline make -vv", { verbose: 3, offline: true }],
  ["pair --token t a", { token: "t", first: "a", second: undefined }],
  ["pair --token t -- -a -b", { first: "-a", second: "-b" }],
  ["exec -v idris2 --check -- x -h", { verbose: 1, words: ["idris2", "--check", "--", "x", "-h"] }],
  ["exec -- idris2 --version", { words: ["idris2", "--version"] }],
  ["cache --root r verify --fix", { root: resolve("/here/r"), fix: true }],
  ["cache verify --root r", { root: resolve("/here/r") }],
])("`%s` is understood", (line, args) => {
  expect(parse(line)).toMatchObject({ kind: "run", args });
});

test.each([
  ["make --froce", "has no option `--froce`", "did you mean `--force`?"],
  ["make -threads", "has no option `-t`", "did you mean `--threads`?"],
  ["make -x", "has no option `-x`", "after `--`"],
  ["--force make", "has no option `--force`", "after the name of the command"],
  ["make --force=yes", "`--force` takes no value", "`elba make --help`"],
  ["make -f=yes", "`-f` takes no value", "--help"],
  ["make --out", "`--out` needs a value", "--help"],
  ["make --out -f", "`--out` needs a value", "`--out=VALUE`"],
  ["make -o a -o b", "only once", "--help"],
  ["make -lll", "only 2 times", "--help"],
  ["make --num 1 --num 2 --num 3 --num 4", "only 3 times", "--help"],
  ["make -j 0", "invalid value for `--jobs`: `0` is not a whole number of at least 1", "--help"],
  ["make -j 1.5", "invalid value for `--jobs`", "--help"],
  ["make --format dto", "not one of `dot`, `mermaid`", "did you mean `dot`?"],
  ["make --format dot -o a", "cannot be given together", "--help"],
  ["-v make --quiet", "cannot be given together", "--help"],
  ["pair a", "needs `--token`", "--help"],
  ["pair --token t", "needs `FIRST`", "--help"],
  ["pair --token t a b c", "does not expect the argument `c`", "--help"],
  ["exec", "needs `WORD`", "--help"],
  ["pair -host a", "has no option `-o`", "--help"],
  ["make --help=all", "`--help` takes no value", "--help"],
  ["--version=1.0.0", "`--version` takes no value", "--help"],
  ["--version --bogus", "has no option `--bogus`", "--help"],
  ["cache verify --root=", "the path is empty", "write `.`"],
  ["cache", "needs a subcommand", "`verify`"],
  ["cache verfy", "has no command `verfy`", "did you mean `verify`?"],
])("`%s` is refused", (line, message, hint) => {
  const { error } = parse(line);
  expect(error.name).toBe("UsageError");
  expect(error.message).toContain(message);
  expect(error.hints.join("\n")).toContain(hint);
});

test.each([
  ["", []],
  ["--help make", ["make"]],
  ["make --bogus -j x --out --help", ["make"]],
  ["pair -vh", ["pair"]],
  ["cache -h", ["cache"]],
  ["cache verify extra -h", ["cache", "verify"]],
])("`%s` asks for help, whatever else is wrong", (line, names) => {
  const { kind, route } = parse(line);
  expect([kind, route.map(({ name }) => name)]).toEqual(["help", names]);
});

test.each(["--version", "-V", "--json --version", "-vV"])("`%s` asks for the version", (line) => {
  expect(parse(line).kind).toBe("version");
});

test("global options after a mistake still count", () => {
  expect(parse("make --bogus --color")).toMatchObject({ kind: "mistake", global: { color: true } });
});

test("any words give a verdict, and those after `--` arrive untouched", () => {
  const word = fc.oneof(
    fc.fullUnicodeString(),
    fc.constantFrom("--", "-", "-=", "--=", "-vo", "--bin", "cache", "make"),
  );
  const property = fc.property(fc.array(word), (words) => {
    expect(["run", "help", "version", "mistake"]).toContain(parseCommandLine(words, exampleTable, "/").kind);
    expect(parseCommandLine(["make", "--", ...words], exampleTable, "/").args.trailing).toEqual(words);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("a switch may be repeated tens of thousands of times", () => {
  expect(parse(`make -${"v".repeat(50_000)}`).global.verbose).toBeGreaterThan(0);
});
