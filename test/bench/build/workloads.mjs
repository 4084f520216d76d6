/** Generated packages. Each has an `elba.toml` and an `.ipkg`, so that elba and the bare compiler build the same. */

/** `size` data types with instances and functions over them. At 6, a module takes about as long as a real one. */
function declarations(module, size) {
  const suffixes = Array.from({ length: size }, (_, count) => `${module.replace(".", "")}x${count}`);
  return suffixes
    .map(
      (n) => `
public export
data Tree${n} a = Leaf${n} | Node${n} (Tree${n} a) a (Tree${n} a)

export
Functor Tree${n} where
  map f Leaf${n} = Leaf${n}
  map f (Node${n} l x r) = Node${n} (map f l) (f x) (map f r)

export
Foldable Tree${n} where
  foldr f z Leaf${n} = z
  foldr f z (Node${n} l x r) = foldr f (f x (foldr f z r)) l

export
Eq a => Eq (Tree${n} a) where
  Leaf${n} == Leaf${n} = True
  (Node${n} a x b) == (Node${n} c y d) = a == c && x == y && b == d
  _ == _ = False

insert${n} : Ord a => a -> Tree${n} a -> Tree${n} a
insert${n} x Leaf${n} = Node${n} Leaf${n} x Leaf${n}
insert${n} x (Node${n} l y r) = case compare x y of
  LT => Node${n} (insert${n} x l) y r
  EQ => Node${n} l y r
  GT => Node${n} l y (insert${n} x r)

describe${n} : List Int -> String
describe${n} xs = let tree = foldr insert${n} Leaf${n} xs in
  "sum " ++ show (sum (map (* 2) tree)) ++ ", even " ++ show [x | x <- toList tree, mod x 2 == 0]
`,
    )
    .join("");
}

/** `edition` changes the body of an exported function, and no type. */
export function moduleText(name, imports, size, edition = 0) {
  const value = [`"${name} ${edition}"`, ...imports.map((other) => `${other}.label`)].join(" ++ ");
  const head = [`module ${name}`, "", ...imports.map((other) => `import ${other}`)].join("\n");
  return `${head}\n${declarations(name, size)}\nexport\nlabel : String\nlabel = ${value}\n`;
}

/** The modules of a package form a binary tree with the first at its root, imported directly or not by all others. */
export function packageFiles(name, { modules, size, dependencies = [], language = "idris2", program = false }) {
  const prefix = name.toUpperCase();
  const names = Array.from({ length: modules }, (_, n) => `${prefix}.M${n}`);
  const files = {};
  names.forEach((module, n) => {
    const imports = n === 0 ? dependencies.map((other) => `${other.toUpperCase()}.M0`) : [names[(n - 1) >> 1]];
    files[`${name}/src/${prefix}/M${n}.idr`] = moduleText(module, imports, size);
  });
  if (program) files[`${name}/src/Main.idr`] = mainText(names.at(-1));
  files[`${name}/elba.toml`] = [
    `[package]\nname = "bench/${name}"\nversion = "1.0.0"\nlanguage = "${language}"\n\n[dependencies]`,
    ...dependencies.map((other) => `"bench/${other}" = { path = "../${other}" }`),
    `\n[targets.lib]\nmods = ${JSON.stringify(names)}`,
    program ? `\n[[targets.bin]]\nname = "${name}"\nmain = "Main"\n` : "",
  ].join("\n");
  files[`${name}/${name}.ipkg`] = [
    `package ${name}\nsourcedir = ${language === "idris2" ? '"src"' : "src"}\nmodules = ${names.join(", ")}`,
    dependencies.length > 0 ? `depends = ${dependencies.join(", ")}` : "",
    program ? `main = Main\nexecutable = ${name}\n` : "",
  ].join("\n");
  return files;
}

export function mainText(imported, edition = 0) {
  return `module Main\n\nimport ${imported}\n\nmain : IO ()\nmain = putStrLn ("${edition} " ++ ${imported}.label)\n`;
}

/** `count` libraries, the later half each depending on one of the earlier half, and a root that depends on them all. */
export function graphFiles(count, shape) {
  const names = Array.from({ length: count }, (_, n) => `p${n}`);
  const half = Math.ceil(count / 2);
  const packages = names.map((name, n) =>
    packageFiles(name, { ...shape, dependencies: n < half ? [] : [names[n - half]] }),
  );
  const root = [
    '[package]\nname = "bench/root"\nversion = "1.0.0"\nlanguage = "idris2"\n\n[dependencies]',
    ...names.map((name) => `"bench/${name}" = { path = "../${name}" }`),
  ];
  return { names, files: Object.assign({ "root/elba.toml": root.join("\n") }, ...packages) };
}
