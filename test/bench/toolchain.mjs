/** From an empty home to a running hello-world, through a pinned toolchain that a server on loopback holds. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { elbaScript, race, row, timed, withBench } from "./build/bench.mjs";

const work = "From an empty home to a running hello-world, with a pinned toolchain";
const megabyte = 1000 * 1000;
const memoryBound = 200 * megabyte;
const inBench = (file) => fileURLToPath(new URL(file, import.meta.url));

function project(name) {
  return {
    [`${name}/elba.toml`]: '[package]\nname = "demo/hello"\nversion = "0.1.0"\nlanguage = "idris2"\n',
    [`${name}/src/Main.idr`]: 'module Main\n\nmain : IO ()\nmain = putStrLn "hello"\n',
  };
}

export function toolchainFigures({ runs }) {
  if (process.platform !== "linux") return [{ work, baseline: "", note: "skipped: toolchains work only on Linux" }];
  return withBench("idris2", work, async (bench) => {
    const server = spawn(process.execPath, [inBench("build/blob-server.mjs")], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [port] = await once(server.stdout, "data");
      return await measure(bench, runs, `http://127.0.0.1:${String(port).trim()}/idris2.tar.gz`);
    } finally {
      server.kill();
    }
  });
}

async function measure(bench, runs, url) {
  const peaks = { export: 0, pinned: 0, installed: 0 };
  const env = {
    HOME: bench.path("home"),
    PEAK_FILE: bench.path("peak"),
    ...Object.fromEntries(["CACHE", "CONFIG", "DATA"].map((kind) => [`XDG_${kind}_HOME`, undefined])),
    ELBA_DIRECTORIES_CACHE: undefined,
  };
  const elba = (name, ...args) => {
    const command = ["--require", inBench("peak-memory.cjs"), elbaScript, ...args];
    const printed = bench.run(process.execPath, command, bench.path(name), env);
    peaks[name] = Math.max(peaks[name], Number(readFileSync(env.PEAK_FILE, "utf8")));
    return printed;
  };
  bench.write({ ...project("export"), ...project("pinned"), ...project("installed") });
  const { file, bytes, platform, sha256 } = JSON.parse(
    elba("export", "toolchain", "export", "idris2.tar.gz", "--json"),
  );
  await fetch(url, { method: "PUT", body: readFileSync(file) });
  bench.write({ "pinned/.elba/config": `[toolchain.${platform}]\nurl = "${url}"\nsha256 = "${sha256}"\n` });

  const coldRun = (name) =>
    timed(
      () => bench.remove("home", `${name}/target`),
      () => {
        if (elba(name, "run") !== "hello\n") throw new Error(`the program in \`${name}\` printed something else`);
      },
    );
  const times = race(runs, { pinned: coldRun("pinned"), installed: coldRun("installed") });
  const memory = (what, peak) => ({
    work: `${what}: elba's peak memory`,
    baseline: "200 MB",
    target: 1,
    ratio: peak / memoryBound,
    note: `${Math.round(peak / megabyte)} MB, for an archive of ${Math.round(bytes / megabyte)} MB`,
  });
  return [
    row(work, "the same with the compiler installed", times.pinned, times.installed, 5),
    memory("The same", peaks.pinned),
    memory("Export the toolchain", peaks.export),
  ];
}
