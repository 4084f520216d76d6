import { expect } from "vitest";
import { followHint } from "../support/in-process";
import { bin, elba, fails, lib, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** The stand-in writes no real compiled files. */
const realIdris2 = ["idris2"];

const shapes = `module Shapes

public export
data Shape = Dot | Line

export
shapeSize : Shape -> Nat
shapeSize _ = 1

shapeSecret : Nat
shapeSecret = 2

infixl 5 <~~>

export
(<~~>) : Shape -> Shape -> Shape
(<~~>) first _ = first
`;

function application({ box, toml }, files = {}) {
  box.project("shapes", { "elba.toml": toml("demo/shapes", lib("Shapes")), "src/Shapes.idr": shapes });
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Words") + bin("app"), { "demo/shapes": { path: "../shapes" } }),
    "src/Words.idr": valueModule("Words", '"words"'),
    "src/Main.idr": `${printing("words", ["Words"])}\nshapeless : Nat\nshapeless = 0\n`,
    ...files,
  });
}

async function found(directory, ...words) {
  return JSON.parse((await succeeds(directory, "search", "--json", ...words)).stdout).definitions;
}

const shapeSize = { name: "Shapes.shapeSize", type: "Shape -> Nat", module: "Shapes", package: "demo/shapes" };

scenario(realIdris2, "`--name` finds definitions with their modules and types, and runs no compiler", async (world) => {
  const app = application(world);
  await succeeds(app, "check");
  world.compiler.take();
  const inProject = (await found(app, "--name", "shape")).filter((one) => one.package.startsWith("demo/"));
  expect(inProject).toEqual([
    { name: "Shapes.Shape", type: "Type", module: "Shapes", package: "demo/shapes" },
    { name: "Main.shapeless", type: "Nat", module: "Main", package: "demo/app", isPrivate: true },
    shapeSize,
  ]);
  expect((await succeeds(app, "search", "--name", "(<~~>)")).stdout).toBe(
    "demo/shapes  Shapes  (<~~>) : Shape -> Shape -> Shape\n",
  );
  const { stdout, stderr } = await succeeds(app, "search", "--name", "List.sort", "--limit", "1");
  expect([stdout, stderr]).toEqual([
    "base  Data.List  sort : Ord a => List a -> List a\n",
    expect.stringContaining("more"),
  ]);
  expect((await succeeds(app, "search", "--name", "noSuchName")).stderr).toMatch(
    /no such definition in demo\/app, .*base/,
  );
  expect((await succeeds(world.box, "search", "--name", "lexTo")).stderr).toContain("`elba add contrib`");
  expect(world.compiler.take().jobs).toEqual([]);

  app.write({ "src/Words.idr": `${valueModule("Words", '"w"')}\nexport\nfreshWord : Nat\nfreshWord = 1\n` });
  app.write({ "src/Main.idr": printing("missing") });
  const broken = await succeeds(app, "search", "--name", "freshWord");
  expect([broken.stdout, broken.stderr]).toEqual([
    "demo/app  Words  freshWord : Nat\n",
    expect.stringContaining("warning"),
  ]);
});

scenario(["idris2", "idris1"], "`--type` asks the compiler, and shows what it cannot read", async (world) => {
  const app = application(world);
  expect(await found(app, "--type", "Shapes.Shape\n-> Nat")).toContainEqual(shapeSize);
  expect(await fails(app, "search", "--type", "NoSuchType -> Nat")).toContain("NoSuchType");
});

scenario(["idris1"], "`--name` asks Idris 1 for a word or an operator", async (world) => {
  const app = application(world);
  expect(await found(app, "--name", "shapesize")).toEqual([shapeSize]);
  expect(await found(app, "--name", "<~~>")).toMatchObject([{ name: "Shapes.(<~~>)", module: "Shapes" }]);
});

scenario(realIdris2, "an undefined name gets a hint that mends the build", async (world) => {
  const app = application(world);
  await succeeds(app, "check");
  const hintsFor = async (expression, imports = []) => {
    app.write("src/Main.idr", printing(expression, imports));
    return (await fails(app, "check")).match(/^hint: .*/gm)?.join("\n");
  };
  expect(await hintsFor("words ++ show (shapeSize Dot)", ["Words"])).toMatch(/is in `Shapes`; add `import Shapes`$/);
  expect(await hintsFor("show (sortBy compare [1])")).toMatch(/`sortBy` is in `Data.List`/);
  expect(await hintsFor("show shapeSecret")).toBeUndefined();

  const hints = await hintsFor('show (length (fst (lexTo (const False) [] "")))');
  expect(hints).toContain("`lexTo` is in `Text.Lexer.Core`");
  await followHint(app, hints.split("\n").at(-1));
  app.write("src/Main.idr", printing('show (length (fst (lexTo {a = ()} (const False) [] "")))', ["Text.Lexer.Core"]));
  await succeeds(app, "check");
});

scenario(standIn, "compiled files that elba cannot read never count as having no such name", async (world) => {
  const { box, toml } = world;
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing("absent") });
  expect(await fails(app, "check")).toContain("`elba search --name absent` finds its module");
  expect(await fails(app, "search", "--name", "absent")).toContain("cannot read the compiled file");
  expect(await fails(app, "search", "--type", "Nat")).toContain("the compiler could not");
  for (const words of [
    ["--name", ""],
    ["--name", "a -> b"],
    ["--type", "a", "b"],
    ["--name", "a", "--type", "b"],
  ]) {
    expect([words, (await elba(app, "search", ...words)).status]).toEqual([words, 2]);
  }
});
