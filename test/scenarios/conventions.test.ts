import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { gitRepository } from "../support/git";
import { inProcess } from "../support/in-process";
import { bin, fails, idris2, lib, output, printing, scenario, standIn, succeeds, until, valueModule } from "./world";

const prints = async (directory, path) => (await directory.run(directory.file(path))).stdout.trimEnd();
const word = (name, imports = []) => valueModule(name, `"${name.toLowerCase()}"`, imports);

/** Builds once the files have rested, which is when a build leaves a stamp. */
async function stamp(directory, ...options) {
  await sleep(40);
  await succeeds(directory, "build", ...options);
}

scenario(idris2, "a package with no targets is built by its layout", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", ""),
    "src/Main.idr": printing("word", ["Word"]),
    "src/Word.idr": word("Word"),
    "tests/Words.idr": printing('"tested " ++ word', ["Word"]),
    "examples/hello.idr": printing('"hello " ++ word', ["Word"]),
  });
  expect(await output(app)).toBe("word");
  expect(app.exists("target/examples")).toBe(false);
  expect((await succeeds(app, "test")).stdout).toContain("tested word");
  expect(await app.elba("run", "--example", "hello")).toMatchObject({ status: 0, stdout: "hello word\n" });
  expect(await fails(app, "build", "--example", "helo")).toContain("`hello`");
});

scenario(standIn, "a stamp misses no new file, new `main` or new version", async ({ box, compiler, toml }) => {
  const leaf = box.project("leaf", {
    "elba.toml": toml("demo/leaf", "").replace("0.1.0", "VERSION"),
    VERSION: "1.0.0\n",
    "src/Deep/Leaf.idr": word("Deep.Leaf"),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", "", { "demo/leaf": { path: "../leaf" } }),
    "app/Tool.idr": "module Main\n",
  });
  await succeeds(app, "build");
  await stamp(app);
  app.write("app/Tool.idr", printing("leaf", ["Deep.Leaf"]));
  await stamp(app);
  expect(await prints(app, "target/bin/Tool")).toBe("deep.leaf");
  leaf.write("VERSION", "1.1.0\n");
  await succeeds(app, "build");
  expect(app.read("elba.lock")).toContain('version = "1.1.0"');
  await stamp(app);
  compiler.take();
  leaf.write("src/Deep/Other.idr", word("Deep.Other"));
  await succeeds(app, "build");
  expect(compiler.take().modules).toEqual(["Deep.Other"]);
});

scenario(standIn, "a watch sees a discovered file and an included settings file", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", ""), "team.toml": "", ".elba/config": "" });
  const controller = new AbortController();
  const watch = inProcess(app, ["build", "--watch"], { signal: controller.signal });
  onTestFinished(() => (controller.abort(), watch));
  await until(() => app.exists("target/CACHEDIR.TAG"));
  app.write({ "src/Main.idr": printing('"a"'), ".elba/config": 'include = ["../team.toml"]\n' });
  await until(() => app.exists("target/bin/app"));
  app.write("team.toml", 'target_dir = "out"\n');
  await until(() => app.exists("out/bin/app"));
});

scenario(idris2, "only the target that names a dependency can import it", async ({ box, toml }) => {
  box.project("leaf", { "elba.toml": toml("demo/leaf", lib("Leaf")), "src/Leaf.idr": word("Leaf") });
  const own = bin("app", "Main", 'dependencies = { "demo/leaf" = { path = "../leaf" } }');
  const others = `${bin("other")}[[targets.example]]\nname = "shown"\nmain = "Main"\n`;
  const source = printing("leaf", ["Leaf"]);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", own + others),
    "src/Main.idr": source,
    "examples/Main.idr": source,
  });
  expect(await output(app, "--bin", "app")).toBe("leaf");
  expect(await fails(app, "build")).toContain("Module Leaf not found");
  expect(await fails(app, "build", "--bin", "app", "--examples")).toContain("Module Leaf not found");
  expect(await fails(app, "remove", "demo/leaf")).toContain("a dependency of single targets");
});

