import { expect } from "vitest";
import { readPage } from "../support/book";
import { idris2, scenario } from "./world";

scenario(idris2, "the quick start works as written, from an empty home", async ({ box }) => {
  let directory = box;
  for (const { info, code } of readPage("book/quick-start.md").blocks) {
    const [, file] = / title=(.*)/.exec(info) ?? [];
    if (file !== undefined) directory.write(file, code);
    if (info !== "console") continue;
    for (const [, command, argument, shown] of code.matchAll(/^\$ (\w+) (.*)\n((?:[^$].*\n)*)/gm)) {
      if (command === "cd") directory = directory.with({ cwd: argument });
      else {
        const { status, stdout, stderr } = await directory.elba(...argument.split(" "));
        expect(status, stderr).toBe(0);
        expect(stdout).toContain(shown);
      }
    }
  }
  expect(directory.exists("target/bin/Words")).toBe(true);
});
