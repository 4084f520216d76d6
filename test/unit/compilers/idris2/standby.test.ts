/** The shell script here stands in for Chez. It logs its start, and prints the order that it gets. */
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Standby } from "../../../../src/compilers/idris2/chez/standby";
import { scratch, writeTree } from "../../../support/scratch";

async function setUp(afterOrder = "") {
  const root = scratch();
  const chez = join(root, "chez");
  writeTree(root, { chez: `#!/bin/sh\necho "$$ $EARLY:$IDRIS2_PATH" >> starts\ncat\n${afterOrder}`, starts: "" });
  chmodSync(chez, 0o755);
  const env = { PATH: process.env.PATH, EARLY: "early", IDRIS2_PATH: "old" };
  const standby = new Standby();
  onTestFinished(() => standby.dismiss());
  standby.expect({ chez, env, cache: { withTemporary: (work) => work(root) } });
  await standby.prepare();
  const starts = () => readFileSync(join(root, "starts"), "utf8").split("\n").slice(0, -1);
  await expect.poll(starts).toHaveLength(1);
  const run = (words, changed = {}, signal = new AbortController().signal) =>
    standby.run(chez, words, { cwd: "/job", env: { ...env, ...changed }, signal });
  return { standby, starts, run };
}

test("one Chez waits, without the compiler's variables, and takes one job", async () => {
  const { standby, starts, run } = await setUp();
  await standby.prepare();
  const { stdout } = await run(["idris2.so", 'a "b" \\'], { IDRIS2_PATH: "new", CHEZ: undefined });
  expect(stdout).toBe('("/job" (("IDRIS2_PATH" "new")) "idris2.so" "a \\"b\\" \\\\")');
  expect(starts()).toEqual([expect.stringMatching(/ early:$/)]);
  expect(run(["idris2.so"])).toBeUndefined();
});

test("a job that would have booted differently, or has other characters, starts a Chez of its own", async () => {
  const { run } = await setUp();
  expect(run(["idris2.so"], { EARLY: "other" })).toBeUndefined();
  expect(run(["é"])).toBeUndefined();
  expect(await run(["idris2.so"])).toMatchObject({ status: 0 });
});

test("the job's signal stops the Chez, and so does a dismissal", async () => {
  const { standby, starts, run } = await setUp("exec sleep 600");
  const controller = new AbortController();
  const running = run(["idris2.so"], {}, controller.signal);
  controller.abort(new Error("edited"));
  await expect(running).rejects.toThrow("edited");

  await standby.prepare();
  await expect.poll(starts).toHaveLength(2);
  await standby.dismiss();
  for (const line of starts()) expect(() => process.kill(Number.parseInt(line), 0)).toThrow("ESRCH");
});