scenario(standIn, "a fetched program is installed with its own dependencies", async ({ box, toml }) => {
  const remote = gitRepository({
    "elba.toml": toml("demo/tool", bin("tool", "Main", 'dependencies = { "demo/leaf" = { path = "leaf" } }')),
    "src/Main.idr": printing("leaf", ["Leaf"]),
    "leaf/elba.toml": toml("demo/leaf", ""),
    "leaf/src/Leaf.idr": word("Leaf"),
  });
  await succeeds(box, "install", "--git", remote.url, "--root", "prefix");
  expect(await prints(box, "prefix/bin/tool")).toBe("leaf");
});

scenario(idris2, "`external_modules` come from the compiler's installation", async ({ box, toml }) => {
  const manifest = (module) => toml("demo/app", `external_modules = ["${module}"]\n${lib("Word")}`);
  const app = box.project("app", {
    "elba.toml": manifest("Data.String.Extra"),
    "src/Word.idr": word("Word", ["Data.String.Extra"]),
  });
  await succeeds(app, "build");
  app.write("elba.toml", manifest("Data.Absent"));
  expect(await fails(app, "build")).toContain("`Data.Absent`, and no installed library has it");
});

scenario(standIn, "`link` of a dependency and of a target reaches the linker", async ({ box, compiler, toml }) => {
  box.project("leaf", { "elba.toml": toml("demo/leaf", 'link = "z"'), "src/Leaf.idr": word("Leaf") });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "Main", 'link = ["m"]'), { "demo/leaf": { path: "../leaf" } }),
    "src/Main.idr": printing('"a"'),
  });
  compiler.before(`echo "$IDRIS2_LDLIBS" >> '${box.file("linked")}'`);
  await succeeds(app, "build");
  expect(box.read("linked")).toContain("'-lm' '-lz'");
});

scenario(idris2, "an installed library serves the plain compiler, with what it needs", async ({ box, toml }) => {
  box.project("leaf", { "elba.toml": toml("demo/leaf", lib("Leaf")), "src/Leaf.idr": word("Leaf") });
  const mid = box.project("mid", {
    "elba.toml": toml("demo/mid", lib("Mid"), { "demo/leaf": { path: "../leaf" } }),
    "src/Mid.idr": valueModule("Mid", '"mid " ++ leaf', ["Leaf"]),
  });
  const install = ["install", "--lib", "--root", "../prefix", "--json"];
  const [directory] = JSON.parse((await succeeds(mid, ...install)).stdout).installed;
  const packages = directory.replace("[ROOT]", box.root).replace(/\/demo-mid-0\.1\.0$/, "");
  await succeeds(mid, ...install);
  box.remove(`${packages}/demo-leaf-0.1.0/.installed-by-elba`);
  expect(await fails(mid, ...install)).toContain("elba did not install it");
  for (const gone of ["mid", "leaf", box.cache]) box.remove(gone);
  const user = box.project("user", {
    "user.ipkg": "package user\ndepends = demo-mid\nmain = Main\nexecutable = u\n",
    "Main.idr": printing("mid", ["Mid"]),
  });
  const plain = user.with({ env: { IDRIS2_PACKAGE_PATH: packages } });
  const compiled = await plain.run("idris2", "--build", "user.ipkg");
  expect(compiled.status, compiled.stdout + compiled.stderr).toBe(0);
  expect(await prints(user, "build/exec/u")).toBe("mid leaf");
});

