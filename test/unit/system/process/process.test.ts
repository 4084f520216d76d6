import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Interrupted } from "../../../../src/core/errors";
import { capture, exitStatus, formatCommand, runAttached, shellCommand } from "../../../../src/system/process/process";
import { scratch } from "../../../support/scratch";

function setting(rest = {}) {
  const controller = new AbortController();
  return { cwd: scratch(), env: { PATH: process.env.PATH }, signal: controller.signal, controller, ...rest };
}

async function expectEnded(pid) {
  const state = async () => (await capture("ps", ["-o", "stat=", "-p", pid], setting())).stdout.trim();
  await expect.poll(state, { timeout: 10_000 }).toMatch(/^(Z|$)/);
}

test("both streams and the status are collected, line by line, and there is no input", async () => {
  const lines = [];
  const script = "cat; printf 'one\\r\\ntw'; sleep 0.05; printf 'o\\nlast'; printf aside >&2; exit 3";
  const result = await capture(...shellCommand(script), setting({ onLine: (line) => lines.push(line) }));
  expect(result).toMatchObject({ status: 3, stdout: "one\r\ntwo\nlast", output: expect.stringContaining("aside") });
  expect(lines.sort()).toEqual(["aside", "last", "one", "two"]);
});

test("a death by signal has the status that a shell gives it", async () => {
  expect(exitStatus(await capture(...shellCommand("kill -KILL $$"), setting()))).toBe(137);
});

test("a command that cannot start is named, with the reason", async () => {
  const cwd = scratch({ plain: "" });
  await expect(capture("./absent", [], setting({ cwd }))).rejects.toThrow("cannot run `./absent`: it was not found");
  await expect(runAttached("./plain", [], setting({ cwd }))).rejects.toThrow("it is not executable");
});

test("arguments and shown commands keep every word as it is", async () => {
  const words = ["two words", "it's", "$HOME", "*", "", "a;b"];
  const expected = words.map((word) => `[${word}]`).join("");
  expect((await capture(...shellCommand("printf '[%s]'\n", words), setting())).stdout).toBe(expected);
  const shown = formatCommand("printf", ["[%s]", ...words]);
  expect((await capture(...shellCommand(shown), setting())).stdout).toBe(expected);
});

test("aborting ends a child and its children, even if they ignore SIGTERM", async () => {
  const options = setting();
  const reason = new Interrupted("SIGINT");
  let pid;
  const onLine = (line) => {
    pid = line;
    options.controller.abort(reason);
  };
  const script = "trap '' TERM; sleep 1000 & echo $!; wait";
  await expect(capture(...shellCommand(script), { ...options, onLine })).rejects.toBe(reason);
  await expectEnded(pid);
  await expect(capture("true", [], options)).rejects.toBe(reason);
});

test("what a child leaves running cannot keep elba waiting", async () => {
  const { status, stdout } = await capture(...shellCommand("sleep 1000 & echo $!"), setting());
  expect(status).toBe(0);
  await expectEnded(stdout.trim());
});

test("an attached program gets elba's signal behind its launcher, and chooses its status", async () => {
  const cwd = scratch({ program: "trap 'exit 7' TERM; sleep 1000 & : > ready; wait" });
  const options = setting({ cwd });
  const running = runAttached(...shellCommand("trap : TERM; sh program; exit $?"), options);
  await expect.poll(() => existsSync(join(cwd, "ready")), { timeout: 10_000 }).toBe(true);
  options.controller.abort(new Interrupted("SIGTERM"));
  expect(await running).toBe(7);
});
