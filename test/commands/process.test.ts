import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { elbaScript, manifest, sandbox } from "../support/sandbox";

const withScripts = (lines) => sandbox().project("app", { "elba.toml": manifest("demo/app", `[scripts]\n${lines}`) });

describe("scripts", () => {
  test("a script runs in the package's directory with its arguments and stdin, and gives its status", async () => {
    const app = withScripts(`show = 'f() { pwd; cat; printf "<%s>" "$@"; exit 7; }; f'`);
    const result = await app.project("src").with({ stdin: "in\n" }).elba("script", "show", "a b", "--", "-v", "$HOME");
    expect(result).toMatchObject({ status: 7, stdout: "[ROOT]/app\nin\n<a b><-v><$HOME>" });
  });

  test("a script can call elba with an empty PATH, and there it lists the scripts", async () => {
    const app = withScripts('outer = "elba script"\nz = """one\ntwo"""');
    expect(await app.with({ path: [] }).elba("script", "outer")).toMatchObject({
      status: 0,
      stdout: "outer  elba script\nz      one ...\n",
    });
  });

  test("a misspelled script gets a suggestion", async () => {
    const result = await withScripts('lint = "true"').elba("script", "lnit");
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining("did you mean `lint`?") });
  });

  test("a script that calls itself is stopped", async () => {
    const app = withScripts('again = "elba script again"').with({ env: { ELBA_SCRIPT_DEPTH: "15" } });
    expect(await app.elba("script", "again")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("16 levels"),
    });
  });
});

describe("elba-NAME", () => {
  test("gets its arguments untouched, `ELBA` and the manifest, even a broken one", async () => {
    const box = sandbox();
    box.tool("elba-x", 'printf "<%s>" "$@" "$ELBA_MANIFEST"; "$ELBA" --version; exit 9');
    const app = box.project("app", { "elba.toml": "[" }).project("src");
    expect(await app.elba("x", "--help", "a b", "--", "-V")).toMatchObject({
      status: 9,
      stdout: expect.stringMatching(/^<--help><a b><--><-V><\[ROOT\]\/app\/elba.toml>elba \d/),
    });
  });

  test("is found in the programs directory, and inherits no manifest outside a project", async () => {
    const box = sandbox();
    box.tool("elba-x", 'echo "${ELBA_MANIFEST-none}"', box.file("home/.elba/bin"));
    expect((await box.with({ env: { ELBA_MANIFEST: "/stale" } }).elba("x")).stdout).toBe("none\n");
  });
});

describe("the process", () => {
  test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
    "%s reaches the program, and elba waits for its status",
    async (signal) => {
      const box = sandbox();
      box.tool("elba-x", `trap 'echo tidied; exit 5' ${signal.slice(3)}; echo ready; while :; do sleep 0.05; done`);
      const running = box.spawn("x");
      await running.waitFor("ready");
      running.kill(signal);
      expect(await running.finished).toMatchObject({ status: 5, stdout: "ready\ntidied\n" });
    },
  );

  test("an interrupted operation unwinds before elba exits", async () => {
    const box = sandbox();
    box.tool("git", `: > '${box.file("started")}'; sleep 600`);
    const running = box.spawn("new", "demo/app", "--language", "idris2");
    await expect.poll(() => box.exists("started"), { timeout: 60_000 }).toBe(true);
    running.kill("SIGINT");
    expect(await running.finished).toMatchObject({ status: 130, stderr: "error: interrupted by SIGINT\n" });
    expect(box.exists("app")).toBe(false);
  });

  test("a closed stdout is no failure", async () => {
    const running = sandbox().spawn("help");
    running.child.stdout.destroy();
    expect(await running.finished).toMatchObject({ status: 0, stderr: "" });
  });

  test.skipIf(!existsSync("/dev/full"))("a full stdout is one", async () => {
    expect(await sandbox().run("sh", "-c", '"$0" help > /dev/full', elbaScript)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^error: cannot write `stdout`: no space left on device/),
    });
  });

  test("with no settings file, start-up loads no parser, archiver or child-process code", async () => {
    const box = sandbox({
      "spy.js": 'process.on("exit", () => console.error(Object.keys(require.cache), process.moduleLoadList.join()))',
    });
    box.remove("home/.elba");
    const { status, stderr } = await box.run(process.execPath, "-r", "./spy.js", elbaScript, "help");
    expect([status, stderr.includes("start.js")]).toEqual([0, true]);
    expect(stderr.match(/node_modules.(?!env-paths)[\w@-]+|NativeModule (child_process|https?|crypto)\b/g)).toBeNull();
  });
});
