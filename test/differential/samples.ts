/**
 * Chosen edits for the differential check. Each has a `module`, an `edit` that replaces one text of it by another, and
 * an `importer`. A `#` in the importer's name stands for the sample's number.
 */

const greet = 'export\ngreet : String -> String\ngreet name = "hello " ++ name';
const callsGreet = 'export\nresult : String\nresult = greet "you"';
const withCaseBlock = 'greet name = case length name of\n  0 => "nobody"\n  _ => "hello " ++ name';
const classify = 'classify : Nat -> String\nclassify n = case n * 2 of\n  0 => "none"\n  m => show m ++ show m';
const shown = 'public export\ndata Colour = Red\nexport\nShow Colour where\n  show Red = "red"';
const countdown = "export\ncount : Nat -> Nat\ncount Z = 0\ncount (S n) = count n";

const changedMethod = {
  module: shown,
  edit: ['"red"', '"RED"'],
  importer: "export\nresult : String\nresult = show Red",
};

export const harmlessEdits = [
  {
    title: "a function that a method calls",
    module: `${greet}\n${shown.replace('"red"', 'greet "red"')}`,
    edit: ["hello", "goodbye"],
    importer: changedMethod.importer,
  },
  {
    title: "a body, beside literals in patterns that only the prelude can convert",
    module: greet,
    edit: ["hello", "goodbye"],
    importer: 'export\nresult : String -> Char -> String\nresult "me" \'x\' = "again"\nresult name _ = greet name',
  },
  {
    title: "a body, beside literals that are in no pattern",
    module: greet,
    edit: ["hello", "goodbye"],
    importer: 'import Data.Vect\nexport\nresult : String\nresult = index 1 ["nobody", greet "you"]',
  },
  { title: "a string in a body", module: greet, edit: ["hello", "goodbye"], importer: callsGreet },
  {
    title: "shifted lines",
    module: `${greet}\n${shown}`,
    edit: ["export\ngreet", "\n\n\nexport\ngreet"],
    importer: `${callsGreet} ++ show Red`,
  },
  {
    title: "a new case block, which renumbers those of a public function",
    module: `${greet}\npublic export\n${classify}`,
    edit: ['greet name = "hello " ++ name', withCaseBlock],
    importer: `${callsGreet} ++ classify (length (greet ""))`,
  },
  {
    title: "a new exported function",
    module: greet,
    edit: ["export", "export\nunused : Nat\nunused = 1\nexport"],
    importer: callsGreet,
  },
  {
    title: "a new data type",
    module: greet,
    edit: ["export", "public export\ndata Unused = Spare\nexport"],
    importer: callsGreet,
  },
  {
    title: "the type of a function that is not used",
    module: `${greet}\nexport\nother : Nat\nother = 1`,
    edit: [": Nat", ": Int"],
    importer: callsGreet,
  },
  {
    title: "a local function of one that a total importer calls",
    module:
      'export\ngreet : String -> String\ngreet name = go 2 where\n  go : Nat -> String\n  go Z = "hello"\n  go (S n) = go n',
    edit: ["hello", "goodbye"],
    importer: `%default total\n${callsGreet}`,
  },
  {
    title: "a body, with reflection loaded but no script run",
    module: greet,
    edit: ["hello", "goodbye"],
    importer: `import Language.Reflection\n${callsGreet}`,
  },
];

const identity = {
  title: "an identity function that stops being one",
  module: "export\nsame : String -> String\nsame x = x",
  edit: ["same x = x", 'same x = x ++ "two"'],
  importer: 'export\nresult : String\nresult = same "k"',
};
const fixity = {
  title: "a changed fixity",
  module: "export infixl 5 +-+\nexport\n(+-+) : Int -> Int -> Int\nx +-+ y = x - y",
  edit: ["infixl", "infixr"],
  importer: "export\nresult : String\nresult = show (8 +-+ 2 +-+ 1)",
};
const determining = {
  title: "a lost determining parameter",
  module:
    "public export\ninterface C a b | a where\n  convert : a -> b\npublic export\nC Bool Nat where\n  convert _ = 1",
  edit: [" | a", ""],
  importer: "export\nresult : String\nresult = show (convert True)",
};

