import { expect } from "vitest";
import { manifest } from "../support/sandbox";
import { bin, elba, fails, lib, scenario, standIn, succeeds, until, valueModule } from "./world";

const real = ["idris2"];

async function report(project, ...words) {
  return JSON.parse((await succeeds(project, "audit", "--json", ...words)).stdout);
}

/** A line of a sample that ends in `-- finds KIND DEFINITION` has that finding, and no other line has any. */
function expected(source) {
  return source.split("\n").flatMap((line, at) => {
    const [, kind, definition] = /-- finds (\w+) ?(.*)$/.exec(line) ?? [];
    return kind === undefined ? [] : `${at + 1} ${kind} ${definition}`.trim();
  });
}

const everyKind = `module Kinds

import Data.Nat
import Language.Reflection

%language ElabReflection
%default total

-- believe_me ?comment assert_total
||| believe_me in a doc comment
text : String
text = "believe_me ?string"

shadow : (believe_me : Nat) -> Nat
shadow believe_me = believe_me

failing
  rejected : Nat
  rejected = the String (believe_me ())

one : 1 = 2
one = ?oneIsTwo -- finds hole Kinds.one

||| The finding is at the name.
export
lemma : Void -- finds undefined Kinds.lemma

cast' : Nat -> String
cast' Z = ""
cast' (S k) = case k of
  Z => ""
  S _ => believe_me k -- finds believe_me Kinds.cast'

loop : Nat -> Nat
loop n = assert_total (loop n) -- finds assert_total Kinds.loop

halve : Nat -> Nat
halve n = go n where
  go : Nat -> Nat
  go m = go (assert_smaller m m) -- finds assert_smaller Kinds.halve
  unused : Nat -- finds undefined Kinds.halve

partial crash : Nat -- finds partial Kinds.crash
crash = idris_crash "no" -- finds idris_crash Kinds.crash

line : String
line = unsafePerformIO getLine -- finds unsafePerformIO Kinds.line

%unsafe trustMe : Nat -- finds unsafe Kinds.trustMe
trustMe = 1

trusting : Nat
trusting = trustMe -- finds unsafe Kinds.trusting

%foreign "scheme:absurd"
absurdity : Nat -> Void -- finds foreign Kinds.absurdity
%foreign "scheme:display"
display : String -> PrimIO ()
%foreign "scheme:length"
size : List Int -> Int
%foreign "scheme:null?"
isEmpty : List Int -> Bool

data Tree = Leaf

Show Tree where
  show tree = believe_me tree -- finds believe_me Kinds.(Show Tree).show

interface Sized a where
  measure : a -> Nat
  measure x = believe_me x -- finds believe_me Kinds.measure

dropped : Nat
dropped = let n : believe_me Nat = Z in Z -- finds believe_me Kinds.dropped

primitive : Nat
primitive = prim__believe_me _ _ () -- finds believe_me Kinds.primitive

-- Evaluation copies an assert_total from the prelude into this proof.
doubled : (n : Nat) -> 2 * S n = S n + (S n + 0)
doubled n = rewrite plusZeroRightNeutral n in Refl

(+++) : Nat -> Nat -> Nat
infixl 5 +++
Z +++ n = n
(S m) +++ n = assert_total (m +++ n) -- finds assert_total Kinds.(+++)

-- These lines start like clauses of another function.
afterOperator : Nat -> Nat
afterOperator n = S $
loop (assert_total n) -- finds assert_total Kinds.afterOperator

inBrackets : List Nat
inBrackets = [ 0
, loop (believe_me ()) -- finds believe_me Kinds.inBrackets
]

namespace Flat
  step : Nat -> IO ()
  step _ = pure ()

  steps : IO ()
  steps = do
  step 1
  step (assert_total 2) -- finds assert_total Kinds.Flat.steps

[Loud] Show Tree where show _ = believe_me () -- finds believe_me Kinds.Loud.show

quiet : Show Tree
quiet = Local where
  [Local] Show Tree where
    show _ = ""

generate : Elab ()
generate = declare \`[generated : Void; generated = ~(IVar EmptyFC (UN (Basic "believe_me"))) ()]

%runElab generate
`;

