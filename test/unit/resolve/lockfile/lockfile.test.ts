import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { defaultLimits } from "../../../../src/core/limits";
import { formatLockfile } from "../../../../src/resolve/lockfile/lockfile";
import { readLockfile } from "../../../../src/resolve/lockfile/read";
import { gitRepository } from "../../../support/git";
import { library } from "../../../support/index";
import { corpus, scratch } from "../../../support/scratch";
import { versions, world } from "../world";

const read = (path) => readLockfile(path, defaultLimits, () => {});

test("an old lockfile keeps its pins and its bytes, tail and all, until something must change", async () => {
  const repository = gitRepository(library("demo/a"));
  repository.commit(library("demo/a", { version: "0.2.0" }));
  repository.git("tag", "v2");
  const a = `id = 'demo/A@git+${repository.url}/#${repository.first}'\nversion = '0.1.0'\n`;
  const root = "id = 'demo/app@dir+C:\\Users\\user\\app'\nversion = '0.1.0'\n";
  const old = `[[packages]]\n${root}\n[[packages.dependencies]]\n${a}\n[[packages]]\n${a}dependencies = []\nes = [\n`;
  const w = world({ "app/elba.lock": old });
  w.app({ "demo/a": { git: repository.url } });
  expect(versions(await w.fetch())).toEqual({ "demo/a": "0.1.0" });
  expect(w.lock()).toBe(old);
  expect(w.warnings().join()).toContain("tail");
  w.app({ "demo/a": { git: repository.url, tag: "v2" } });
  expect(versions(await w.fetch())).toEqual({ "demo/a": "0.2.0" });
  expect(w.lock()).toContain("format = 1");
});

test("a lockfile that was checked out with CRLF is not rewritten", async () => {
  const w = world();
  w.index.add("demo/a", "1.0.0");
  w.app({ "demo/a": "1" });
  await w.fetch();
  const saved = `\uFEFF${w.lock().replaceAll("\n", "\r\n")}`;
  w.write({ "app/elba.lock": saved });
  await w.fetch();
  expect(w.lock()).toBe(saved);
});

test.each([
  ["format = 2\n", "upgrade elba"],
  ["format = 1\n<<<<<<< ours\n", "merge conflict"],
  ['format = 1\n[[packages]]\nid = "demo/a"\nversion = "1.0.0"\n', "NAME@RESOLUTION"],
  ['format = 1\n[[packages]]\nid = "demo/a@git+file:///a#main"\nversion = "1.0.0"\n', "needs a commit"],
])("the lockfile %j is refused and left alone", async (text, message) => {
  const w = world({ "app/elba.lock": text });
  w.app({});
  expect(await w.failure()).toContain(message);
  expect(w.lock()).toBe(text);
});

test("a password reaches no lockfile", () => {
  const id = `demo/a@git+https://user:secret@example.invalid/a#${"a".repeat(40)}`;
  const directory = scratch({ "elba.lock": `format = 1\n[[packages]]\nid = "${id}"\nversion = "1.0.0"\n` });
  expect(formatLockfile(read(join(directory, "elba.lock")), directory)).toContain("git+https://example.invalid/a#");
});

test.skipIf(!corpus("elba"))(
  "every real lockfile is read, with an entry for each dependency (needs the corpus)",
  () => {
    const paths = readdirSync(corpus("elba")).map((name) => join(corpus("elba"), name, "elba.lock"));
    const lockfiles = paths.filter(existsSync).map(read);
    expect(lockfiles.length).toBeGreaterThan(10);
    for (const { packages } of lockfiles) {
      const names = [...packages.values()].map(({ name }) => name);
      expect(names.length).toBeGreaterThan(0);
      expect(names).toEqual(expect.arrayContaining([...packages.values()].flatMap(({ dependencies }) => dependencies)));
    }
  },
);
