/**
 * Stands in for the runner of `Test.Golden`, and prints what it prints. The pools come from `pools.json`, and each is
 * `{ name, tests, codegen, lacks }`. With `"helper": true` it takes its options as `golden-runner-helper` does.
 */
const { spawn } = require("node:child_process");
const { existsSync, readFileSync, writeFileSync } = require("node:fs");

const { pools, helper } = JSON.parse(readFileSync("pools.json", "utf8"));
const args = process.argv.slice(2);
const valuesOf = (option) =>
  ` ${args.join(" ")}`.split(" --").flatMap((part) => (part.startsWith(`${option} `) ? part.split(" ").slice(1) : []));
const only = helper ? args : valuesOf("only");
const threads = Number((helper ? process.env.NUM_THREADS : valuesOf("threads").at(-1)) ?? 1);
const separator = "-".repeat(72);
const read = (path) => (existsSync(path) ? readFileSync(path, "latin1") : undefined);

async function passes(path, argument) {
  const line = `cd "${path}" && sh ./run "${argument}" | tr -d '\\r' > output`;
  await new Promise((resolve) => spawn(line, { shell: true, stdio: "inherit" }).on("exit", resolve));
  const [output, expected] = [read(`${path}/output`), read(`${path}/expected`)];
  const isSame = output !== undefined && output === expected;
  console.log(isSame ? `${path}: success` : `${path}: FAILURE\nExpected:\n${expected}\nGiven:\n${output}`);
  return isSame;
}

async function main() {
  const failing = [];
  let total = 0;
  for (const { name, tests, codegen, lacks } of pools) {
    const waiting = tests.filter((path) => only.length === 0 || only.some((word) => path.includes(word)));
    if (waiting.length === 0) continue;
    console.log(["", separator, name, ...(lacks ? [`✗ ${lacks} not found`] : []), separator, ""].join("\n"));
    if (lacks) continue;
    total += waiting.length;
    const argument = (helper ? ".pack_lock" : args[0]) + (codegen ? ` --cg ${codegen}` : "");
    const work = async () => {
      for (let path; (path = waiting.shift());) if (!(await passes(path, argument))) failing.push(path);
    };
    await Promise.all(Array.from({ length: threads }, work));
  }
  console.log(`${total - failing.length}/${total} tests successful`);
  if (failing.length > 0) console.log(["Failing tests:", ...failing].join("\n"));
  if (helper) writeFileSync("failures", failing.map((path) => `${path}\n`).join(""));
  process.exitCode = failing.length > 0 ? 1 : 0;
}

if (helper || args.length > 0) void main();
else console.log("Usage: runtests <path> [--timing]");
