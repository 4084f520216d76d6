import { expect, test } from "vitest";
import { bestFiles } from "../../../../src/sources/download/platform-files";

function best(names, machine = {}, project = "tool") {
  const files = names.map((name) => ({ name }));
  return bestFiles(files, { platform: "linux-x64", ...machine }, project).map(({ name }) => name);
}

test.each([
  ["tool-linux-x64.tar.gz", "tool-linux-x64-debug-symbols.tar.gz"],
  ["tool_Linux-64bit.tar.gz", "tool_Linux-32bit.tar.gz"],
  ["tool_Linux-64bit.tar.gz", "tool_Linux-ARM64.tar.gz"],
  ["tool-linux64.zip", "tool-linux32.zip"],
  ["tool-x86_64-unknown-linux-gnu.tar.gz", "tool-x86_64-linux-android.tar.gz"],
  ["tool-x86_64-unknown-linux-gnu.tar.gz", "tool-x86_64-unknown-linux-musl.tar.gz"],
  ["tool-linux-amd64.tar.gz", "tool-linux-amd64.bundle"],
  ["tool-linux-amd64", "tool-linux-amd64.unheard"],
  ["tool-linux-amd64.tar.gz", "tool-linux-amd64.tar.gz.sha256"],
  ["tool-linux-amd64.tar.gz", "tool-linux-amd64.zip"],
  ["tool-linux-x64.zip", "tool-linux-x64-baseline.tar.gz"],
  ["tool-linux-x64.zip", "tool-linux.tar.gz"],
  ["tool-linux.tar.gz", "tool-plugin-linux-x64.tar.gz"],
  ["tool-v1.2.0-linux-x64.tar.gz", "helper-v1.2.0-linux-x64.tar.gz"],
  ["tool-1.386.0-linux.tar.gz", "tool-1.386.0-linux-386.tar.gz"],
  ["tool_linux_amd64.tar.gz", "tool_linux_amd64_v3.tar.gz"],
])("linux-x64 takes %s over %s, in either order", (better, worse) => {
  expect(best([better, worse])).toEqual([better]);
  expect(best([worse, better])).toEqual([better]);
});

test.each([
  "tool-linux-mips64.tar.gz",
  "tool-linux-ppc64.tar.gz",
  "tool-linux-unheard.tar.gz",
  "tool-linux-arm64-64bit.tar.gz",
  "tool-linux-x64-dbg.tar.gz",
  "tool-linux-x64.deb",
  "tool-x86_64-linux-android.tar.gz",
])("linux-x64 does not take %s for want of better", (name) => {
  expect(best([name, "tool-darwin-arm64.tar.gz"])).toEqual([]);
});

test.each([
  [["client-linux-x64.tar.gz", "server-linux-x64.zip"]],
  [["tool-linux-x64-cuda11.tar.gz", "tool-linux-x64-cuda12.tar.gz"]],
  [["tool-linux-x64-ubuntu-20.04.tar.gz", "tool-linux-x64-ubuntu-22.04.tar.gz"]],
])("%j is a tie", (names) => {
  expect(best(names)).toEqual(names);
});

test("each machine finds its own build", () => {
  const builds = [
    [{ platform: "linux-arm64" }, "t-aarch64-linux.tgz"],
    [{ platform: "linux-arm" }, "t-armv7-unknown-linux-gnueabihf.tgz"],
    [{ platform: "linux-x64" }, "t-x86_64-linux-gnu.tgz"],
    [{ platform: "linux-x64", musl: true }, "t-x86_64-linux-musl.tgz"],
    [{ platform: "darwin-arm64" }, "t-universal-apple-darwin.zip"],
    [{ platform: "darwin-x64" }, "t-x86_64-apple-darwin.zip"],
    [{ platform: "win32-x64" }, "t-win64.zip"],
    [{ platform: "win32-arm64" }, "t-win32-arm64.zip"],
  ];
  const names = builds.map(([, name]) => name);
  for (const [machine, name] of builds) expect(best(names, machine)).toEqual([name]);
  expect(best(names, { platform: "linux-ia32" })).toEqual([]);
});

test("a word of the project's own name marks no companion", () => {
  expect(best(["debug-server-linux-x64.zip"], {}, "debug-server")).toHaveLength(1);
});
