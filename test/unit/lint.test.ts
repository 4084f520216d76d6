import { ESLint, Linter } from "eslint";
import { expect, test } from "vitest";
import { checkout } from "../support/scratch";

const rule = "no-restricted-syntax";

test.each(["src/system/fs/files.ts", "src/cli/main.ts", "bin/start.js"])(
  "the linter keeps out of %s the calls that differ between releases of Node",
  async (file) => {
    const { rules } = await new ESLint({ cwd: checkout }).calculateConfigForFile(file);
    const isRefused = (code: string) =>
      new Linter().verify(code, { rules: { [rule]: rules[rule] } }).some(({ ruleId }) => ruleId === rule);
    const unsafe = [
      'import { cpSync as copy } from "node:fs";',
      'import { rm } from "node:fs/promises";',
      "fs.rmSync(path);",
      'fs["cpSync"](from, to);',
      "fs.promises.cp(from, to);",
      'process.binding("signal_wrap");',
      "process._getActiveHandles();",
      "const { binding } = process;",
      'import { binding } from "node:process";',
      'new Worker(`process.binding("signal_wrap")`, { eval: true });',
    ];
    const safe = ["resolver.binding(name);", "fs.rmdirSync(path);", "process.env._;"];
    expect([...unsafe, ...safe].filter(isRefused)).toEqual(unsafe);
  },
);