scenario(real, "audit finds each kind at its line, and nothing in comments or strings", async ({ box, toml }) => {
  const project = box.project("kinds", { "elba.toml": toml("demo/kinds", lib("Kinds")), "src/Kinds.idr": everyKind });
  const { findings, modules, denied } = await report(project);
  const [generated, written] = [true, false].map((is) =>
    findings.filter(({ definition }) => (definition === "Kinds.generated") === is),
  );
  expect(written.map(({ line, kind, definition }) => `${line} ${kind} ${definition}`)).toEqual(expected(everyKind));
  expect(generated).toMatchObject([{ kind: "believe_me", file: "[ROOT]/kinds/src/Kinds.idr" }]);
  expect({ modules, denied }).toEqual({ modules: 1, denied: 0 });
  expect((await succeeds(project, "audit")).stdout).toContain(
    "src/Kinds.idr:22:7: hole: `Kinds.one` has the hole `?oneIsTwo`\n",
  );
});

const literals = `module Literals

import Data.So
import Data.Vect
import Language.Reflection

%language ElabReflection
%default total

third : Vect 3 Nat -> Nat
third xs = index 2 xs

first : Vect (S n) Nat -> Nat
first xs = index 0 xs

ends : Vect 100 Nat -> Vect 100 Nat
ends = updateAt 0 S . updateAt 99 S

mixed : Vect 3 Nat -> Nat
mixed xs = believe_me (index 2 xs)

-- These casts are spelt as evaluation leaves them, and no token of the source names the primitive.
equals : TTImp
equals = IVar EmptyFC (NS (MkNS ["EqOrd", "Prelude"]) (DN "==" (UN (Basic "==_Eq_Ordering"))))

casting : (numeral, bound, order : TTImp) -> TTImp
casting numeral bound order =
  let primitive = IVar EmptyFC (UN (Basic "prim__believe_me"))
      claim = \`(So (~equals (compareNat ~numeral ~bound) ~order))
  in \`(~primitive (So (integerLessThanNat 0 n)) ~claim p)

%runElab declare \`[
  honest : (n, m : Nat) -> So (integerLessThanNat 0 n) -> So (compareNat 0 n == LT)
  honest n m p = ~(casting \`(Z) \`(n) \`(LT))
  wrongNumber : (n, m : Nat) -> So (integerLessThanNat 0 n) -> So (compareNat 1 n == LT)
  wrongNumber n m p = ~(casting \`(S Z) \`(n) \`(LT))
  wrongBound : (n, m : Nat) -> So (integerLessThanNat 0 n) -> So (compareNat 0 m == LT)
  wrongBound n m p = ~(casting \`(Z) \`(m) \`(LT))
  wrongOrder : (n, m : Nat) -> So (integerLessThanNat 0 n) -> So (compareNat 0 n == GT)
  wrongOrder n m p = ~(casting \`(Z) \`(n) \`(GT))]
`;

scenario(real, "the bound of a `Fin` literal is no finding, and a false claim like it is", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/literals", lib("Literals")), "src/Literals.idr": literals };
  const project = box.project("literals", files);
  const { findings } = await report(project);
  expect(findings.map(({ kind, definition }) => `${kind} ${definition}`)).toEqual(
    ["mixed", "wrongNumber", "wrongBound", "wrongOrder"].map((name) => `believe_me Literals.${name}`),
  );
  expect((await report(project, "--deny", "all", "third", "first", "ends")).findings).toEqual([]);
});

const axioms = `module Axioms

%default total

public export
interface Lawful a where
  law : (x : a) -> x = x

export
Lawful Bool where
  law x = believe_me ()

export
Lawful Nat where
  law x = Refl

export %inline
inlined : Nat
inlined = believe_me Z

export
0 erased : 1 = 2
erased = ?unfinished

public export
Odd : Type
Odd = believe_me Nat

export covering
spin : Nat -> Void
spin n = spin (S n)

export covering
down : Nat -> Nat
down Z = Z
down (S n) = down n

public export covering
data Bad = MkBad (Bad -> Void)

export
later : Void

export
early : Void
early = later

export
plain : Nat
plain = 1
`;

const theorems = `module Theorems

import Axioms
import Data.Fuel
import Data.Nat
import Decidable.Equality

needs : {auto 0 prf : 1 = 2} -> Nat
needs = 1

byErased : Nat
byErased = needs {prf = erased}

byType : Odd -> Nat
byType _ = Z

byLocal : Nat
byLocal = go where
  go : Nat
  go = inlined

byImplementation : True = True
byImplementation = law True

byOtherImplementation : Z = Z
byOtherImplementation = law Z

byLoop : Void
byLoop = spin Z

byDescent : Nat
byDescent = down 3

byNegative : Bad -> Nat
byNegative _ = Z

byFuel : Fuel
byFuel = forever

byBuiltIn : Dec (the Int 1 = 1)
byBuiltIn = decEq 1 1

Axioms.later = early

%transform "plain" Axioms.plain = inlined

byTransform : Nat
byTransform = plain
`;

