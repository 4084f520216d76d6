/** Reads from `elba registry serve` beside one nginx process that serves the same directory, on loopback. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { create } from "tar";
import { Pool } from "undici";
import { nginx, startNginx } from "../support/nginx.mjs";

const elba = fileURLToPath(new URL("../../bin/elba.js", import.meta.url));
const baseline = "nginx on the same directory";
const connections = 16;
const reads = {
  "Read an entry file from the registry": "/index/demo/json",
  "Download an archive from the registry": "/api/v1/demo/json/1.0.0/download",
};

/** Rows of `{ work, baseline, target, ratio, note }`. A ratio is of the time for one request. */
export async function registryFigures({ runs = 3, seconds = 1 } = {}) {
  if (nginx === undefined) return Object.keys(reads).map((work) => ({ work, baseline, note: "skipped: no nginx" }));
  const directory = mkdtempSync(join(tmpdir(), "elba-bench-registry-"));
  const options = { cwd: directory, env: { HOME: directory }, stdio: ["ignore", "pipe", "ignore"] };
  const token = execFileSync(process.execPath, [elba, "registry", "token", "store", "--group", "demo"], options);
  const server = spawn(process.execPath, [elba, "registry", "serve", "store", "--port", "0"], options);
  const exited = once(server, "exit");
  let peer;
  try {
    const url = String(await once(server.stdout, "data", { signal: AbortSignal.timeout(30_000) })).trim();
    await fill(url, String(token).trim(), join(directory, "package"));
    peer = await startNginx(join(directory, "nginx"), `root ${join(directory, "store", "public")};`);
    const rows = [];
    for (const [work, path] of Object.entries(reads)) {
      const rates = [[], []];
      for (let run = 0; run < runs; run += 1) {
        for (const [side, origin] of [url, peer.url].entries()) rates[side].push(await rate(origin, path, seconds));
      }
      const [ours, theirs] = rates.map((each) => Math.round(each.sort((left, right) => left - right)[runs >> 1]));
      const note = `${ours} and ${theirs} requests a second, from one Node client with ${connections} connections`;
      rows.push({ work, baseline, target: undefined, ratio: theirs / ours, note });
    }
    return rows;
  } finally {
    server.kill();
    await Promise.all([exited, peer?.stop()]);
    rmSync(directory, { recursive: true, force: true });
  }
}

async function fill(url, token, directory) {
  mkdirSync(directory);
  writeFileSync(join(directory, "numbers.txt"), Array.from({ length: 10_000 }, (_, number) => number ** 2).join("\n"));
  for (let patch = 0; patch < 20; patch += 1) {
    writeFileSync(join(directory, "elba.toml"), `[package]\nname = "demo/json"\nversion = "1.0.${patch}"\n`);
    const body = await create({ cwd: directory, gzip: true }, ["elba.toml", "numbers.txt"]).concat();
    const response = await fetch(`${url}/api/v1/publish?token=${token}`, { method: "PUT", body });
    if (!response.ok) throw new Error(await response.text());
  }
}

async function rate(origin, path, seconds) {
  const pool = new Pool(origin, { connections, headersTimeout: 10_000, bodyTimeout: 10_000 });
  const start = performance.now();
  let count = 0;
  const client = async () => {
    while (performance.now() - start < seconds * 1000) {
      const { statusCode, body } = await pool.request({ method: "GET", path });
      await body.arrayBuffer();
      if (statusCode !== 200) throw new Error(`${origin}${path} answered ${statusCode}`);
      count += 1;
    }
  };
  await Promise.all(Array.from({ length: connections }, client)).finally(() => pool.destroy());
  return (count * 1000) / (performance.now() - start);
}