const parse = {
  module:
    'public export\ndata Colour = Red | Blue | Navy\nexport\nparse : String -> Colour\nparse "sky" = Blue\nparse _ = Red',
  edit: ["= Blue", "= Navy"],
};
const isSky = 'export\nisSky : Colour -> Bool\nisSky "sky" = True\nisSky _ = False';

/** In each of these, a literal in a pattern stands for another value after a change to a body that is not public. */
const convertedPatterns = [
  {
    title: "the importer's own conversion",
    importer: `fromString : String -> Colour\nfromString text = parse text\n${isSky}`,
  },
  { title: "the importer's own implementation", importer: `FromString Colour where\n  fromString = parse\n${isSky}` },
  { title: "a conversion that a pragma names", importer: `%stringLit parse\n${isSky}` },
  {
    title: "the index of a literal's type",
    module: `export\nModulus : Integer\nModulus = 5\npublic export\ndata Mod : Integer -> Type where\n  MkMod : Integer -> Mod m
public export\n{m : Integer} -> Num (Mod m) where\n  x + _ = x\n  x * _ = x\n  fromInteger n = MkMod (n - m)`,
    edit: ["Modulus = 5", "Modulus = 6"],
    importer: "export\nisSeven : Mod Modulus -> Bool\nisSeven 7 = True\nisSeven _ = False",
  },
].map((sample) => ({ ...parse, ...sample }));

