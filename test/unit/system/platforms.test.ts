/** Tests the rules of other systems by substituting their `node:path` and their platform name. */
import { afterEach, expect, test, vi } from "vitest";

const real = process.platform;

function pretend(platform) {
  vi.resetModules();
  Object.defineProperty(process, "platform", { value: platform });
  vi.doMock("node:path", async (original) => {
    const { posix, win32 } = await original();
    return platform === "win32" ? win32 : posix;
  });
}

afterEach(() => Object.defineProperty(process, "platform", { value: real }));

test("on Windows, paths compare without case, and no drive lies inside another", async () => {
  pretend("win32");
  const { ancestors, isInside, portableRelative } = await import("../../../src/system/fs/files");
  const paths = ["c:\\WORK\\app\\src", "C:/work/app/..a", "C:\\work\\apple", "D:\\work\\app", "\\\\host\\share\\app"];
  expect(paths.filter((path) => isInside("C:\\work\\app", path))).toEqual(paths.slice(0, 2));
  expect(portableRelative("C:\\work\\app", "C:\\work\\lib\\src")).toBe("../lib/src");
  expect(ancestors("C:\\work\\app")).toEqual(["C:\\work\\app", "C:\\work", "C:\\"]);
  expect(ancestors("\\\\host\\share\\app")).toEqual(["\\\\host\\share\\app", "\\\\host\\share\\"]);
});

test("on Windows, commands are found by `Path` and `PATHEXT`, and only as files that can be started", async () => {
  pretend("win32");
  const { executableCandidates } = await import("../../../src/system/process/environment");
  const env = { Path: '"C:\\a b";;D:\\c', PathExt: ".EXE;.JS;.CMD" };
  expect(executableCandidates("idris2", env, "C:\\work")).toEqual([
    "C:\\a b\\idris2.exe",
    "C:\\a b\\idris2.cmd",
    "D:\\c\\idris2.exe",
    "D:\\c\\idris2.cmd",
  ]);
  expect(executableCandidates(".\\run.BAT", env, "C:\\work")).toEqual(["C:\\work\\run.BAT"]);
});

test("on Windows, a variable has one spelling, and `[env]` finds it in any other", async () => {
  pretend("win32");
  const { withVariables } = await import("../../../src/config/env");
  const settings = [
    { name: "mode", value: "default", force: false },
    { name: "Chez", value: "forced", force: true },
  ];
  expect(withVariables({ Path: "C:\\bin", Mode: "mine", chez: "mine" }, settings)).toEqual({
    PATH: "C:\\bin",
    Mode: "mine",
    CHEZ: "forced",
  });
});

test("on Windows, no path of a manifest leaves its package", async () => {
  pretend("win32");
  const { parseSubpath } = await import("../../../src/manifest/rules");
  for (const path of ["..\\other", "D:src", "\\src", "\\\\host\\share", "src/../../other"]) {
    expect(() => parseSubpath(path, "C:\\work\\app"), path).toThrow(/leads out|is absolute/);
  }
});

test("on macOS, elba's directories are in the Library, unless an XDG variable names others", async () => {
  pretend("darwin");
  const { platformDirectory } = await import("../../../src/config/locations");
  const env = { HOME: "/Users/me", XDG_CONFIG_HOME: "/settings" };
  expect(["cache", "data", "config"].map((kind) => platformDirectory(kind, env))).toEqual([
    "/Users/me/Library/Caches/elba",
    "/Users/me/Library/Application Support/elba",
    "/settings/elba",
  ]);
});
