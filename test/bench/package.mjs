/** The peak memory of `elba package` and `elba publish` for a package of 200 MB that does not compress. */
import { execFile, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const elba = fileURLToPath(new URL("../../bin/elba.js", import.meta.url));
const preload = fileURLToPath(new URL("peak-memory.cjs", import.meta.url));
const megabyte = 1024 * 1024;
const packageBytes = 200 * megabyte;
const shapes = { "one file": 1, "20,000 files": 20_000 };
const commands = { Package: ["package", "--no-verify"], Publish: ["publish"] };

/** Rows of `{ work, baseline, target, ratio, note }`. A ratio is of the peak resident memory to the package's size. */
export async function packageFigures() {
  const rows = [];
  for (const [shape, count] of Object.entries(shapes)) {
    const directory = mkdtempSync(join(tmpdir(), "elba-bench-package-"));
    try {
      rows.push(...(await measure(directory, shape, count)));
    } finally {
      rmSync(directory, { recursive: true, force: true });
    }
  }
  return rows;
}

async function measure(directory, shape, count) {
  const options = {
    cwd: join(directory, "package"),
    env: { HOME: directory, PATH: process.env.PATH, PEAK_FILE: join(directory, "peak") },
  };
  const run = (...args) => promisify(execFile)(process.execPath, ["--require", preload, elba, ...args], options);
  writePackage(options.cwd, count);

  const token = (await run("registry", "token", "../store", "--group", "demo")).stdout.trim();
  const serve = ["registry", "serve", "../store", "--port", "0", "--max-upload", "400MiB"];
  const server = spawn(process.execPath, [elba, ...serve], { ...options, stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(server, "exit");
  try {
    const failed = Promise.all([text(server.stderr), exited]).then(([log]) => new Error(`the registry ended: ${log}`));
    const started = await Promise.race([once(server.stdout, "data"), failed]);
    if (started instanceof Error) throw started;
    const url = String(started).trim();
    mkdirSync(join(directory, "collections", "collections"), { recursive: true });
    const settings = `indices = ["index+sparse+${url}/index/"]\ncollections = "dir+collections"\n`;
    append(join(directory, ".elba", "config"), settings);
    await run("login", token);
    const rows = [];
    for (const [verb, args] of Object.entries(commands)) {
      const start = performance.now();
      await run(...args);
      const seconds = (performance.now() - start) / 1000;
      const peak = Number(readFileSync(join(directory, "peak"), "utf8"));
      rows.push({
        work: `${verb} 200 MB in ${shape}: peak memory`,
        baseline: "the size of the package",
        target: 0.75,
        ratio: peak / packageBytes,
        note: `${Math.round(peak / megabyte)} MB, in ${seconds.toFixed(0)} s`,
      });
    }
    return rows;
  } finally {
    server.kill();
    await exited;
  }
}

function writePackage(root, count) {
  append(join(root, "elba.toml"), '[package]\nname = "demo/large"\nversion = "1.0.0"\nlanguage = "idris2"\n');
  append(join(root, "src", "Large.idr"), "module Large\n");
  for (let number = 0; number < count; number += 1) {
    const file = join(root, "data", String(number % 100), String(number));
    for (let left = Math.ceil(packageBytes / count); left > 0; left -= megabyte) {
      append(file, randomBytes(Math.min(left, megabyte)));
    }
  }
}

function append(file, content) {
  mkdirSync(dirname(file), { recursive: true });
  appendFileSync(file, content);
}
