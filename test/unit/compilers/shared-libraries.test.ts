import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findLoadedLibraries, findSharedLibraries } from "../../../src/compilers/toolchain/shared-libraries";
import { readElf } from "../../../src/system/elf";
import { scratch } from "../../support/scratch";

/** `program` needs `libouter.so` from a directory that it names, and that needs `libinner.so` from beside itself. */
function build() {
  const root = scratch({
    "inner.c": "int inner(void) { return 0; }",
    "outer.c": "int inner(void); int outer(void) { return inner(); }",
    "main.c": "int outer(void); int main(void) { return outer(); }",
    "store/.keep": "",
  });
  const cc = (line) => execFileSync("cc", line.split(" "), { cwd: root });
  cc("-shared -fPIC inner.c -o store/libinner.so");
  cc("-shared -fPIC outer.c -o store/libouter.so -Lstore -linner -Wl,-rpath,$ORIGIN");
  cc("main.c -o program -Lstore -louter -Wl,--enable-new-dtags,-rpath,/nowhere:$ORIGIN/store -Wl,-rpath-link,store");
  return (path) => join(root, path);
}

describe.skipIf(process.platform !== "linux" || spawnSync("cc", ["--version"]).status !== 0)(
  "with a C compiler",
  () => {
    test("libraries outside the system's directories travel along, with those that they need", () => {
      const file = build();
      const found = findSharedLibraries([file("program")], {});
      expect(Object.fromEntries(found.private)).toEqual({
        "libouter.so": file("store/libouter.so"),
        "libinner.so": file("store/libinner.so"),
      });
      expect(found.system).toEqual([expect.stringMatching(/^libc\./)]);
      const names = ["libinner.so", "libloaded.so.3", file("store/libouter.so")];
      const loaded = findLoadedLibraries({ host: file("main.c"), names, companions: [], libraryPath: file("store") });
      expect([...loaded.private.keys()]).toEqual(["libinner.so"]);
      expect(loaded.system).toEqual(expect.arrayContaining(names.slice(1)));
      expect(findSharedLibraries([file("store/libouter.so"), file("store/libinner.so")], {}).private.size).toBe(0);
    });

    test("a program names its loader, and a file that is cut short anywhere does not crash the reader", () => {
      const file = build();
      expect(readElf(file("program"))).toMatchObject({
        loader: expect.stringMatching(/^\/.*\/ld-/),
        libraries: expect.arrayContaining(["libouter.so"]),
        rpath: [],
        runpath: ["/nowhere", "$ORIGIN/store"],
      });
      expect(readElf(file("main.c"))).toBeUndefined();
      const bytes = readFileSync(file("program"));
      for (let length = 0; length < bytes.length; length += 61) {
        writeFileSync(file("cut"), bytes.subarray(0, length));
        expect(() => readElf(file("cut"))).not.toThrow();
      }
    });
  },
);
