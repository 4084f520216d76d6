import { describe, expect, test } from "vitest";
import { completionScript } from "../../../src/cli/completions";
import { commands } from "../../../src/cli/table";
import { findExecutable } from "../../../src/system/process/environment";
import { sandbox } from "../../support/sandbox";
import { exampleTable } from "./example-table";

/** Each driver loads the script and prints the completions for a line. Outside its line editor, zsh needs stubs. */
const drivers = {
  bash: (line) => `source ./script; COMP_WORDS=(${quoted(line)}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
    _elba; printf '%s\\n' "\${COMPREPLY[@]}"`,
  zsh: (line) => `compdef() { :; }; _message() { :; }; _files() { :; }
    compadd() { shift; print -rl -- \${(M)@:#$PREFIX*}; }; _describe() { compadd -- \${\${(P)4}%%:*}; }
    source ./script; words=(${quoted(line)}); CURRENT=$#words; PREFIX=$words[-1]; _elba`,
  fish: (line) => `source ./script; complete -C '${line}'`,
};

function quoted(line) {
  return line.replace(/(^| )([^ ]*)/g, "$1'$2'");
}

describe.each(["bash", "zsh", "fish"])("in %s", (shell) => {
  const missing = findExecutable(shell, process.env, ".") === undefined;
  const offers = async (table, line) => {
    const box = sandbox({ script: completionScript(shell, table) });
    const flags = shell === "fish" ? ["--no-config"] : [];
    const { stdout, stderr } = await box.run(shell, ...flags, "-c", drivers[shell](line));
    expect(stderr).toBe("");
    return stdout.match(/^[^\t\n]+/gm)?.sort() ?? [];
  };

  test.skipIf(missing).each([
    ["elba ", ["cache", "exec", "make", "pair"]],
    ["elba -v ca", ["cache"]],
    ["elba cache ", ["verify"]],
    ["elba cache verify --fi", ["--fix"]],
    ["elba make --for", ["--force", "--format"]],
    ["elba make --format ", ["dot", "mermaid"]],
    ["elba make --out ", []],
    ["elba --ver", ["--verbose", "--version"]],
    ["elba make --ver", ["--verbose"]],
    ["elba cache --ver", ["--verbose"]],
    ["elba make -- --for", []],
  ])("`%s` is completed", async (line, expected) => {
    expect(await offers(exampleTable, line)).toEqual(expected);
  });

  test.skipIf(missing)("the script of the real table loads", async () => {
    expect(await offers(commands, "elba completions ")).toEqual(["bash", "fish", "zsh"]);
  });
});
