/** Lockfiles just under the limit of their size, in the shapes that cost most, beside Node parsing as much JSON. */
import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const elba = fileURLToPath(new URL("../../bin/elba.js", import.meta.url));
const baseline = "Node parsing as much JSON";
const size = 64 * 2 ** 20 - 4096;
const manifest = '[package]\nname = "demo/app"\nversion = "1.0.0"\n';
const head = "format = 1\n";

/** Joins the pieces for 0, 1, 2 and so on while they fit, and stops after `most` of them. */
function filled(piece, most = Infinity) {
  const pieces = [];
  let length = 0;
  for (let number = 0; number < most; number += 1) {
    const next = piece(number);
    length += next.length;
    if (length > size) break;
    pieces.push(next);
  }
  return pieces.join("");
}

const repeated = (piece) => piece.repeat(Math.floor(size / piece.length));

/** Adds a comment that brings a text to the full size. */
const padded = (text) => `${text}#${"x".repeat(size - Buffer.byteLength(text))}\n`;

function entry(number, host = "example.invalid") {
  const id = `demo/p${number}@git+https://${host}/p${number}#${"a".repeat(40)}`;
  return `\n[[packages]]\nid = "${id}"\nversion = "1.0.0"\ndependencies = ["demo/p${number + 1}"]\n`;
}

const shapes = {
  "too many entries": () => head + filled(entry),
  "50,000 entries": () => padded(head + filled(entry, 50_000)),
  "a fault after 50,000 entries": () => padded(head + filled(entry, 50_000) + entry(0)),
  "long URLs": () => head + filled((number) => entry(number, "x".repeat(15_000))),
  "empty tables": () => `${head}npm = [${repeated("{},")}]\n`,
  "as many dotted keys as are allowed": () =>
    padded(head + filled((number) => `k${number}${".a".repeat(90)} = 1\n`, 11_000)),
  "long keys": () => head + filled((number) => `${String(number).padStart(15_000, "k")} = 1\n`),
  escapes: () => `${head}installed = [${repeated(`"${"\\t".repeat(5000)}",`)}]\n`,
  "one number": () => `format = ${repeated("9")}\n`,
  "blank lines that end in CRLF": () => head + repeated("\r\n"),
  "a comment in a code page": () => Buffer.from(`${head}#${repeated("\x80")}\n`, "latin1"),
};

/** Rows of `{ work, baseline, target, ratio, note }`. A ratio is of the processor time of the whole process. */
export async function lockfileFigures({ runs = 3 } = {}) {
  const directory = mkdtempSync(join(tmpdir(), "elba-bench-lockfile-"));
  try {
    const project = join(directory, "app");
    mkdirSync(project);
    writeFileSync(join(project, "elba.toml"), manifest);
    const json = filled((number) => `${JSON.stringify({ id: `demo/p${number}`, version: "1.0.0", needs: [] })},`);
    writeFileSync(join(project, "baseline.json"), `[${json}0]`);
    const parseJson = ["-e", 'JSON.parse(require("node:fs").readFileSync("baseline.json", "utf8"))'];
    const theirs = median(runs, () => measure(directory, project, parseJson));

    return Object.entries(shapes).map(([shape, make]) => {
      const content = make();
      const ours = median(runs, () => {
        writeFileSync(join(project, "elba.lock"), content);
        return measure(directory, project, [elba, "fetch", "--offline"]);
      });
      const times = `${ours.seconds.toFixed(1)} s and ${theirs.seconds.toFixed(1)} s`;
      const note = `${times}; ${ours.status === 0 ? "read" : "refused"} in ${ours.megabytes} MB`;
      return { work: `A lockfile with ${shape}`, baseline, target: 5, ratio: ours.seconds / theirs.seconds, note };
    });
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

function median(runs, measureOnce) {
  return Array.from({ length: runs }, measureOnce).sort((left, right) => left.seconds - right.seconds)[runs >> 1];
}

/** Runs Node, and fails unless it succeeds or refuses the lockfile. */
function measure(home, cwd, words) {
  const [probe, usage] = [join(home, "probe.cjs"), join(home, "usage.json")];
  const record = `require("node:fs").writeFileSync(${JSON.stringify(usage)}, JSON.stringify(process.resourceUsage()))`;
  writeFileSync(probe, `process.on("exit", () => ${record});`);
  const env = { HOME: home, ELBA_INDICES: `index+dir+${home}`, ELBA_COLLECTIONS: `dir+${home}` };
  const { status, stderr } = spawnSync(process.execPath, ["-r", probe, ...words], { cwd, env, encoding: "utf8" });
  const isRefusal = status === 1 && stderr.includes("restore the file from version control");
  if (status !== 0 && !isRefusal) throw new Error(`the run ended with status ${status}: ${stderr.slice(0, 2000)}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(readFileSync(usage, "utf8"));
  return { seconds: (userCPUTime + systemCPUTime) / 1e6, status, megabytes: Math.round(maxRSS / 1024) };
}
