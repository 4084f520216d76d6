/**
 * A scratch world in which a test runs the real `bin/elba.js`.
 *
 *     const box = sandbox();
 *     const app = box.project("app", { "elba.toml": manifest("demo/app"), "src/Main.idr": "..." });
 *     expect(await app.elba("tree")).toMatchObject({ status: 0 });
 *     await app.with({ env: { ELBA_JOBS: "1" }, stdin: "yes\n" }).elba("run");
 *
 * Nothing of the real home or of the caller's settings gets in. The default index and the collections are directories of
 * the sandbox, set in its lowest settings file, so nothing reaches the network. In output, the sandbox's root reads
 * `[ROOT]`.
 */
import { spawn } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { delimiter, dirname, join, resolve } from "node:path";
import { onTestFinished } from "vitest";
import { checkout, scratch, writeTree } from "./scratch";

export const elbaScript = join(checkout, "bin", "elba.js");

/** What finds the machine's tools, and says nothing of the user. */
const inherited = ["PATH", "PATHEXT", "SystemRoot", "ComSpec", "LD_LIBRARY_PATH", "CHEZ"];

const gitConfig = `[user]
  name = Test
  email = test@example.invalid
[init]
  defaultBranch = main
[protocol "file"]
  allow = always
`;

/** The text of an `elba.toml`. `rest` follows the name and version, so it may start with more keys of `[package]`. */
export function manifest(name, rest = "", version = "0.1.0") {
  return `[package]\nname = "${name}"\nversion = "${version}"\n${rest}\n`;
}

/** A working directory and an environment. */
class Directory {
  constructor(root, path, env, stdin) {
    Object.assign(this, { root, path, env, stdin });
  }

  /** The same with another `cwd`, more `env` (`undefined` unsets), a `stdin` text, or `path` as the whole PATH. */
  with({ cwd = ".", env = {}, stdin = this.stdin, path } = {}) {
    const search = path === undefined ? {} : { PATH: [path].flat().join(delimiter) };
    return new Directory(this.root, this.file(cwd), { ...this.env, ...env, ...search }, stdin);
  }

  /** Makes a directory with these files, and gives it as a place to run elba. */
  project(directory, files = {}) {
    mkdirSync(this.file(directory), { recursive: true });
    writeTree(this.file(directory), files);
    return this.with({ cwd: directory });
  }

  file(path) {
    return resolve(this.path, path);
  }

  read(path) {
    return readFileSync(this.file(path), "utf8");
  }

  exists(path) {
    return existsSync(this.file(path));
  }

  /** Takes a path and its content, or a record of them. */
  write(path, content) {
    writeTree(this.path, typeof path === "string" ? { [path]: content } : path);
  }

  remove(path) {
    rmSync(this.file(path), { recursive: true, force: true });
  }

  /** Writes an executable, by default to a directory at the front of the sandbox's PATH. */
  tool(name, script, directory = join(this.root, "tools")) {
    writeTree(directory, { [name]: script.startsWith("#!") ? script : `#!/bin/sh\n${script}\n` });
    chmodSync(join(directory, name), 0o755);
    return join(directory, name);
  }

  /** Runs elba to its end, and gives `{ status, stdout, stderr }`. A death by signal has the signal as its status. */
  elba(...args) {
    return this.spawn(...args).finished;
  }

  /** Starts elba, and gives `{ child, finished, kill(signal), waitFor(text or pattern) }`. */
  spawn(...args) {
    return this.start(process.execPath, [elbaScript, ...args]);
  }

  /** Runs any other program in the same surroundings. */
  run(command, ...args) {
    return this.start(command, args).finished;
  }

  start(command, args) {
    const child = spawn(command, args, { cwd: this.path, env: this.env, detached: process.platform !== "win32" });
    const output = { stdout: "", stderr: "" };
    const filter = (text) => text.replaceAll(this.root, "[ROOT]");
    let closed = false;
    for (const name of ["stdout", "stderr"]) {
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    }
    // A child need not read its input.
    child.stdin.on("error", () => {}).end(this.stdin);
    const finished = new Promise((done, fail) => {
      child.on("error", fail).on("close", (status, signal) => {
        closed = true;
        done({ status: status ?? signal, stdout: filter(output.stdout), stderr: filter(output.stderr) });
      });
    });
    onTestFinished(async () => {
      if (closed || child.pid === undefined) return;
      process.kill(process.platform === "win32" ? child.pid : -child.pid, "SIGKILL");
      await finished;
    });
    const waitFor = async (expected) => {
      for (;;) {
        const text = filter(output.stdout + output.stderr);
        if (typeof expected === "string" ? text.includes(expected) : expected.test(text)) return;
        if (closed) throw new Error(`the process ended without printing ${expected}:\n${text}`);
        await new Promise((wake) => setTimeout(wake, 10));
      }
    };
    return { child, finished, waitFor, kill: (signal = "SIGTERM") => child.kill(signal) };
  }
}

/**
 * Gives the root directory of a new sandbox. It also has `home`, `cache`, `index` and `collections` (paths; the last two
 * start empty) and `configure(toml)`, which writes the user's settings file.
 */
export function sandbox(files = {}) {
  const root = scratch(files);
  const home = join(root, "home");
  const env = {
    ...Object.fromEntries(inherited.map((name) => [name, process.env[name]])),
    PATH: [join(root, "tools"), dirname(process.execPath), process.env.PATH].join(delimiter),
    HOME: home,
    USERPROFILE: home,
    XDG_CACHE_HOME: join(home, ".cache"),
    XDG_CONFIG_HOME: join(home, ".config"),
    XDG_DATA_HOME: join(home, ".local", "share"),
    GIT_CONFIG_GLOBAL: join(home, ".gitconfig"),
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_CEILING_DIRECTORIES: dirname(root),
    LANG: "C.UTF-8",
  };
  writeTree(home, {
    ".gitconfig": gitConfig,
    ".elba/config": 'indices = ["index+dir+default-index"]\ncollections = "dir+default-collections"\n',
    "default-index/index.toml": "[index]\nsecure = false\n\n[index.dependencies]\n",
    "default-collections/collections/.keep": "",
  });
  return Object.assign(new Directory(root, root, env), {
    home,
    cache: join(home, ".cache", "elba"),
    index: join(home, "default-index"),
    collections: join(home, "default-collections"),
    configure: (toml) => writeTree(home, { ".config/elba/config": toml }),
  });
}