export const visibleEdits = [
  identity,
  fixity,
  { title: "a method of an implementation", ...changedMethod },
  { title: "a public body", module: `public ${greet}`, edit: ["hello", "goodbye"], importer: callsGreet },
  ...convertedPatterns,
  {
    title: "a function that no longer applies only constructors",
    module: "export\nanswer : Bool\nanswer = True",
    edit: ["True", "True == True"],
    importer: "export\necho : Bool\necho = answer",
  },
  { title: "an inlined body", module: `%inline\n${greet}`, edit: ["hello", "goodbye"], importer: callsGreet },
  {
    title: "a public method that is small enough to inline",
    ...changedMethod,
    module: shown.replace("\nexport", "\npublic export"),
  },
  { title: "an inlined method", ...changedMethod, module: shown.replace("\nexport", "\nexport %inline") },
  {
    title: "a method that names a foreign function",
    ...changedMethod,
    importer: '%foreign ("scheme:" ++ show Red)\nexport\nred : Int -> Int',
  },
  {
    title: "a private body behind the constraint of a literal in a pattern",
    module: `public export\ninterface Limit a where\n  limit : Integer\nsecret : Integer\nsecret = 5\nexport\nLimit Int where\n  limit = secret
public export\ndata Size a = Small | Large\nexport\nLimit a => FromChar (Size a) where\n  fromChar _ = if limit {a} == 5 then Small else Large`,
    edit: ["secret = 5", "secret = 6"],
    importer: "export\nisUsual : Size Int -> Bool\nisUsual 'u' = True\nisUsual _ = False",
  },
  {
    title: "the arity of a function",
    module: greet,
    edit: ['greet name = "hello " ++ name', "greet = const (pack ['h', 'i']) . unpack"],
    importer: callsGreet,
  },
  {
    title: "the order of constructors",
    module: "public export\ndata Side = Port | Starboard",
    edit: ["Port | Starboard", "Starboard | Port"],
    importer: "export\nside : Side\nside = Port",
  },
  {
    title: "a hint",
    module:
      'public export\ndata Setting : Type where\n  [noHints]\n  MkSetting : String -> Setting\nexport %hint\nfirst : Setting\nfirst = MkSetting "1"\nexport\nsecond : Setting\nsecond = MkSetting "2"',
    edit: [
      'export %hint\nfirst : Setting\nfirst = MkSetting "1"\nexport',
      'export\nfirst : Setting\nfirst = MkSetting "1"\nexport %hint',
    ],
    importer: "export\nchosen : Setting\nchosen = %search",
  },
  {
    title: "a transform",
    module: `${greet}\nexport\nquick : String -> String\nquick _ = "hi"\n`,
    edit: ['"hi"\n', '"hi"\n%transform "quick" greet = quick'],
    importer: callsGreet,
  },
  {
    title: "a default method",
    module: 'public export\ninterface Named a where\n  label : a -> String\n  label _ = "unnamed"',
    edit: ["unnamed", "anonymous"],
    importer: "export\nNamed Bool where",
  },
  {
    title: "a private body that an elaborator script evaluates",
    module: 'secret : String\nsecret = "one"\nexport\ntold : String\ntold = secret ++ secret',
    edit: ["one", "two"],
    importer:
      "import Language.Reflection\n%language ElabReflection\nexport\nresult : String\nresult = %runElab (check (IPrimVal EmptyFC (Str told)))",
  },
  {
    title: "a private body behind a macro",
    module:
      'import public Language.Reflection\nsecret : String\nsecret = "one"\nexport %macro\ntold : Elab String\ntold = check (IPrimVal EmptyFC (Str secret))',
    edit: ["one", "two"],
    importer: "export\nresult : String\nresult = told",
  },
  {
    title: "a private body behind a literal in a pattern",
    module:
      "public export\ndata Size = Small | Large\npick : Integer -> Size\npick 0 = Small\npick _ = Large\nexport\nfromInteger : Integer -> Size\nfromInteger n = pick n",
    edit: ["pick 0", "pick 1"],
    importer: "export\nisOne : Size -> Bool\nisOne 1 = True\nisOne _ = False",
  },
  {
    title: "a body in an enclosing namespace, which a type mentions",
    module: greet,
    edit: ["hello", "goodbye"],
    importerName: "A#.Child",
    importer: 'same : greet "" = greet ""\nsame = Refl',
  },
  { title: "a deprecation", module: greet, edit: ["export", "export %deprecate"], importer: callsGreet },
  {
    title: "a new name that a variable of the importer shadows",
    module: greet,
    edit: ["export", "export\nitem : Nat\nitem = 1\nexport"],
    importer: "export\nkeep : item -> item\nkeep x = x",
  },
  {
    title: "the number of a local function that was inlined into the importer",
    module:
      "export\nearlier : Nat\nearlier = 1\nexport %inline\ngreet : String -> String\ngreet name = go 2 where\n  go : Nat -> String\n  go Z = name\n  go (S n) = go n ++ go n",
    edit: ["earlier = 1", "earlier = case reverse ['a', 'b'] of\n  [] => 1\n  _ => 2"],
    importer: callsGreet,
  },
];

export const breakingEdits = [
  determining,
  {
    title: "a function stops terminating",
    module: countdown,
    edit: ["= count n", "= A0.count (S n)"],
    importer: "export total\nresult : Nat\nresult = count 3",
  },
  {
    title: "a new name makes another ambiguous",
    module: greet,
    edit: ["export", "export\nreverse : String -> String\nreverse x = x\nexport"],
    importer: 'export\nresult : String\nresult = reverse "abc"',
  },
  {
    title: "a new name clashes with one in a default method of the prelude",
    module: greet,
    edit: ["export", "export\nnot : Bool -> Bool\nnot x = x\nexport"],
    importer: "data Single = One\nEq Single where\n  _ == _ = True",
  },
  {
    title: "a public import becomes a private one",
    module: `import public Data.String\n${greet}`,
    edit: ["import public", "import"],
    importer: 'export\nresult : String\nresult = trim (greet "you")',
  },
];

const needsRed = 'needsRed : (text : String) -> {auto 0 ok : text = "red"} -> Nat\nneedsRed _ = 1';
const overloads = (dependent, plain) =>
  `namespace X\n  export\n  pick : ${dependent} -> text = "RED" -> Nat\n  pick _ = 1\n` +
  `namespace Y\n  export\n  pick : ${plain} -> "x" = "x" -> Nat\n  pick _ = 2\nresult : Nat`;

