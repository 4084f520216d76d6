import { readdirSync, realpathSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { SharedLinks } from "../../../src/compilers/job-directory";
import { scratch, writeTree } from "../../support/scratch";

test("jobs reach each library through one shared link, by a path that has none of the library's characters", () => {
  const root = realpathSync(scratch());
  writeTree(root, { "a:b/A.ttc": "", "c d/C.ttc": "", "one/package/A.idr": "", "two/package/inner/C.idr": "" });
  const [first, second] = ["a:b", "c d"].map((name) => ({ directory: join(root, name) }));
  const links = new SharedLinks(join(root, "libraries"));
  const reach = (libraries, cwd) => {
    const paths = links.pathsOf(libraries, join(root, cwd));
    expect(paths.join()).not.toMatch(/[: ]/);
    return paths.map((path) => ({ directory: realpathSync(resolve(root, cwd, path)) }));
  };
  expect(reach([first], "one/package")).toEqual([first]);
  expect(reach([second, first], "two/package/inner")).toEqual([second, first]);
  expect(readdirSync(join(root, "libraries"))).toHaveLength(2);
});
