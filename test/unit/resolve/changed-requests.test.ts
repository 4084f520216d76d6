import { expect, test } from "vitest";
import { gitRepository } from "../../support/git";
import { library, section } from "../../support/index";
import { under, world } from "./world";

/** The branch `next` contains `main`, whose only commit has the tag `v1`. */
function branching(files = library("demo/a")) {
  const repository = gitRepository(files);
  repository.git("tag", "v1");
  repository.git("checkout", "-b", "next");
  const next = repository.commit({ note: "ahead" });
  repository.git("checkout", "main");
  return { url: repository.url, first: repository.first, next };
}

async function expectMove(w, commit) {
  expect(await w.failure({ locked: true })).toContain("`--locked` forbids");
  await w.fetch();
  expect(w.lock()).toContain(commit);
  expect(await w.failure({ locked: true, offline: true })).toBe("no failure");
}

test.each(["branch", "tag", "rev", "default"])("going from a %s to a branch that contains it moves", async (kind) => {
  const w = world();
  const { url, first, next } = branching();
  const ref = { branch: { branch: "main" }, tag: { tag: "v1" }, rev: { rev: first } }[kind];
  w.app({ "demo/a": { git: url, ...ref } });
  await w.fetch();
  w.app({ "demo/a": { git: url, branch: "next" } });
  await expectMove(w, next);
  w.app({ "demo/a": { git: url, ...ref } });
  await expectMove(w, first);
});

test.each([
  ["a patch", (w, source) => w.app({ "demo/a": "any" }, section("patch", { "demo/a": source }))],
  ["a dev-dependency", (w, source) => w.app({}, section("dev_dependencies", { "demo/a": source }))],
  ["an asset", (w, source) => w.app({}, section("assets", { data: source }))],
  [
    "a dependency's dependency",
    (w, source) => {
      w.write(under("mid", library("demo/mid", { dependencies: { "demo/a": source } })));
      w.app({ "demo/mid": { path: "../mid" } });
    },
  ],
])("changing the branch of %s moves it", async (_, declare) => {
  const w = world();
  const { url, next } = branching();
  declare(w, { git: url, branch: "main" });
  await w.fetch();
  declare(w, { git: url, branch: "next" });
  await expectMove(w, next);
});

test("changing the branch of an entry in `pack.toml` moves it", async () => {
  const w = world();
  const { url, next } = branching({ "a.ipkg": "package a\nmodules = A\n" });
  const entry = (commit) => section("custom.all.a", { type: "git", url, commit, ipkg: "a.ipkg" });
  w.app({ a: "any" });
  w.write({ "app/pack.toml": entry("latest:main") });
  await w.fetch();
  w.write({ "app/pack.toml": entry("latest:next") });
  await expectMove(w, next);
});

test("a ref that nothing asks for any more passes `--locked`, and is forgotten when the file is next written", async () => {
  const w = world();
  const repository = gitRepository(library("demo/a"));
  w.app({ "demo/a": { git: repository.url, branch: "main" } });
  await w.fetch();
  const tip = repository.commit({ note: "ahead" });
  const pinned = { "demo/a": { git: repository.url, rev: repository.first } };
  w.app(pinned);
  expect(await w.failure({ locked: true })).toBe("no failure");
  w.write(under("b", library("demo/b")));
  const added = { "demo/b": { path: "../b" } };
  w.app({ ...pinned, ...added });
  await w.fetch();
  w.app({ "demo/a": { git: repository.url, branch: "main" }, ...added });
  await expectMove(w, tip);
});

test("only a patch that nothing needs gets a warning, also in a run that leaves the tests out", async () => {
  const w = world({ ...under("fig", library("demo/fig")), ...under("deep", library("demo/deep")) });
  w.index.add("demo/fig", "0.1.0");
  w.index.add("demo/kit", "1.0.0", { dependencies: { "demo/deep": "any" } });
  const patches = { "demo/figg": { path: "../fig" }, "demo/deep": { path: "../deep" } };
  w.app({ "demo/fig": "any" }, section("dev_dependencies", { "demo/kit": "1" }) + section("patch", patches));
  await w.fetch();
  await w.fetch({ locked: true });
  const warning = { message: expect.stringContaining("`demo/figg`"), hints: ["did you mean `demo/fig`?"] };
  expect(w.events.filter(({ type }) => type === "warning")).toMatchObject([warning, warning]);
});

test.each([
  ["too many tokens", `npm = [${"1,".repeat(1_100_000)}]`, "more than 2097152"],
  ["too many escapes", `installed = [${`"${"\\t".repeat(10)}",`.repeat(200_000)}]`, "more than 2097152"],
  ["an endless value", `installed = ["${"x".repeat(50_000)}"]`, "more than 2097152"],
])("a lockfile with %s is refused before it is parsed", async (_, text, words) => {
  const w = world({ "app/elba.lock": `format = 1\n${text}\n` });
  w.app({});
  expect(await w.failure()).toContain(words);
});

test("a lockfile's endless chain of dependencies gives way to the index", async () => {
  const entry = (id, next) => `[[packages]]\nid = "${id}"\nversion = "1.0.0"\ndependencies = ["demo/p${next}"]\n`;
  const chain = Array.from({ length: 20_000 }, (_, number) => entry(`demo/p${number}@index+main`, number + 1));
  const w = world({ "app/elba.lock": `format = 1\n${entry("demo/app@dir+.", 0)}${chain.join("")}` });
  w.index.add("demo/p0", "1.0.0");
  w.app({ "demo/p0": "1" });
  expect(await w.failure({ locked: true })).toContain("more than 1000 dependencies deep");
  await w.fetch();
  expect(w.lock()).not.toContain("demo/p1");
});