/** Each of these importers evaluates a method that is not public, and no longer checks after the method has changed. */
export const evaluatedMethods = [
  { title: "in a signature", importer: 'isRed : show Red = "red"\nisRed = Refl' },
  { title: "in the type of a let", importer: 'result : Nat\nresult = let 0 ok : (show Red = "red") = Refl in 1' },
  {
    title: "through a local function in the type of a let",
    importer:
      'result : Nat\nresult = let 0 ok : (colour = "red") = Refl in 1 where\n  colour : String\n  colour = show Red',
  },
  {
    title: "in a dependent argument",
    importer: `${needsRed}\nname : String\nname = show Red\nresult : Nat\nresult = needsRed name`,
  },
  {
    title: "in the argument of a variable",
    importer: 'result : ((text : String) -> text = "red" -> Nat) -> Nat\nresult use = use (show Red) Refl',
  },
  {
    title: "in a forced pattern",
    importer: 'result : (text : String) -> text = "red" -> Nat\nresult .(show Red) Refl = 1',
  },
  {
    title: "in a forced pattern without a dot",
    importer: 'partial result : (text : String) -> text = "red" -> Nat\nresult (show Red) Refl = 1',
  },
  {
    title: "in the value of a with rule",
    importer:
      'needs : (text : String) -> (0 _ : "red" = text) -> Nat\nneeds _ _ = 1\nresult : Nat -> Nat\nresult n with (show Red) proof eq\n  result n | text = needs text eq',
  },
  {
    title: "in an overload that was rejected",
    importer: `${overloads("(text : String)", "String").replaceAll("pick _", "pick _ _")}\nresult = pick (show Red) Refl`,
  },
  {
    title: "in a string that is given to an overload that was rejected",
    importer: `${overloads("(text : String)", "String").replaceAll("pick _", "pick _ _")}\nresult = pick "\\{show Red}" Refl`,
  },
  {
    title: "in a named argument of an overload that was rejected",
    importer: `${overloads("{text : String}", "{text : String}")}\nresult = pick {text = show Red} Refl`,
  },
  {
    title: "through a type of the other module",
    module: `${shown}\npublic export\nLabel : Type\nLabel = if length (unpack (show Red)) == 3 then Nat else Bool`,
    edit: ['"red"', '"crimson"'],
    importer: "result : Label\nresult = Z",
  },
  {
    title: "through a constraint that a type depends on",
    importer:
      'needs : (shows : Show Colour) => (0 _ : show @{shows} Red = "red") -> Nat\nneeds _ = 1\nresult : Nat\nresult = needs Refl',
  },
].map((sample) => ({ ...changedMethod, ...sample }));

const changedSize = {
  module: `import public Data.List\nimport public Data.So\nimport public Data.Vect\nimport public Decidable.Equality
public export\nSize : Nat\nSize = 2\npublic export\nItems : List Nat\nItems = List.replicate Size 1`,
  edit: ["Size = 2", "Size = 0"],
};