scenario(real, "audit says what a definition rests on, across packages", async ({ box, toml }) => {
  box.project("axioms", { "elba.toml": toml("demo/axioms", lib("Axioms")), "src/Axioms.idr": axioms });
  const project = box.project("theorems", {
    "elba.toml": toml("demo/theorems", lib("Theorems"), { "demo/axioms": { path: "../axioms" } }),
    "src/Theorems.idr": theorems,
  });
  const names = [...theorems.matchAll(/^(by\w+) :/gm)].map(([, name]) => name);
  const { findings, definitions } = await report(project, ...names, "early");
  const restsOn = (name) =>
    findings.filter(({ chain }) => chain[0].endsWith(`.${name}`)).map(({ kind, chain }) => `${kind} ${chain.slice(1)}`);
  expect(Object.fromEntries([...names, "early"].map((name) => [name, restsOn(name)]))).toEqual({
    byErased: ["hole Axioms.erased"],
    byType: ["believe_me Axioms.Odd"],
    byLocal: ["believe_me Axioms.inlined"],
    byImplementation: ["believe_me Axioms.(Lawful Bool),Axioms.(Lawful Bool).law"],
    byOtherImplementation: [],
    byLoop: ["termination Axioms.spin"],
    byDescent: [],
    byNegative: ["termination Axioms.Bad"],
    byFuel: ["termination Data.Fuel.forever"],
    byBuiltIn: [],
    byTransform: ["believe_me Axioms.plain,Axioms.inlined"],
    // The compiler accepts both as total, since it sees each in a module of its own.
    early: [expect.stringMatching(/^termination/)],
  });
  expect(definitions[0]).toMatchObject({ definition: "Theorems.byErased", type: "Nat", line: 11 });
  expect((await report(project, "byBuiltIn", "--built-in")).findings).toContainEqual(
    expect.objectContaining({ kind: "believe_me", package: "base" }),
  );

  expect((await report(project)).findings).toEqual([]);
  const ofDependencies = (await report(project, "--deps")).findings;
  expect(ofDependencies.map(({ package: name, line }) => `${name}:${line}`)).toEqual(
    [11, 19, 23, 27].map((line) => `demo/axioms:${line}`),
  );
  expect(await fails(project, "audit", "byErazed")).toMatch(/no definition `byErazed`[^]*`byErased`/);
});

const unfinished = "module Draft\n\nexport\nproof' : 1 = 2\nproof' = ?todo\n\nexport\nlemma : Void\n";

scenario(real, "findings fail an audit only where they are denied and not allowed", async ({ box, toml }) => {
  const main = "module Main\n\nmain : IO ()\nmain = putStrLn (believe_me ())\n";
  const plain = toml("demo/draft", lib("Draft") + bin("app"));
  const project = box.project("draft", { "elba.toml": plain, "src/Draft.idr": unfinished, "src/Main.idr": main });
  expect((await report(project)).findings.map(({ kind }) => kind)).toEqual(["hole", "undefined", "believe_me"]);
  expect(await fails(project, "audit", "--deny", "holes,believe-me")).toContain("denies 2 findings");
  await succeeds(project, "audit", "--deny", "partial");
  const denied = await elba(project, "audit", "--json", "--deny", "all");
  expect({ status: denied.status, denied: JSON.parse(denied.stdout).denied }).toEqual({ status: 1, denied: 3 });

  project.write("elba.toml", `${plain}\n[audit]\ndeny = "all"\nallow = ["Draft.lemma", "main", "gone"]\n`);
  expect(await fails(project, "audit")).toMatch(/allows `gone`[^]*denies 1 finding/);
  project.write(".elba/config", `[audit]\nallow = ["Draft.proof'"]\n`);
  expect((await report(project)).findings.map(({ allowed }) => allowed)).toEqual([true, true, true]);

  const ipkg = box.project("ipkg", {
    "draft.ipkg": "package draft\nmodules = Draft\n",
    "Draft.idr": unfinished,
    ".elba/config": '[audit]\ndeny = ["undefined"]\n',
  });
  expect(await fails(ipkg, "audit")).toContain("denies 1 finding");
});