scenario(idris2, "a private module is refused, though its importer is in the cache", async ({ box, toml }) => {
  const leafManifest = (patterns) => toml("demo/leaf", `public = ${JSON.stringify(patterns)}\n[targets.lib]\n`);
  const leaf = box.project("leaf", { "elba.toml": leafManifest(["Leaf"]), "src/Leaf.idr": word("Leaf") });
  const remote = gitRepository({
    "elba.toml": toml("demo/mid", 'public = ["src/Mid.idr"]', { "demo/leaf": "any" }),
    "src/Mid.idr": valueModule("Mid", "inner", ["Mid.Inner"]),
    "src/Mid/Inner.idr": valueModule("Mid.Inner", "leaf", ["Leaf"]),
  });
  const dependencies = { "demo/mid": { git: remote.url }, "demo/leaf": { path: "../leaf" } };
  const app = box.project("app", {
    "elba.toml": toml("demo/app", "", dependencies),
    "src/Main.idr": printing("mid", ["Mid"]),
  });
  expect(await output(app)).toBe("leaf");
  await stamp(app);
  leaf.write("elba.toml", leafManifest([]));
  expect(await fails(app, "build")).toContain("`demo/mid` imports `Leaf`, which is private to `demo/leaf`");
  leaf.write("elba.toml", leafManifest(["Leaf"]));
  app.write("src/Main.idr", printing("inner", ["Mid.Inner"]));
  expect(await fails(app, "build")).toMatch(/`Mid.Inner`, which is private to `demo\/mid`\n.*src\/Main.idr:3/);
});

scenario(standIn, "what is excluded is not built, hashed or packaged", async ({ box, compiler, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", 'include = ["src/", "*.js", "vendor/"]\nexclude = ["old*", "Old*"]'),
    "src/Main.idr": printing('"a"'),
    "src/Word.idr": word("Word"),
    "src/Old.idr": "broken",
    "src/Cached/CACHEDIR.TAG": "",
    "src/Cached/Copy.idr": "broken",
    "old.js": "1",
    "kept.js": "1",
    "notes.txt": "",
  });
  await succeeds(app, "build");
  expect(compiler.take().modules).toEqual(["Main", "Word"]);
  app.write("old.js", "2");
  await succeeds(app, "build");
  expect(compiler.take().links).toBe(0);
  app.write("kept.js", "2");
  await succeeds(app, "build");
  expect(compiler.take().links).toBe(1);
  app.write({ "vendor/elba-vendor.json": "{}", "vendor/x/X.idr": "" });
  const { stdout } = await succeeds(app, "package", "--list");
  expect(stdout).toBe("elba.toml\nkept.js\nsrc/Main.idr\nsrc/Word.idr\n");
});

scenario(standIn, "a published manifest needs no version file and no path", async ({ box, toml }) => {
  const own = '[targets.bin.dependencies."demo/leaf"]\npath = "../leaf"\nversion = "0.1"\n';
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `categories = "text"\n${bin("app") + own}[extra]\na.b = 1`).replace("0.1.0", "V"),
    V: "2.0.0",
  });
  await succeeds(app, "package", "--no-verify");
  const { stdout } = await app.run("sh", "-c", "tar -xzOf target/package/*.tar.gz");
  expect(stdout).toMatch(/version = "2.0.0"[^]*"demo\/leaf"\]\nversion = "0.1"\n/);
  const [described] = JSON.parse((await succeeds(app, "metadata", "--no-deps")).stdout).packages;
  expect(described).toMatchObject({ version: "2.0.0", categories: ["text"], extra: { a: { b: 1 } } });
});

scenario(standIn, "output goes to the directory that is named, if that is elba's to fill", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", ""),
    ".elba/config": 'target_dir = "out"\n',
    "src/Main.idr": printing('"a"'),
  });
  await succeeds(app, "build");
  await succeeds(app, "build", "--target-dir", "../elsewhere");
  expect(["out/bin/app", "../elsewhere/bin/app", "target"].map((path) => app.exists(path))).toEqual([
    true,
    true,
    false,
  ]);
  expect(await fails(app, "clean", "--target", "--target-dir", "src")).toContain("holds files that are not elba's");
  expect(await fails(app, "build", "--target-dir", ".")).toContain("holds the package itself");
  await succeeds(app, "clean", "--target");
  expect(["out", "src/Main.idr"].map((path) => app.exists(path))).toEqual([false, true]);
});
