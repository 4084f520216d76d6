import { expect } from "vitest";
import { fails, idris2, printing, scenario, standIn, succeeds, valueModule } from "./world";

function project({ box, toml }, settings = "") {
  box.project("leaf", {
    "elba.toml": toml("demo/leaf", ""),
    "src/Leaf.idr": valueModule("Leaf", "zed", ["Zed"]),
    "src/Zed.idr": valueModule("Zed", '"z"'),
    "support/leaf.c": "",
    ".elba/config": '[env]\nGREETING = { value = "from the dependency", force = true }\n',
  });
  return box.project("app", {
    "elba.toml": toml("demo/app", "", { "demo/leaf": { path: "../leaf" } }),
    "src/Main.idr": printing("leaf", ["Leaf"]),
    "tests/Check.idr": printing("helper", ["Helper"]),
    "tests/Helper.idr": valueModule("Helper", '"h"'),
    "notes.txt": "",
    ".elba/config": settings,
  });
}

scenario(standIn, "a plan lists each file after its imports, and asks no compiler", async (world) => {
  const app = project(world);
  expect((await succeeds(app, "plan")).stdout.split("\n")).toEqual([
    "IDRIS\tdemo/leaf\tZed\t[ROOT]/leaf/src/Zed.idr",
    "IDRIS\tdemo/leaf\tLeaf\t[ROOT]/leaf/src/Leaf.idr",
    "IDRIS\tdemo/app\tMain\t[ROOT]/app/src/Main.idr",
    "",
  ]);
  const files = JSON.parse((await succeeds(app, "plan", "--test", "--json")).stdout);
  expect(files.slice(2)).toMatchObject([
    { module: "Helper" },
    { path: "[ROOT]/app/tests/Check.idr", imports: ["Helper"] },
  ]);
  expect(world.compiler.take().calls).toBe(0);
  world.box.write("leaf/src/Zed.idr", valueModule("Zed", "leaf", ["Leaf"]));
  expect(await fails(app, "plan")).toContain("cycle: Leaf -> Zed -> Leaf");
});

scenario(idris2, "the compiler can check the files of a plan one by one", async (world) => {
  const app = project(world, '[[tool]]\nname = "check"\ncommand = ["sh", "check.sh", "{{ elba.plan }}"]\n');
  app.write(
    "check.sh",
    'cd "$ELBA_TOOL_OUTPUT"; cut -f4 "$1" | while read -r f; do cp "$f" .; idris2 --check "${f##*/}" >> log; done',
  );
  await succeeds(app, "build", "--tool", "check");
  expect(app.read("target/tools/check/log").match(/Building \w+|Error/g)).toEqual([
    "Building Zed",
    "Building Leaf",
    "Building Main",
  ]);
});

scenario(standIn, "a tool gets its file sets, arguments and variables, and gives its status", async (world) => {
  const app = project(
    world,
    `[env]\nGREETING = "hello"\n[test]\ndefault_tool = "show"
[[tool]]\nname = "show"\nbuild = false\nplan = "json"
command = ["sh", "-c", 'echo "$GREETING $*" > seen; exit 3', "sh", "{{elba.name}}; {{ elba.version }}"]
fileset.plain_text = "*.txt"\nfileset.C = { patterns = ["*.c"], recursive = true }\n`,
  );
  expect((await app.elba("test", "--", "$HOME")).status).toBe(3);
  expect(app.read("seen")).toBe("hello demo/app; 0.1.0 $HOME\n");
  expect(JSON.parse(app.read("target/tools/show/plan.json")).slice(-3)).toMatchObject([
    { fileset: "IDRIS", path: app.file("tests/Check.idr") },
    { fileset: "PLAIN-TEXT", package: "demo/app", path: app.file("notes.txt") },
    { fileset: "C", package: "demo/leaf", path: app.file("../leaf/support/leaf.c") },
  ]);
  expect(world.compiler.take().calls).toBe(0);
  expect(await fails(app, "build", "--tool", "show")).toContain("is not for `elba build`");
  expect(await fails(app, "build", "--tool", "shwo")).toContain("no tool called `shwo`");
  expect((await succeeds(app, "test", "--no-tool")).stdout).toContain("Check");
});