/** Each of these importers evaluates a public function, and no longer checks after the function has changed. */
export const evaluatedFunctions = [
  { title: "in a constructor", importer: "data Box = MkBox (Vect Size Nat)\nbox : Box\nbox = MkBox [1, 2]" },
  {
    title: "in a default argument",
    importer: "needs : {default Size n : Nat} -> {auto 0 ok : n = 2} -> Nat\nneeds = 1\nresult : Nat\nresult = needs",
  },
  { title: "in a type that is an argument", importer: "result : Nat\nresult = sum (the (Vect Size Nat) [1, 2])" },
  { title: "in the length of a vector", importer: "result : Char\nresult = Vect.head (replicate Size 'a')" },
  { title: "behind another function", importer: "result : Nat\nresult = List.head (map S Items)" },
  { title: "in a dependent pair", importer: "result : (n : Nat ** n = 2)\nresult = (Size ** Refl)" },
  {
    title: "in a local definition",
    importer: "result : Nat\nresult =\n  let items : List Nat\n      items = Items\n  in List.head items",
  },
  {
    title: "in the head of an implementation",
    importer: `data Sized : Nat -> Type where\n  MkSized : Sized n\nShow (Sized Size) where\n  show _ = "sized"
result : String\nresult = show (MkSized {n = 2})`,
  },
  {
    title: "in a case expression that refines a type",
    importer: "result : Nat\nresult = case decEq Size 2 of\n  Yes Refl => 1\n  No _ => 2",
  },
  {
    title: "in an impossible case",
    importer: "result : Nat\nresult = case choose (Size == 2) of\n  Left _ => 1\n  Right Oh impossible",
  },
  {
    title: "in a block of parameters",
    importer: "parameters (items : Vect Size Nat)\n  result : Nat\n  result = head items",
  },
  {
    title: "in a lambda that is applied at once",
    importer: "result : Nat\nresult = (\\xs : Vect Size Nat => sum xs) [1, 2]",
  },
  { title: "in a bound of a literal", importer: "result : Nat\nresult = finToNat {n = Size} 1" },
  {
    title: "in a statement of a do block",
    importer: "result : IO Nat\nresult = do\n  items <- pure (Vect.fromList Items)\n  pure (head items)",
  },
  { title: "in a string", importer: 'result : String\nresult = "first \\{show (List.head Items)}"' },
  {
    title: "in a branch that gives the length of a vector",
    importer: "wide : Bool\nwide = True\nresult : Vect 2 Char\nresult = replicate (if wide then Size else 1) '-'",
  },
  {
    title: "in the importer's own conversion",
    importer:
      "data Fit = Fits | Spills\nfromChar : Char -> Fit\nfromChar _ = if Size == 2 then Fits else Spills\nresult : the Fit 'x' = Fits\nresult = Refl",
  },
  { title: "in a pipe", importer: "result : Nat\nresult = Vect.head . map S $ Vect.fromList Items" },
].map((sample) => ({ ...changedSize, ...sample }));

const printsResult = "module Main\nimport B0\nmain : IO ()\nmain = putStrLn result\n";

/** Idris 2 itself keeps the importer after each of these edits, and is wrong to. */
export const knownMisses = [
  { sample: identity, main: printsResult, difference: /print.*"k\\n".*"ktwo\\n"/ },
  { sample: fixity, main: printsResult, difference: /print.*"5\\n".*"7\\n"/ },
  { sample: determining, main: undefined, difference: /status is 0, and 1 when clean/ },
];

/** An application and a library, with re-exports, for seeded edits. */
export const twoPackages = {
  "shapes/src/Geometry/Types.idr": `module Geometry.Types

%default total

export infixl 6 <+>>

public export
data Shape : Type where
  Square : Nat -> Shape
  Strip : Nat -> Nat -> Shape

public export
interface Measured a b | a where
  measure : a -> b

export
area : Shape -> Nat
area (Square side) = side * side
area (Strip long short) = long * short + 1

export
Measured Shape Nat where
  measure = area

export
(<+>>) : String -> String -> String
left <+>> right = "(" ++ left ++ right ++ ")"
`,
  "shapes/src/Geometry/Text.idr": `module Geometry.Text

import public Geometry.Types

export
unit : String -> String
unit text = text

export
describe : Shape -> String
describe (Square side) = "square of " ++ show side
describe shape = "strip of " ++ show (area shape)

export
Show Shape where
  show shape = "the " ++ describe shape
`,
  "shapes/src/Shapes.idr": `module Shapes

import public Geometry.Text

export
samples : List Shape
samples = [Square 2, Strip 3 4]
`,
  "app/src/Report.idr": `module Report

import Shapes

export
heading : String
heading = "Report " <+>> "on " <+>> unit "shapes"

export
line : Shape -> String
line shape = "line: " ++ show shape ++ show (measure shape)
`,
  "app/src/Main.idr": `module Main

import Report
import Shapes

main : IO ()
main = traverse_ putStrLn (heading :: map line samples)
`,
};
