/** Tests the choices that are made for Windows, on this system's own files. `test/windows/` runs what they lead to. */
import { chmodSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test } from "vitest";
import { cmdFlags, invocation, quoteForCmd } from "../../../../src/system/process/invocation";
import { scratch } from "../../../support/scratch";

const real = process.platform;
afterEach(() => Object.defineProperty(process, "platform", { value: real }));

/** Puts the files on the PATH, beside `chez.exe` and `node.exe`. */
function onWindows(files) {
  const bin = scratch({ "chez.exe": "", "node.exe": "", ...files });
  for (const name of readdirSync(bin)) chmodSync(join(bin, name), 0o755);
  Object.defineProperty(process, "platform", { value: "win32" });
  return { bin, options: { cwd: scratch(), env: { Path: bin } } };
}

test("elsewhere a command is left as it is", () => {
  const options = { cwd: "/", env: {} };
  expect(invocation("tool.cmd", ["%a\n"], options)).toEqual(["tool.cmd", ["%a\n"], options]);
});

test("the launcher that Idris 2 writes is followed to Chez, with its variables", () => {
  const lines = ["@echo off", "", "rem generated", "set APPDIR=%~dp0", "set PATH=%APPDIR%app_app:%PATH%"];
  const text = [...lines, '"chez" --program "%APPDIR%app_app/app.so" %*'].join("\n");
  const { bin, options } = onWindows({ app: "#!/bin/sh", "app.cmd": text });
  expect(invocation("app", ["a\nb", ""], options)).toEqual([
    join(bin, "chez.exe"),
    ["--program", `${bin}/app_app/app.so`, "a\nb", ""],
    { cwd: options.cwd, env: { APPDIR: `${bin}/`, PATH: `${bin}/app_app:${bin}` } },
  ]);
});

test("a chain of launchers is followed to its end", () => {
  const { bin, options } = onWindows({
    "outer.bat": '@call "%~dp0inner.cmd" "100%% sure" %*\r\n@exit /b %ERRORLEVEL%\r\n',
    "inner.cmd": "@node first %*\r\n",
  });
  expect(invocation("outer", ["%OS%"], options).slice(0, 2)).toEqual([
    join(bin, "node.exe"),
    ["first", "100% sure", "%OS%"],
  ]);
});

test.each([
  ["a condition", "@if exist x exit 1\r\n@node %*"],
  ["a second command", "@node %*\r\n@node %*"],
  ["a redirection", "@node > log %*"],
  ["a command after an assignment", "@set A=1& del x\r\n@node %*"],
  ["arithmetic", "@set /a A=1\r\n@node %*"],
  ["a single argument", "@node %1 %*"],
  ["a computed variable", "@node %CD% %*"],
  ["a built-in command", "@echo %*"],
  ["a program that is not on the PATH", "@missing %*"],
  ["another code page", Buffer.from("@node Zo\x89 %*", "latin1")],
  ["itself", "@tool %*"],
])("a batch file with %s is left to cmd.exe", (_, text) => {
  const { bin, options } = onWindows({ "tool.cmd": text, "echo.exe": "" });
  const [file, args, given] = invocation("tool", ["a&b"], options);
  expect(file).toMatch(/System32.cmd\.exe$/);
  expect(args).toEqual([...cmdFlags, `"${quoteForCmd(join(bin, "tool.cmd"))} "a&b""`]);
  expect(given).toMatchObject({ windowsVerbatimArguments: true });
});

test.each([
  ["--plain", "--plain"],
  ["", '""'],
  ["a=b,c", '"a=b,c"'],
  ["a b\\", '"a b\\\\"'],
  ['\\"&^', '"\\\\""&^"'],
  ["%OS%", '"%%cd:~,%OS%%cd:~,%"'],
])("`%s` is quoted for cmd.exe", (word, quoted) => {
  expect(quoteForCmd(word)).toBe(quoted);
});

test("what cmd.exe would cut short or run elsewhere is refused", () => {
  const { options } = onWindows({ "tool.cmd": "@echo %*" });
  expect(() => invocation("tool", ["a\nb"], options)).toThrow("an argument with a line break");
  expect(() => invocation("cmd.exe", [...cmdFlags, "one\ntwo"], options)).toThrow("several lines");
  const onShare = { ...options, cwd: "\\\\host\\share" };
  expect(() => invocation("cmd.exe", [...cmdFlags, "dir"], onShare)).toThrow("needs a drive letter");
});

test("a program in the working directory is not taken for a command", () => {
  const { bin } = onWindows({ "git.exe": "" });
  expect(() => invocation("git", [], { cwd: bin, env: {} })).toThrow("cannot run `git`: it was not found");
});
