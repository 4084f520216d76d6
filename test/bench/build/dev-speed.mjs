/** How much slower a program runs after a quick link than after a full one. Each program keeps a processor busy. */
import { race, row, timed, withBench } from "./bench.mjs";

const programs = {
  "recursion on integers": {
    Work: `
export
fibonacci : Integer -> Integer
fibonacci n = if n < 2 then n else fibonacci (n - 1) + fibonacci (n - 2)

export
collatz : Int -> Int -> Int
collatz steps n = if n == 1 then steps else collatz (steps + 1) (if mod n 2 == 0 then div n 2 else 3 * n + 1)`,
    main: "printLn (fibonacci 36, foldl (\\best, n => max best (collatz 0 n)) 0 [1 .. 100000])",
  },
  "maps and sorting": {
    Work: `import Data.List
import Data.SortedMap

export
count : Nat -> Nat
count size =
  let keys = map (\\n => mod (cast n * 7919) 100003) [1 .. size]
      table = foldl (\\acc, key => insert key (show key) acc) (the (SortedMap Integer String) empty) keys
   in length (sort (values table))`,
    main: "printLn (count 400000)",
  },
  "an interpreter in a state monad": {
    Work: `import Control.Monad.State

data Expr = Literal Int | Add Expr Expr | Next

grow : Nat -> Expr
grow Z = Add Next (Literal 1)
grow (S depth) = let half = grow depth in Add half half

evaluate : Expr -> State Int Int
evaluate (Literal n) = pure n
evaluate (Add left right) = [| evaluate left + evaluate right |]
evaluate Next = modify (+ 1) >> get

export
interpret : Nat -> Int
interpret depth = evalState 0 (evaluate (grow depth))`,
    main: "printLn (interpret 20)",
  },
};

export function devSpeedFigures({ runs }) {
  return withBench("idris2", "Running a program after a quick link", (bench) =>
    Object.entries(programs).map(([title, { Work, main }]) => {
      const run = {};
      const printed = new Set();
      for (const profile of ["dev", "release"]) {
        bench.write({
          [`${profile}/app.ipkg`]: "package app\ndepends = contrib\nmain = Main\nexecutable = app\n",
          [`${profile}/Work.idr`]: `module Work\n${Work}\n`,
          [`${profile}/Main.idr`]: `module Main\nimport Work\nmain : IO ()\nmain = ${main}\n`,
        });
        bench.elba(profile, ["build", `--${profile}`]);
        run[profile] = timed(
          () => {},
          () => printed.add(bench.run(bench.path(profile, "target/bin/app"), [])),
        );
      }
      const times = race(runs, run);
      if (printed.size !== 1) throw new Error(`the two links of ${title} print different things`);
      return row(`Run ${title}, linked with \`--dev\``, "the same, fully optimised", times.dev, times.release, 1.25);
    }),
  );
}