scenario(real, "check and package warn of holes, also when there is nothing to do", async ({ box, toml, compiler }) => {
  const project = box.project("draft", { "elba.toml": toml("demo/draft", lib("Draft")), "src/Draft.idr": unfinished });
  const warning = "`demo/draft` has 1 hole and 1 missing definition: `?todo` in `Draft`, `lemma` in `Draft`";
  expect((await succeeds(project, "check")).stderr).toContain(warning);
  // A build leaves no stamp while its files are very new.
  await until(() => succeeds(project, "check").then(() => box.exists(`${box.cache}/meta/stamps`)));
  compiler.take();
  expect((await succeeds(project, "check")).stderr).toContain(warning);
  expect(compiler.take().calls).toBe(0);
  await succeeds(project, "clean");
  expect((await succeeds(project, "build")).stderr).toContain(warning);
  expect((await succeeds(project, "package")).stderr).toContain(`${warning}\n --> src/Draft.idr:5`);

  project.write({
    "elba.toml": toml("demo/draft", lib("Draft", "Rest")),
    "src/Draft.idr": "module Draft\n\nexport\nnumber : Nat\n",
    "src/Rest.idr": "module Rest\n\nimport Draft\n\nDraft.number = 1\n",
  });
  expect((await succeeds(project, "check")).stderr).not.toContain("warning");
  expect((await report(project)).findings).toEqual([]);
});

scenario(real, "an audit rests on an exact build, and fails on a damaged file", async ({ box, toml }) => {
  const source = (value) => `module A\n\nimport Data.Nat\n\npublic export\nn : Nat\nn = ${value}\n`;
  const project = box.project("app", {
    "elba.toml": toml("demo/app", lib("A")),
    "src/A.idr": source("1"),
    ".elba/config": '[build]\nincremental = "compiler"\n',
  });
  expect((await succeeds(project, "audit")).stdout).toBe("demo/app: no findings in 1 module\n");
  project.write("src/A.idr", source("believe_me Z"));
  expect((await report(project)).findings).toHaveLength(1);

  // A compiler that writes a broken file stands in for a disk that breaks one.
  const hook = `for file in $(find target/lib -name A.ttm); do head -c 40 "$file" > cut && cp cut "$file"; done`;
  project.write("elba.toml", `${toml("demo/app", lib("A"))}\n[scripts]\npostbuild = '${hook}'\n`);
  expect(await fails(project, "audit")).toMatch(/cannot read the compiled file `.*A\.ttm`/);
});

scenario(["stand-in", "idris1"], "audit and diff fail where they cannot read", async ({ box, toml, compiler }) => {
  const project = box.project("app", { "elba.toml": toml("demo/app", lib("A")), "src/A.idr": valueModule("A", '""') });
  for (const words of [["audit"], ["audit", "a", "--json"], ["diff", "--from", "HEAD"]]) {
    const { status, stdout, stderr } = await elba(project, ...words);
    expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
    expect(stderr).toMatch(
      compiler.name === "idris1" ? /cannot read the compiled files of Idris 1/ : /cannot read|neither/,
    );
  }
});

scenario(standIn, "a wrong kind of finding is named where it is written", async ({ box, toml }) => {
  const project = box.project("app", { "elba.toml": toml("demo/app", '[audit]\ndeny = ["beleive_me"]\n') });
  expect(await fails(project, "audit")).toMatch(
    /`beleive_me` is not a kind of finding\n --> elba.toml:6[^]*`believe_me`/,
  );
  project.write("elba.toml", manifest("demo/app"));
  expect(await fails(project, "audit", "--deny", "everything")).toContain("`everything` is not a kind of finding");
});

scenario(standIn, "a user's own `audit` or `diff` wins over the built-in one", async ({ box }) => {
  box.tool("elba-audit", 'echo "own audit $*"');
  box.configure('[alias]\ndiff = "--version"\na = "audit --quick"\n');
  expect(await box.elba("audit", "--odd")).toMatchObject({ status: 0, stdout: "own audit --odd\n" });
  expect(await box.elba("a")).toMatchObject({ status: 0, stdout: "own audit --quick\n" });
  expect((await box.elba("diff")).stdout).toMatch(/^elba \d/);
  box.configure('[alias]\ndiff = "diff --help"\n');
  expect((await box.elba("diff")).stdout).toContain("--from");
});
