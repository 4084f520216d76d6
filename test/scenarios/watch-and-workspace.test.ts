import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "vitest";
import { watching } from "../support/watching";
import { bin, elba, fails, lib, printing, program, scenario, standIn, succeeds, suite, valueModule } from "./world";

const prints = async (app) => (await app.run(app.file("target/bin/app"))).stdout;

scenario(standIn, "a watch sees whatever can mend a failure", async ({ box, toml }) => {
  const manifest = toml("demo/app", bin("app"), { "demo/leaf": { path: "../leaf" } });
  const app = box.project("app", {
    "elba.toml": "[package",
    "src/Main.idr": printing("leaf ++ extra", ["Leaf", "Extra"]),
  });
  const watch = watching(app, ["build"]);
  expect(await watch.idle()).toContain("invalid TOML");
  app.write("elba.toml", manifest);
  expect(await watch.idle()).toContain("there is no directory");
  box.project("leaf", { "elba.toml": toml("demo/leaf", lib("Leaf")), "src/Leaf.idr": valueModule("Leaf", '"a"') });
  expect(await watch.idle()).toMatch(/Extra[^]*error|error[^]*Extra/);
  app.write("src/Extra.idr", valueModule("Extra", '"b"'));
  await watch.idle();
  expect(await prints(app)).toBe("ab\n");
});

scenario(standIn, "a change made during a build starts another", async ({ box, compiler, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"old"') });
  box.write("next.idr", printing('"new"'));
  compiler.after(`mv '${box.file("next.idr")}' '${app.file("src/Main.idr")}' 2>/dev/null`);
  expect(await watching(app, ["build"]).idle()).toContain("Changed src/Main.idr");
  expect(await prints(app)).toBe("new\n");
});

scenario(standIn, "only on a terminal does a line separate the rounds", async ({ box, toml }) => {
  for (const terminal of [undefined, { columns: 40, rows: 20 }]) {
    const app = box.project(terminal ? "seen" : "logged", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Main.idr": printing('"a"'),
    });
    const watch = watching(app, ["check", "--no-color"], terminal);
    await watch.idle();
    app.write("src/Main.idr", printing('"b"'));
    expect(/^\n-- \d\d:\d\d:\d\d -{27}\n +Changed/.test(await watch.idle())).toBe(terminal !== undefined);
  }
});

scenario(standIn, "what hooks write causes no endless loop, and hides no edit", async ({ box, toml }) => {
  const hooks = '[scripts]\nprebuild = "echo // $$ > stamp.js"\npostbuild = "touch log-$$.txt"\n';
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + hooks),
    "src/Main.idr": printing('"a"'),
  });
  const watch = watching(app, ["build"]);
  expect((await watch.idle()).match(/Finished/g)).toHaveLength(2);
  app.write("src/Main.idr", printing('"b"'));
  expect((await watch.idle()).match(/Finished/g)).toHaveLength(1);
  expect(await prints(app)).toBe("b\n");
  await sleep(250);
  expect(watch.printed()).toBe("");
});

scenario(standIn, "a watch sees what only a hook reads, also after the hook has failed", async ({ box, toml }) => {
  const manifest = toml("demo/app", `${bin("app")}[scripts]\nprebuild = "sh tools/check.sh"\n`);
  const app = box.project("app", {
    "elba.toml": manifest,
    "tools/check.sh": "exit 3",
    "src/Main.idr": printing('"a"'),
  });
  const watch = watching(app, ["check"]);
  expect(await watch.idle()).toContain("exited with status 3");
  app.write("tools/check.sh", "exit 0");
  expect(await watch.idle()).toContain("Finished");
});

scenario(standIn, "a watched test runs once for each edit", async ({ box, toml }) => {
  const check = (word) => program(`putStrLn "${word}"`);
  const app = box.project("app", {
    "elba.toml": toml("demo/app", suite("unit", "Main")),
    "tests/Main.idr": check("a"),
  });
  const watch = watching(app, ["test"]);
  expect(await watch.idle()).not.toContain("Changed");
  app.write("tests/Main.idr", check("second"));
  expect(await watch.idle()).toContain("---- unit ----\nsecond");
});

scenario(standIn, "a watch misses no source that is saved by renaming while a test runs", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", suite("unit", "Main")),
    "tests/Main.idr": printing('"edit 0"'),
  });
  for (let edit = 1; edit <= 5; edit++) box.write(`edits/${edit}`, printing(`"edit ${edit}"`));
  // Each run of the test saves the next edit, and after the last one it saves the same text again.
  box.tool(
    "editing",
    `next=$(ls '${box.file("edits")}'/* 2>/dev/null | head -n 1)
if [ -z "$next" ]; then next=../copy; cp tests/Main.idr ../copy; fi
mv "$next" tests/Main.idr && exec "$1"`,
  );
  box.configure('[[backend]]\nname = "chez"\nrunner = "editing"\n');
  const printed = await watching(app, ["test"]).idle();
  expect(printed.match(/^edit \d/gm)).toEqual([0, 1, 2, 3, 4, 5].map((edit) => `edit ${edit}`));
});

scenario(standIn, "a watched program is stopped for the next, and with the watch", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"first"') });
  box.tool("linger", "trap 'echo stopped; kill $!; exit' TERM\nsleep 60 &\n\"$1\"\nwait");
  box.configure('[[backend]]\nname = "chez"\nrunner = "linger"\n');
  const running = app.spawn("run", "--watch");
  await running.waitFor("first");
  app.write("src/Main.idr", printing('"second"'));
  await running.waitFor("second");
  running.kill();
  expect(await running.finished).toMatchObject({ status: 143, stdout: "first\nstopped\nsecond\nstopped\n" });
});

scenario(standIn, "a workspace is taken member by member, past one that fails", async ({ box, toml }) => {
  const root = box.project("all", {
    "elba.toml": '[workspace]\n"demo/broken" = "broken"\n"demo/app" = "app"\n',
    "broken/elba.toml": toml("demo/broken", lib("Broken")),
    "broken/src/Broken.idr": valueModule("Broken", "nowhere"),
    "app/elba.toml": toml("demo/app", bin("app") + suite("unit", "Main")),
    "app/src/Main.idr": printing('"app"'),
    "app/tests/Main.idr": printing('"tested"'),
  });
  expect(await fails(root, "build", "--workspace")).toContain("nowhere");
  expect([root.exists("app/target/bin/app"), root.exists("app/elba.lock"), root.exists("target")]).toEqual([
    true,
    true,
    false,
  ]);
  await succeeds(root, "check", "--workspace", "--bin", "app");
  expect(await fails(root, "check", "--workspace", "--bin", "ap")).toContain("did you mean `app`");
  expect(await elba(root, "test", "--workspace")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("ok     demo/app unit"),
  });
  await succeeds(root, "test", "--workspace", "unit");
});

scenario(standIn, "the timeline has a bar for each job, and loads nothing", async ({ box, toml }) => {
  for (const name of ["Leaf", "Idle"]) {
    box.project(name, { "elba.toml": toml(`demo/${name}`, lib(name)), [`src/${name}.idr`]: valueModule(name, '""') });
  }
  const dependencies = { "demo/Leaf": { path: "../Leaf" }, "demo/Idle": { path: "../Idle" } };
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), dependencies),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  await succeeds(app, "build", "--timings", "-j1");
  const page = app.read("target/timings.html");
  expect(page.match(/<td class="track">/g)).toHaveLength(3);
  expect(page).toContain('<tr class="critical">');
  expect(page).not.toMatch(/<script|src=|href=/);
});
