import { spawnSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { amendLauncher } from "../../../src/compilers/idris2/launcher";
import { followChezUpgrades } from "../../../src/install/chez-upgrade";
import { realChez } from "../../support/compilers";
import { scratch } from "../../support/scratch";

const testWithChez = test.runIf(realChez !== undefined && process.platform !== "win32");

const launcher = '#!/bin/sh\nset -e\nDIR=$(dirname "$0")\n"$DIR/app_app/app.so" "$@"';
const echo = "(import (chezscheme)) (write (list (cdr (command-line)) (get-line (current-input-port)))) (exit 3)";

/** Installs a program for a Chez of version 1, whose compiled file stands for code that only that version can load. */
function installed(source) {
  const root = join(
    scratch({ "it's $here/app": amendLauncher(launcher), "it's $here/app_app/app.ss": source }),
    "it's $here",
  );
  const chez = join(root, "chez");
  const write = (path, script) => writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  const setVersion = (version) => write(chez, `[ "$1" = --version ] || exec '${realChez}' "$@"\necho ${version} >&2`);
  write(join(root, "app_app/app.so"), "echo original");
  setVersion("1");
  followChezUpgrades(join(root, "app"), { executable: chez, version: "1" });
  const run = () => spawnSync(join(root, "app"), ["two words"], { encoding: "utf8", input: "typed\n" });
  return { chez, setVersion, run, files: () => readdirSync(join(root, "app_app")).sort() };
}

testWithChez("an installed program is compiled once for another version of Chez, and still runs on the first", () => {
  const { setVersion, run, files } = installed(echo);
  expect(run()).toMatchObject({ status: 0, stdout: "original\n", stderr: "" });
  setVersion("2.0");
  const answer = { status: 3, stdout: '(("two words") "typed")' };
  expect(run()).toMatchObject({ ...answer, stderr: "Compiling app for Chez Scheme 2.0, once\n" });
  expect(run()).toMatchObject({ ...answer, stderr: "" });
  expect(files()).toEqual(["app.2.0.so", "app.so", "app.ss"]);
  setVersion("1");
  expect(run().stdout).toBe("original\n");
});

testWithChez("an installed program says how to mend it if Chez refuses it or is gone", () => {
  const { chez, setVersion, run, files } = installed("(import (chezscheme)) (withdrawn)");
  const failure = (cause) => ({
    status: 126,
    stdout: "",
    stderr: expect.stringMatching(new RegExp(`error: .*${cause}.*\nhint: .*\`elba install --force\`\n$`)),
  });
  setVersion("2.0");
  expect(run()).toMatchObject(failure("2.0 cannot compile app"));
  expect(files()).toEqual(["app.so", "app.ss"]);
  rmSync(chez);
  expect(run()).toMatchObject(failure("needs Chez Scheme at .*chez"));
});
