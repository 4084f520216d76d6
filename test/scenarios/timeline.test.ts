import { expect } from "vitest";
import { bin, everyCompiler, fails, lib, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** Gives what each part of the bars stands for, without its time. */
const partsOf = (directory) => directory.read("target/timings.html").match(/(?<= title=")[^":]*/g);

scenario(everyCompiler, "the timeline tells the start, each module and the link apart", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app")),
    "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  await succeeds(app, "build", "--timings", "-j1");
  const parts = partsOf(app).filter((part) => part !== "preparing");
  expect(parts).toEqual(["starting the compiler", "compiling Leaf", "compiling Main", "linking"]);
});

scenario(standIn, "a failed build has a timeline, and one with nothing to do keeps the last", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Good", "Bad")),
    "src/Good.idr": valueModule("Good", '"good"'),
    "src/Bad.idr": valueModule("Bad", "missing", ["Good"]),
  });
  expect(await fails(app, "build", "--timings", "-j1")).toMatch(/Timings .*timings\.html.*could not compile/s);
  expect(partsOf(app)).toEqual(["starting the compiler", "compiling Good", "did not finish"]);
  expect(app.read("target/timings.html")).toContain("This build did not succeed");

  app.write("src/Bad.idr", valueModule("Bad", "good", ["Good"]));
  await succeeds(app, "build", "--timings");
  const page = app.read("target/timings.html");
  expect(partsOf(app)).toEqual(["starting the compiler", "compiling Bad", "ending the compiler"]);
  expect(page).toMatch(/<time [^>]*>\d{4}-\d\d-\d\d \d\d:\d\d UTC/);
  expect(page).not.toContain("did not succeed");

  expect((await succeeds(app, "build", "--timings")).stderr).toMatch(/timings\.html \(kept from \d{4}-/);
  expect(app.read("target/timings.html")).toBe(page);
});
