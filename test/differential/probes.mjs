/**
 * Code that makes the compiler evaluate a function of another module without leaving a trace of it. Real projects have
 * few such places, so the check appends some, and the edit `probed limit` changes the functions that they evaluate.
 */

/** Each probe has the visibility that its limit needs, and the lines of the importer. `#` stands for its number. */
const conversion = ["fromChar : Char -> Side#", "fromChar c = if ord c < Limit# then Low# else High#"];
const probes = [
  ["export", [...conversion, "isUsual : Side# -> Bool", "isUsual 'm' = True", "isUsual _ = False"]],
  ["public export", [...conversion, "isLow : the Side# 'm' = Low#", "isLow = Refl"]],
  ["public export", ["wide : Bool", "wide = True", "box : Box# 120", "box = MkBox# (if wide then Limit# else 1)"]],
  ["public export", ['%foreign (if Limit# < 110 then "scheme:car" else "scheme:cdr")', "part : Int -> Int"]],
  [
    "export",
    [
      "data Below : Int -> Type where",
      "  MkBelow : Side# -> Below n",
      "{n : Int} -> FromChar (Below n) where",
      "  fromChar c = MkBelow (if ord c < n then Low# else High#)",
      "isUsual : Below Limit# -> Bool",
      "isUsual 'm' = True",
      "isUsual _ = False",
    ],
  ],
];

const provider = (visibility) => `
public export
data Side# = Low# | High#
public export
data Box# : Int -> Type where
  MkBox# : (n : Int) -> Box# n
${visibility}
Limit# : Int
Limit# = 120 -- probed
`;

export function changeLimit(source, random) {
  const limits = [...source.matchAll(/1[02]0(?= -- probed)/g)];
  if (limits.length === 0) return undefined;
  const { 0: value, index } = limits[random(limits.length)];
  return source.slice(0, index) + (value === "120" ? "100" : "120") + source.slice(index + value.length);
}

/** Returns `sources`, which maps files to their texts, with each probe in some module that imports another of them. */
export function withProbes(sources, random) {
  const fileOf = new Map([...sources].map(([file, text]) => [/^module (\S+)/m.exec(text)?.[1], file]));
  const imports = [...sources].flatMap(([importer, text]) =>
    [...text.matchAll(/^import +(?:public +)?(\S+)/gm)].flatMap(([, name]) =>
      fileOf.has(name) ? [[importer, fileOf.get(name)]] : [],
    ),
  );
  if (imports.length === 0) throw new Error("no module imports another, so there is no place for a probe");
  const result = new Map(sources);
  probes.forEach(([visibility, lines], at) => {
    const append = (file, text) => result.set(file, `${result.get(file)}\n${text.replaceAll("#", `Probe${at}`)}`);
    const [importer, imported] = imports[random(imports.length)];
    append(imported, provider(visibility));
    append(importer, `namespace In#\n${lines.map((line) => `  ${line}\n`).join("")}`);
  });
  return result;
}
