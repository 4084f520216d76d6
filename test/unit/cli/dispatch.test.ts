import { tagText } from "../../../src/system/fs/ownership";
import { mkdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { defineCommand } from "../../../src/cli/command";
import { projectOptions, toProjectOptions } from "../../../src/cli/options";
import { ElbaError, Interrupted } from "../../../src/core/errors";
import { replaceFile, writeAtomically } from "../../../src/system/fs/files";
import { inProcess } from "../../support/in-process";
import { manifest, sandbox } from "../../support/sandbox";

/** Runs a command `go` that has this handler. */
function go(run, words = [], { box = sandbox(), json = "events", ...around } = {}) {
  const command = defineCommand({ name: "go", summary: "", options: projectOptions, json, examples: [], run });
  return inProcess(box, ["go", ...words], { commands: [command], ...around });
}

const failWith = (error) => () => Promise.reject(error);

describe("failures", () => {
  test("the status is the handler's, or 1 for a failure and 2 for wrong usage", async () => {
    const results = [await go(async () => 7), await go(failWith(new ElbaError("no"))), await go(null, ["--bad"])];
    expect(results.map(({ status }) => status)).toEqual([7, 1, 2]);
  });

  test("each error of an aggregate is shown once", async () => {
    const first = new ElbaError("one");
    const all = new AggregateError([first, new AggregateError([new ElbaError("two"), first])]);
    expect(await go(failWith(all))).toEqual({ status: 1, stdout: "", stderr: "error: one\nerror: two\n" });
  });

  test("a failed system call names the path, without a stack trace", async () => {
    const box = sandbox({ file: "" });
    expect((await go(async () => mkdirSync(box.file("file/sub")), [], { box })).stderr).toBe(
      "error: cannot create the directory `file/sub`: not a directory (ENOTDIR)\n" +
        "hint: a file or directory of the wrong kind is in the way; move it\n",
    );
  });

  test("a failed write names the file that was meant", async () => {
    const box = sandbox({ "taken/file": "" });
    const full = Object.assign(new Error("no space left"), { code: "ENOSPC", syscall: "write" });
    const throwFull = () => {
      throw full;
    };
    expect((await go(async () => replaceFile(box.file("elba.lock"), throwFull), [], { box })).stderr).toMatch(
      /^error: cannot write `elba.lock`: no space left \(ENOSPC\)\nhint: free some space/,
    );
    expect((await go(async () => writeAtomically(box.file("taken"), ""), [], { box })).stderr).toContain(
      "write `taken`:",
    );
  });

  test("any other exception is called a bug, and shows its stack", async () => {
    expect((await go(failWith(new TypeError("oops")))).stderr).toMatch(/^error: this is a bug in elba .*oops[^]* at /);
  });

  test("a program's status answers a signal, but does not hide an abort for another reason", async () => {
    const statusAfter = async (reason) => (await go(async () => 0, [], { signal: AbortSignal.abort(reason) })).status;
    expect([await statusAfter(new Interrupted("SIGINT")), await statusAfter(new Error("stray"))]).toEqual([0, 1]);
  });

  test("after a signal, the interruption is the only error", async () => {
    const signal = AbortSignal.abort(new Interrupted("SIGTERM"));
    expect(await go(failWith(new Error("fallout")), [], { signal })).toMatchObject({
      status: 143,
      stderr: "error: interrupted by SIGTERM\n",
    });
  });
});

describe("the session", () => {
  test("`--frozen` is locked and offline, and a named manifest brings the settings of its directory", async () => {
    const box = sandbox({ ".elba/config": "jobs = 1", "far/.elba/config": "jobs = 5" });
    const run = async (args, { session, printJson }) => printJson([session.settings.jobs, toProjectOptions(args)]);
    expect(JSON.parse((await go(run, ["--frozen", "--ipkg", "far/a.ipkg", "-p", "x"], { box })).stdout)).toEqual([
      5,
      { manifestPath: "[ROOT]/far/a.ipkg", member: "x", locked: true, offline: true },
    ]);
  });

  test("`--json` puts events on stdout, unless the command has data for it", async () => {
    const event = { type: "status", verb: "Locked", subject: "it" };
    const run = async (_, { session }) => session.report(event);
    expect(await go(run, ["--json"])).toMatchObject({ stdout: `${JSON.stringify(event)}\n`, stderr: "" });
    expect(await go(run, ["--json"], { json: "data" })).toMatchObject({ stdout: "", stderr: "      Locked it\n" });
  });

  test("questions are asked one at a time, and only where somebody can answer", async () => {
    const run = async (_, { session: { confirm }, print }) =>
      print(String(confirm && (await Promise.all(["A?", "B?", "C?"].map(confirm)))));
    const replies = ["Yes", "", undefined];
    expect((await go(run)).stdout).toBe("undefined\n");
    expect(await go(run, [], { readLine: async () => replies.shift() })).toMatchObject({
      stdout: "true,false,false\n",
      stderr: "A? [y/N] B? [y/N] C? [y/N] \n",
    });
  });
});

describe("names", () => {
  test("an alias takes arguments and may lead to another, but never hides a command", async () => {
    const box = sandbox({ ".elba/config": '[alias]\na = "-q z"\nz = ["completions", "zsh"]\ncompletions = "a"' });
    expect((await inProcess(box, ["--offline", "a"])).stdout).toMatch(/^#compdef elba/);
    expect((await inProcess(box, ["help", "a"])).stdout).toBe("`a` is an alias of `elba -q completions zsh`.\n");
  });

  test("a loop of aliases is printed", async () => {
    const box = sandbox({ ".elba/config": '[alias]\nin = "x"\nx = "y -v"\ny = "x"' });
    expect(await inProcess(box, ["in"])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("loop: x -> y -> x\n --> .elba/config:3:5"),
    });
  });

  test("a typo gets a suggestion, from the installed commands too", async () => {
    const box = sandbox();
    box.tool("elba-deploy", "");
    expect(await inProcess(box, ["claen"])).toMatchObject({ status: 2, stderr: expect.stringContaining("`clean`?") });
    expect((await inProcess(box, ["delpoy"])).stderr).toContain("did you mean `deploy`?");
  });

  test("help lists the executable `elba-NAME` programs", async () => {
    const box = sandbox({ "tools/elba-notes": "not executable" });
    box.tool("elba-one", "");
    box.tool("elba-two", "", box.file("home/.elba/bin"));
    expect((await inProcess(box.with({ path: box.file("tools") }), [])).stdout).toContain(
      "Installed commands:\n  one  [ROOT]/tools/elba-one\n  two  [ROOT]/home/.elba/bin/elba-two\n\n",
    );
  });

  test("broken settings stop a command, but not help", async () => {
    const box = sandbox({ ".elba/config": "jobs = " });
    expect(await inProcess(box, ["clean"])).toMatchObject({ status: 1, stderr: expect.stringContaining("config:1") });
    const help = await inProcess(box, ["new", "--help"]);
    expect(help).toMatchObject({ status: 0, stderr: expect.stringMatching(/^warning: invalid TOML/) });
    expect(help.stdout).toContain("Usage: elba new [OPTIONS] GROUP/NAME");
  });
});

describe("print-config", () => {
  test("each value has its origin, and no password is shown", async () => {
    const box = sandbox({ ".elba/config": '\n[indices]\nwork = "index+git+https://me:dummy@example.invalid/i"' });
    const { stdout } = await inProcess(box.with({ env: { ELBA_JOBS: "3" } }), ["print-config"]);
    expect(stdout).toMatch(/^jobs = 3 +# environment: ELBA_JOBS$/m);
    expect(stdout).toMatch(/^indices.work = "index\+git\+https:\/\/example.invalid\/i" +# .elba\/config:3$/m);
    expect(stdout).toMatch(/^term.color = "auto" +# default$/m);
  });

  test("the nearest choice of a collection is shown with its file", async () => {
    const box = sandbox({ "pack.toml": 'collection = "outer"' });
    box.configure('collection = "global"');
    const app = box.project("app", { "app.ipkg": "package app", "pack.toml": 'collection = "inner"' });
    const { settings } = JSON.parse((await inProcess(app, ["print-config", "--json"])).stdout);
    expect(settings.filter(({ key }) => key === "collection")).toEqual([
      { key: "collection", value: "inner", origin: { kind: "file", file: "[ROOT]/app/pack.toml", line: 1 } },
    ]);
  });

  test("a broken manifest is only a warning", async () => {
    const result = await inProcess(sandbox({ "elba.toml": "[" }), ["print-config"]);
    expect(result).toMatchObject({ status: 0, stderr: expect.stringMatching(/^warning: /) });
  });
});

describe("clean", () => {
  const cached = `c/build/${"a".repeat(64)}/files/x`;
  const files = {
    [cached]: "",
    "c/bin/app": "",
    "app/elba.toml": manifest("demo/app"),
    "app/target/CACHEDIR.TAG": tagText,
    "app/target/bin/a": "",
  };
  const left = async (...words) => {
    const box = sandbox(files);
    box.configure(`[directories]\ncache = '${box.file("c")}'\nbin = '${box.file("c/bin")}'`);
    await inProcess(box.project("app/src"), words);
    return Object.keys(files).filter((path) => box.exists(path));
  };

  test("empties the cache, and leaves programs that are installed inside it", async () => {
    expect(await left("clean")).toEqual(["c/bin/app", "app/elba.toml", "app/target/CACHEDIR.TAG", "app/target/bin/a"]);
  });

  test("with `--target` removes only the project's output", async () => {
    expect(await left("clean", "--target")).toEqual([cached, "c/bin/app", "app/elba.toml"]);
  });

  test("does not empty the cache when a project is named", async () => {
    expect(await left("clean", "-p", "app")).toEqual(Object.keys(files));
  });
});
