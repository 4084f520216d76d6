/** The way from an elba project into pack's collection. */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { collection } from "../support/index";
import { bin, fails, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

const collectionFile = (name) => `home/default-collections/collections/${name}.toml`;
const entryOf = (directory) => succeeds(directory, "ipkg", "--pack-entry");

scenario(standIn, "the printed entry leads others to the library, without its elba.toml", async ({ box, toml }) => {
  box.write(collectionFile("nightly-300101"), collection({}));
  const own = box.project("fruit/packages/fig", {
    "elba.toml": toml("demo/fig", lib("Fig")),
    "src/Fig.idr": valueModule("Fig", '"ripe"'),
  });
  const repository = gitRepository({}, { branch: "trunk", path: box.file("fruit") });
  repository.git("remote", "add", "origin", "git@example.invalid:demo/fruit.git");
  expect((await entryOf(own)).stderr).toContain("the branch `trunk` lacks `packages/fig/demo-fig.ipkg`");
  repository.commit();
  const { stdout, stderr } = await entryOf(own);
  expect(stderr).not.toContain("warning");
  expect(stdout).toBe(
    '[db.demo-fig]\ntype   = "github"\nurl    = "https://example.invalid/demo/fruit.git"\n' +
      'commit = "trunk"\nipkg   = "packages/fig/demo-fig.ipkg"\n',
  );

  own.remove("elba.toml");
  repository.commit();
  box.write(collectionFile("nightly-300101"), collection({}) + stdout.replace(/https:[^"]*/, repository.url));
  const user = box.project("user", {
    "elba.toml": toml("demo/app", bin("app"), { "demo-fig": "any" }),
    "src/Main.idr": printing("fig", ["Fig"]),
  });
  expect(await output(user)).toBe("ripe");
});

scenario(standIn, "what would keep a package out of the newest collection is named", async ({ box }) => {
  const listed = gitRepository({ "sloe.ipkg": "package sloe\n" });
  box.write({
    [collectionFile("nightly-300101")]: collection({ sloe: listed }),
    [collectionFile("nightly-310101")]: collection({ sloe: listed, fig: listed }, { version: "0.9.0" }),
    "kiwi/kiwi.ipkg": "package kiwi\n",
  });
  const own = box.project("fig", {
    "fig.ipkg": 'package fig\nsourceloc = "https://me:secret@example.invalid/fig"\ndepends = contrib, sloe, kiwi\n',
    "pack.toml": '[custom.all.kiwi]\ntype = "local"\npath = "../kiwi"\nipkg = "kiwi.ipkg"\n',
    "test/test.ipkg": "package check\nmain = Main\nexecutable = check\n",
  });
  const { git } = gitRepository({}, { path: own.path });
  git("symbolic-ref", "refs/remotes/origin/HEAD", "refs/remotes/origin/main");
  git("switch", "--create", "work");
  own.write("test/test.ipkg", "package check\nmain = Main\nexecutable = other\n");
  const { stdout, stderr } = await succeeds(own, "ipkg", "--pack-entry", "--json");
  expect(JSON.parse(stdout).packEntry).toEqual({
    name: "fig",
    url: "https://example.invalid/fig",
    commit: "main",
    ipkg: "fig.ipkg",
    test: "test/test.ipkg",
  });
  expect(stderr.match(/^warning: .*/gm)).toEqual([
    "warning: the branch `main` has another version of `test/test.ipkg`",
    "warning: `nightly-310101` has a package `fig` from another repository",
    "warning: `nightly-310101` lacks the dependency `kiwi`",
  ]);
});

scenario(standIn, "there is no entry without a repository, a public address and a branch", async ({ box }) => {
  const own = box.project("fig", { "fig.ipkg": "package fig\n" });
  const refusal = () => fails(own, "ipkg", "--pack-entry");
  expect(await refusal()).toContain("not in a git repository");
  const { git } = gitRepository({}, { path: own.path });
  git("remote", "add", "origin", "../backup");
  expect(await refusal()).toMatch(/no public address[^]*`sourceloc`/);
  git("remote", "set-url", "origin", "ssh://git@example.invalid:2222/fig");
  git("switch", "--detach");
  expect(await refusal()).toContain("on no branch");
  git("switch", "main");
  expect((await entryOf(own)).stdout).toContain('url    = "https://example.invalid/fig"');
});
