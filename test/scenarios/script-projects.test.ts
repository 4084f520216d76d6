import { expect } from "vitest";
import { bin, elba, fails, lib, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

/** `demo/app` has a library, a dependency and a dev-dependency. */
function project({ box, compiler, toml }, files) {
  box.configure(`compiler = "${compiler.wrapper}"\n`);
  for (const name of ["Leaf", "Aid", "Extra"]) {
    const lower = name.toLowerCase();
    box.project(lower, {
      "elba.toml": toml(`demo/${lower}`, lib(name)),
      [`src/${name}.idr`]: valueModule(name, `"${lower}"`),
    });
  }
  const dev = '[dev_dependencies]\n"demo/aid" = { path = "../aid" }\n';
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Own") + dev, { "demo/leaf": { path: "../leaf" } }),
    "src/Own.idr": valueModule("Own", '"own " ++ leaf', ["Leaf"]),
    ...files,
  });
}

async function refusal(directory, ...words) {
  const { status, stderr } = await elba(directory, ...words);
  expect(status, stderr).toBe(2);
  return stderr;
}

scenario(standIn, "a script sees the project around it, from any directory, and follows its edits", async (world) => {
  const app = project(world, {
    "tools/my-tool": `#!/usr/bin/env elba\n-- depends: ../../extra\n${printing("helper ++ aid ++ extra", ["Helper", "Aid", "Extra"])}`,
    "tools/Helper.idr": valueModule("Helper", "own", ["Own"]),
    "src/Inside.idr": printing("own", ["Own"]),
  });
  const run = (file) => world.box.elba("run", app.file(file));
  expect(await run("tools/my-tool")).toMatchObject({ status: 0, stdout: "own leafaidextra\n" });
  app.write("src/Own.idr", valueModule("Own", '"new " ++ leaf', ["Leaf"]));
  expect(await run("tools/my-tool")).toMatchObject({ status: 0, stdout: "new leafaidextra\n" });
  expect(await run("src/Inside.idr")).toMatchObject({ status: 0, stdout: "new leaf\n" });
  expect((await app.with({ stdin: "helper ++ aid\n" }).elba("repl", "tools/my-tool")).stdout).toContain("new leafaid");
  expect([app.exists("elba.lock"), app.exists("target")]).toEqual([false, false]);
});

scenario(standIn, "a script that needs nothing of a project ignores its broken manifest", async (world) => {
  const app = project(world, { "Tool.idr": `-- depends: ../extra\n${printing("extra", ["Extra", "System"])}` });
  app.write("elba.toml", "[package");
  await succeeds(app, "check", "Tool.idr");
  app.write("Tool.idr", printing("own", ["Own"]));
  expect(await fails(app, "check", "Tool.idr")).toContain("elba.toml");
});

scenario(standIn, "a file beside the `.ipkg` of a suite runs, and gives its status", async ({ box, compiler }) => {
  box.configure(`compiler = "${compiler.wrapper}"\n`);
  const fig = box.project("fig", {
    "pack.toml": '[custom.all.fig]\ntype = "local"\npath = "."\nipkg = "fig.ipkg"\ntest = "test/test.ipkg"\n',
    "fig.ipkg": 'package fig\nsourcedir = "src"\nmodules = Fig\n',
    "src/Fig.idr": valueModule("Fig", '"pear"'),
    "test/test.ipkg": 'package fig-test\ndepends = fig\nsourcedir = "src"\nmain = Main\nexecutable = t\n',
    "test/src/Main.idr": printing('"main"'),
    "test/src/Stress.idr": program(["putStrLn fig", "exitFailure"], ["Fig", "System"], "Stress"),
  });
  expect(await fig.elba("run", "test/src/Stress.idr")).toMatchObject({ status: 1, stdout: "pear\n" });
});

scenario(standIn, "`check FILE` needs no `main`, and reports errors in the real file", async (world) => {
  const app = project(world, { "notes/Proof.idr": valueModule("Proof", "own", ["Own"]) });
  await succeeds(app, "check", "notes/Proof.idr");
  app.write("notes/Proof.idr", valueModule("Proof", "nonsense", ["Own"]));
  expect(await fails(app, "check", "notes/Proof.idr")).toContain("notes/Proof.idr");
  expect(await refusal(app, "check", "Absent.idr")).toContain("there is no file");
  expect(await refusal(app, "check", "notes/Proof.idr", "--test")).toContain("`--test` does not apply to a script");
  expect(await refusal(app, "check", "app.ipkg")).toContain("--ipkg app.ipkg");
});

scenario(standIn, "`export --script` makes a program that outlives the cache", async (world) => {
  const app = project(world, { "Tool.idr": printing("own", ["Own"]) });
  await succeeds(app, "export", "--script", "Tool.idr", "dist");
  expect(await fails(app, "export", "--script", "Tool.idr", "dist")).toContain("--force");
  expect(await refusal(app, "export", "--script", "elba.toml", "dist")).toContain("is not an Idris script");
  await succeeds(app, "clean");
  expect(await app.run(app.file("dist/Tool"))).toMatchObject({ status: 0, stdout: "own leaf\n" });
});

scenario(standIn, "`run` says what to do with a program for the browser, if Node fails on it", async (world) => {
  const app = world.box.project("page", {
    "elba.toml": world.toml("demo/page", bin("page")),
    "src/Main.idr": printing('"fine"'),
  });
  const run = (backend) => app.elba("run", "--backend", backend);
  const fine = await run("javascript");
  expect(fine).toMatchObject({ status: 0, stdout: "fine\n" });
  expect(fine.stderr).not.toContain("browser");
  app.write("src/Main.idr", program("exitFailure", ["System"]));
  expect(await run("javascript")).toMatchObject({ status: 1, stderr: expect.stringContaining("`<script>` element") });
  expect((await run("node")).stderr).not.toContain("browser");
  world.box.configure('[[backend]]\nname = "javascript"\nextension = "html"\n');
  expect((await run("javascript")).stderr).toContain("page.html` in a browser");
});

scenario(standIn, "`info` describes the libraries that come with the compiler", async (world) => {
  const app = project(world, {});
  expect((await succeeds(app, "info", "contrib")).stdout).toMatch(/^contrib \d.*comes with the compiler/s);
  expect((await succeeds(app, "info", "papers")).stdout).toContain("it is not installed; run `idris2 --install");
});
