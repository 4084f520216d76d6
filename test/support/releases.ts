/**
 * Builds the released versions of elba from the repository's own history, so that a test can compare today's elba with
 * them. They use today's `node_modules`, and each takes a few seconds, once for each test file.
 */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { extract } from "tar";
import { afterAll, expect } from "vitest";
import { getCurrentTest } from "vitest/suite";
import { checkout } from "./scratch";

export const firstRelease = "3fb0f51";
export const secondRelease = "53d28cd";
export const releases = [firstRelease, secondRelease];

const directories = new Map();
afterAll(() => directories.forEach((directory) => rmSync(directory, { recursive: true, force: true })));

function build(commit) {
  if (spawnSync("git", ["cat-file", "-e", `${commit}^{commit}`], { cwd: checkout }).status !== 0) {
    getCurrentTest().context.skip(`this checkout lacks the commit ${commit}; \`git fetch --unshallow\` gets it`);
  }
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "elba-release-")));
  directories.set(commit, directory);
  const file = join(directory, "sources.tar");
  const paths = ["bin", "src", "package.json", "tsconfig.json", "esbuild.config.mjs"];
  execFileSync("git", ["archive", "--output", file, commit, ...paths], { cwd: checkout });
  extract({ file, cwd: directory, sync: true });
  symlinkSync(join(checkout, "node_modules"), join(directory, "node_modules"), "junction");
  execFileSync(process.execPath, ["esbuild.config.mjs"], { cwd: directory });
  return directory;
}

/** Gives a built release. `elba` runs it in a directory of a sandbox, and `succeeds` also checks its status. */
export function release(commit) {
  const directory = directories.get(commit) ?? build(commit);
  const elba = (place, ...words) => place.run(process.execPath, join(directory, "bin", "elba.js"), ...words);
  async function succeeds(place, ...words) {
    const result = await elba(place, ...words);
    expect(result.status, `${commit}: ${result.stderr}${result.stdout}`).toBe(0);
    return result;
  }
  return { directory, elba, succeeds };
}
