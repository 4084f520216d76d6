import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { amendLauncher } from "../../../../src/compilers/idris2/launcher";
import { scratch } from "../../../support/scratch";

const preamble = `#!/bin/sh
set -e
if true; then
  DIR=$(dirname "$(readlink -f -- "$0")")
fi
export LD_LIBRARY_PATH="$DIR/app_app:$LD_LIBRARY_PATH"
export DYLD_LIBRARY_PATH="$DIR/app_app:$DYLD_LIBRARY_PATH"

`;

const starts = {
  chez: '"$DIR/app_app/app" "$@"',
  "chez-sep": '"sh" -e \\\n  "$DIR/app_app/app" \\\n  "$@"\n',
  racket: ' "$DIR/app_app/app" "$@"',
};

function launch(directory, start, program) {
  const root = scratch({
    [`${directory}/app`]: amendLauncher(preamble + start),
    [`${directory}/app_app/app`]: `#!/bin/sh\n${program}\n`,
    [`${directory}/app_app/library`]: "found",
  });
  chmodSync(join(root, directory, "app_app/app"), 0o755);
  return spawnSync("sh", [join(root, directory, "app"), "two words"], { encoding: "utf8" });
}

test.each(Object.entries(starts))("the launcher of %s gives way to its program", (_, start) => {
  expect(launch("plain", start, 'echo "$1"; kill -KILL $$')).toMatchObject({
    stdout: "two words\n",
    signal: "SIGKILL",
  });
});

test.runIf(process.platform === "linux").each(["plain", "10:30", "a;b"])("shared objects in `%s` are found", (name) => {
  expect(launch(name, starts.chez, 'cat "${LD_LIBRARY_PATH%%[:;]*}/library"').stdout).toBe("found");
});

test("a program that is no such launcher stays as it is", () => {
  const script = '#!/usr/bin/env node\nDIR=1\nconsole.log("$@")\n"$@"';
  expect(amendLauncher(script)).toBe(script);
});
