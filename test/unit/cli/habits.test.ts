import { expect, test } from "vitest";
import { commandAdvice, commandWords, optionHabits } from "../../../src/cli/habits/words";
import { parseCommandLine } from "../../../src/cli/parse";
import { commands } from "../../../src/cli/table";
import { followHint, inProcess } from "../../support/in-process";
import { manifest, sandbox } from "../../support/sandbox";

const parse = (line) => parseCommandLine(line.split(" "), commands, "/");

test.each([
  ["rm demo/json", "remove demo/json"],
  ["r --release -- a", "run --release -- a"],
  ["build --all --all-targets", "build --workspace --lib --bin --test --examples"],
  ["build --message-format=json", "build --json"],
  ["test --no-run", "build --test"],
  ["update -p demo/json --precise 1.0.0", "update demo/json@1.0.0"],
  ["tree -i demo/json", "why demo/json"],
  ["yank demo/json@1.0.0 --undo", "yank demo/json@1.0.0 --unyank"],
  ["install --save-dev demo/json", "add --dev demo/json"],
  ["i -D demo/json", "add --dev demo/json"],
  ["install -g demo/tool", "install demo/tool"],
  ["ls -g", "install --list"],
  ["ci", "fetch --locked"],
  ["cache clean", "clean"],
  ["lock --upgrade-package demo/json", "update demo/json"],
  ["add --group dev demo/json", "add --dev demo/json"],
  ["tool install katla", "install katla"],
  ["typecheck app.ipkg", "check --ipkg app.ipkg"],
  ["clean app.ipkg", "clean --target --ipkg app.ipkg"],
  ["--cg node build app.ipkg", "build --backend node --ipkg app.ipkg"],
  ["new lib words", "new me/words --lib"],
  ["query module JSON.Derive", "search --module JSON.Derive"],
  ["link https://me:secret@example.com/a", "add https://example.com/a"],
])("`elba %s` is answered with `elba %s`", async (line, meant) => {
  const { status, stderr } = await inProcess(sandbox(), line.split(" "));
  expect(status).toBe(2);
  expect(stderr).toContain(`hint: in elba that is \`elba ${meant}\`\n`);
});

test("every command and option that the tables offer exists", () => {
  const isUnknown = (line) => /has no (option|command)/.test(parse(line).error?.message ?? "");
  const names = commands.map(({ name }) => name);
  expect(Object.values(commandWords).filter(isUnknown)).toEqual([]);
  expect([...Object.keys(commandWords), ...Object.keys(commandAdvice)].filter((key) => names.includes(key))).toEqual(
    [],
  );
  const offered = optionHabits.filter(({ of = names, words, command }) =>
    of.every((name) => isUnknown([command ?? name, ...words].join(" "))),
  );
  expect(offered).toEqual([]);
});

test("only an option of the compiler is sent after `--`", async () => {
  const hints = async (...words) => (await inProcess(sandbox(), words)).stderr;
  for (const word of ["--features", "--bogus", "two", "--version"]) {
    expect(await hints("build", word)).not.toContain("after `--`");
  }
  for (const word of ["--total", "-Werror"]) expect(await hints("check", word)).toContain("put it after `--`");
});

test("a hint repeats no token", async () => {
  const { stderr } = await inProcess(sandbox(), ["login", "s3cret", "--registry", "main"]);
  expect(stderr).toContain("has no option");
  expect(stderr).not.toContain("s3cret");
});

test.each([
  ["build --bin one two --test a b", { bin: ["one", "two"], test: ["a", "b"] }],
  ["build --be-opts -O2 fast", { beOpts: ["-O2", "fast"] }],
  ["install demo/tool --bin one two", { spec: "demo/tool", bin: ["one", "two"] }],
  ["install --bin one demo/tool", { spec: "demo/tool", bin: ["one"] }],
  ["uninstall demo/tool --bin", { bin: [] }],
  ["new demo/app --bin", { lib: false }],
])("`elba %s` is understood", (line, args) => {
  expect(parse(line)).toMatchObject({ kind: "run", args });
});

test("a script's name leads to `elba script`, and `c` is `check`", async () => {
  const box = sandbox({ "elba.toml": manifest("demo/app", '[scripts]\nlint = "exit 7"') });
  for (const words of [["lint"], ["run", "lint"]]) {
    expect(await followHint(box, (await inProcess(box, words)).stderr)).toMatchObject({ status: 7 });
  }
  expect((await inProcess(box, ["--color", "never", "c", "--help"])).stdout).toContain("Usage: elba check");
});

test("a `config.toml` is reported as not read", async () => {
  const box = sandbox({ ".elba/config.toml": '[profile]\nname = "Ada"\n' });
  expect((await inProcess(box, ["print-config"])).stderr).toContain("rename it to `.elba/config`");
});
