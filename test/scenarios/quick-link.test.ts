/** The quick link of the Chez backend, on the real compiler and the real Chez. */
import { expect } from "vitest";
import { bin, elba, fails, output, printing, program, scenario, standIn, succeeds, suite, valueModule } from "./world";

const partsCompiled = (stderr) => /compiling (\d+) of the program's (\d+) parts/.exec(stderr).slice(1).map(Number);

scenario(
  ["idris2"],
  "a quick link compiles only the parts that changed, and needs no cache to run",
  async ({ box, toml }) => {
    const numbers = Array.from({ length: 100 }, (_, at) => at);
    const functions = numbers.map(
      (at) =>
        `f${at} : List Nat -> String\nf${at} xs = go xs where\n  go : List Nat -> String\n  go [] = show (length xs, "${at}")\n  go (y :: ys) = show (Just y, [y + ${at}]) ++ go ys\n`,
    );
    const calls = numbers.map((at) => `f${at} [1]`).join(" ++ ");
    const source = (first) =>
      `module Many\nfirst : String\nfirst = ${first}\n${functions.join("")}export\nwhole : String\nwhole = first ++ ${calls}\n`;
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Many.idr": source('"old"'),
      "src/Main.idr": printing("whole", ["Many"]),
    });
    const cold = await succeeds(app, "build", "--dev", "--verbose");
    expect(cold.stderr).toMatch(/Finished in .* \(dev\)/);
    const [, total] = partsCompiled(cold.stderr);
    expect(total).toBeGreaterThan(6);

    // The case block and the new shared expression shift every number that the compiler gives out after them.
    app.write("src/Many.idr", source(`case show ['a'] of\n  "" => show ['b']\n  _ => "new"`));
    const [compiled] = partsCompiled((await succeeds(app, "build", "--dev", "--verbose")).stderr);
    expect(compiled).toBeLessThan(total - 2);
    const printed = await output(app, "--dev");
    expect(printed).toMatch(/^new\(Just 1, \[1\]\)\(1, "0"\)\(Just 1, \[2\]\)/);
    box.remove(box.cache);
    expect((await app.run(app.file("target/bin/app"))).stdout.trimEnd()).toBe(printed);
    expect(await output(app)).toBe(printed);
  },
);

scenario(["idris2"], "`run` and `test` link quickly, and `build` and `--release` optimise", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + suite("unit", "Unit")),
    "src/Main.idr": program(["getArgs >>= printLn . tail'", "exitWith (ExitFailure 3)"], ["Data.List", "System"]),
    "tests/Unit.idr": program('putStrLn "tested"', [], "Unit"),
  });
  const ran = (kind) => ({ status: 3, stdout: 'Just ["a b"]\n', stderr: expect.stringContaining(`(${kind})`) });
  expect(await app.elba("run", "--", "a b")).toMatchObject(ran("dev"));
  expect((await succeeds(app, "build", "--explain")).stderr).toMatch(/last linked with `--dev`[^]*\(release\)/);
  expect(await app.elba("run", "--release", "--", "a b")).toMatchObject(ran("release"));
  // The optimised program is already there, and is as good as a quick one.
  expect(await app.elba("run", "--", "a b")).toMatchObject(ran("release"));
  expect((await succeeds(app, "test")).stderr).toContain("(dev)");
  expect(app.read("target/bin/app_app/app.ss")).not.toMatch(/job-\w+\/chez/);
});

const foreign = `module Main
import System.Concurrency
import System.FFI

%cg chez extraRuntime=extra.ss

Point : Type
Point = Struct "point" [("x", Int), ("y", Int)]

%foreign "C:calloc,libc 6"
allocate : Int -> Int -> PrimIO Point

%foreign "scheme:doubled"
doubled : Int -> Int

main : IO ()
main = do
  point <- primIO (allocate 2 8)
  setField point "y" (doubled 21)
  channel <- makeChannel
  thread <- fork (channelPut channel (the Int (getField point "y")))
  channelGet channel >>= printLn
  threadWait thread
`;

scenario(
  ["idris2"],
  "a quick link has C structs, threads and Scheme of the user's, or falls back",
  async ({ box, toml }) => {
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Main.idr": foreign,
      "extra.ss": "; Twice (as much.\n(define factor 2)\n(define (doubled n) (if (eqv? #\\( n) 0 (* factor n)))\n",
    });
    expect((await succeeds(app, "build", "--dev")).stderr).toContain("(dev)");
    expect(await output(app, "--dev")).toBe("42");

    app.write("extra.ss", "(define-syntax doubled (syntax-rules () [(_ n) (* 3 n)]))\n");
    expect((await succeeds(app, "build", "--dev", "--verbose")).stderr).toMatch(
      /linked as a whole.*define-syntax[^]*\(release\)/,
    );
    expect(await output(app, "--dev")).toBe("63");

    app.write("extra.ss", "(define (doubled n) (undefined-helper n))\n");
    const failure = await fails(app, "build", "--dev");
    expect(failure).toContain("could not link `app`");
    expect(failure).toContain("undefined-helper");
  },
);

scenario(
  standIn,
  "a backend with no quick link is not linked again for the other profile",
  async ({ box, compiler, toml }) => {
    const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"word"') });
    expect((await succeeds(app, "build", "--dev", "--backend", "node")).stderr).toContain("(release)");
    compiler.take();
    await succeeds(app, "build", "--release", "--backend", "node");
    expect(compiler.take().calls).toBe(0);
  },
);

scenario(
  ["idris2"],
  "a program whose main module is kept is linked again, but never after a failure",
  async ({ box, toml }) => {
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Word.idr": valueModule("Word", '"one" ++ "!"'),
      "src/Main.idr": printing("word", ["Word"]),
    });
    const build = async (expression) => {
      app.write("src/Word.idr", valueModule("Word", expression));
      return elba(app, "build", "--jobs", "2", "--verbose");
    };
    expect(await output(app)).toBe("one!");

    const edited = await build('"two" ++ "!"');
    expect(edited.stderr).toMatch(/--typecheck [^]*Linking app[^]*--build /);
    expect(await output(app)).toBe("two!");

    const broken = await build("missing");
    expect(broken).toMatchObject({ status: 1, stderr: expect.stringContaining("Undefined name missing") });
    expect(broken.stderr).not.toMatch(/Linking|could not link/);
    expect(await build('"one" ++ "!"')).toMatchObject({ status: 0 });
    expect(await output(app)).toBe("one!");
  },
);

scenario(
  ["idris2"],
  "a program with a finaliser is linked as a whole, and runs it at its exit",
  async ({ box, toml }) => {
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app")),
      "src/Main.idr": `module Main
import System.FFI
%noinline
resource : GCAnyPtr
resource = unsafePerformIO $ do onCollectAny !(malloc 8) (\\p => putStrLn "released" >> free p)
%foreign "scheme:(lambda (p) 1)"
use : GCAnyPtr -> PrimIO Int
main : IO ()
main = printLn !(primIO (use resource))
`,
    });
    expect(await output(app, "--dev")).toBe("1\nreleased");
  },
);
