/** `elba run --profile`. The stand-in generates no Scheme, so it serves only for the refusals. */
import { readdirSync } from "node:fs";
import { expect } from "vitest";
import { bin, elba, fails, lib, printing, scenario, standIn, succeeds } from "./world";

const numbers = `module Data.Numbers

export
(***) : Int -> Int -> Int
(***) a b = if a < 1 then b else (***) (a - 1) b

namespace Inner
  export
  fib : Int -> Int
  fib n = if n < 2 then n else fib (n - 1) + fib (n - 2)
`;

const main = `module Main

import Data.Numbers
import System

count : Int -> Int
count n = gö' n where
  gö' : Int -> Int
  gö' k = if k < 1 then n else gö' (k - 1)

main : IO ()
main = do
  size <- map (cast . length) getArgs
  printLn (fib (size * 5) + count (size * 10) + (***) (size * 2) 0)
  exitWith (ExitFailure 3)
`;

scenario(["idris2"], "a profile has the names, places and calls of the program's functions", async ({ box, toml }) => {
  box.write({
    "numbers/elba.toml": toml("demo/numbers", lib("Data.Numbers")),
    "numbers/src/Data/Numbers.idr": numbers,
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/numbers": { path: "../numbers" } }),
    "src/Main.idr": main,
  });
  const { status, stdout, stderr } = await app.elba("run", "--profile", "--", "one");
  expect(status, stderr).toBe(3);
  expect(stdout).toMatch(/^75\n\nshare +steps +calls +function +place\n/);
  expect(stdout).toMatch(/ 177 {2}Data\.Numbers\.Inner\.fib +\.\.\/numbers\/src\/Data\/Numbers\.idr:9\n/);
  expect(stdout).toMatch(/ 21 {2}Main\.count, gö' +src\/Main\.idr:8\n/);
  expect(JSON.parse(app.read("target/profile/app.json"))).toContainEqual(
    expect.objectContaining({ name: "Data.Numbers.(***)", module: "Data.Numbers", line: 4, calls: 5 }),
  );
  expect(stdout).toMatch(/Prelude\.EqOrd\./);
  expect(readdirSync(app.path).sort()).toEqual(["elba.lock", "elba.toml", "src", "target"]);

  const again = await app.elba("run", "--profile", "--json");
  expect(again.stdout).not.toContain("with counters");
  expect(
    JSON.parse(again.stdout.split("\n").find((line) => line.includes('"type":"profile"'))).functions,
  ).toContainEqual(expect.objectContaining({ name: "Data.Numbers.Inner.fib", calls: 15 }));
  await succeeds(app, "clean", "--target");
  expect(app.exists("target")).toBe(false);
});

scenario(standIn, "what cannot be profiled is refused, and not run", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "Main", 'backend = "node"')),
    "src/Main.idr": printing('"a"'),
  });
  expect(await fails(app, "run", "--profile", "--backend", "refc")).toContain("`chez`, and not with `refc`");
  expect(app.exists("target")).toBe(false);
  expect(await fails(app, "run", "--profile")).toMatch(/and not with `node`[^]*--backend chez/);
  expect((await elba(app, "run", "--profile", "src/Main.idr")).stderr).toContain("does not apply to a script");
  expect((await elba(app, "run", "--profile", "release")).stderr).toContain("write `--release`");
});
