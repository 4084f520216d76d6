/**
 * Finds the file where a program starts.
 *
 * The `main` of an `elba.toml` can be a path or a module, optionally followed by the name of a function, and only the
 * files on disk show which is meant. Each possible meaning becomes an `Interpretation`, and the first one whose file
 * exists wins.
 */
import { basename, dirname, join, posix } from "node:path";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { isFile, isInside, portableRelative } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { Package, ProgramTarget } from "../package";
import { staysInside } from "../rules";
import { type Header, readHeader } from "./header";
import { findModuleFile, isIdentifier, sourceExtensions } from "./modules";

export interface EntryPoint {
  readonly sourceRoot: string;
  readonly file: string;
  /** The module's name according to the path of its file below `sourceRoot`. */
  readonly module: string;
  /** The module's name according to its `module` line, or `Main` if it has none. */
  readonly declaredModule: string;
  /** The qualified names of the functions to call, in order. The list is empty if the file's own `main` is run. */
  readonly functions: readonly string[];
  /** A generated main module imports these to reach `functions`: `module`, and more for the `tests` of an `.ipkg`. */
  readonly imports: readonly string[];
  /** These files are missing, and would have been chosen instead if they existed. */
  readonly passedOver: readonly string[];
}

interface Interpretation {
  /** The path of the file, without its extension. */
  readonly stem: string;
  readonly sourceRoot: string;
  readonly function?: string;
}

interface Candidate extends Interpretation {
  readonly file: string;
}

const plainExtensions = [".idr", ".lidr"];

export function locateEntry(pkg: Package, target: ProgramTarget, language: Language): EntryPoint {
  const { main, path } = target;
  const search = new EntrySearch(pkg, target, language);
  switch (main.kind) {
    case "specifier":
      return search.first(main.text, specifierCandidates(main.text, pkg.root, path, language));
    case "module":
      return search.first(main.module, withExtensions([moduleAt(path, main.module)], sourceExtensions(language)));
    case "functions": {
      // Like Idris 1, elba imports the whole library, because a function's name need not reveal its module.
      const owners = main.functions.map((name) => name.slice(0, Math.max(0, name.lastIndexOf("."))));
      const present = owners.filter((owner) => owner !== "" && findModuleFile(path, owner, language) !== undefined);
      const imports = [...new Set([...present, ...(pkg.library?.modules ?? [])])];
      const interpretations = [...imports, ...owners].filter((name) => name !== "").map((name) => moduleAt(path, name));
      const entry = search.first(
        main.functions.join(", "),
        withExtensions(interpretations, sourceExtensions(language)),
      );
      return { ...entry, functions: main.functions, imports };
    }
  }
}

function moduleAt(sourceRoot: string, module: string): Interpretation {
  return { sourceRoot, stem: join(sourceRoot, ...module.split(".")) };
}

function withExtensions(interpretations: readonly Interpretation[], extensions: readonly string[]): Candidate[] {
  return interpretations.flatMap((interpretation) =>
    extensions.map((extension) => ({ ...interpretation, file: interpretation.stem + extension })),
  );
}

/** Lists the files that the `main` of an `elba.toml` could mean, in the order in which they are tried. */
function specifierCandidates(text: string, root: string, path: string, language: Language): Candidate[] {
  const directory = posix.dirname(text);
  const name = posix.basename(text);
  const asSubpath = (stem: string): Interpretation => ({
    stem: join(root, directory, stem),
    sourceRoot: join(root, directory),
  });
  const asModule = (stem: string): Interpretation => ({
    stem: join(path, directory, ...stem.split(".")),
    sourceRoot: path,
  });
  const literate = sourceExtensions(language).filter((extension) => !plainExtensions.includes(extension));

  const stem = name.slice(0, name.includes(".") ? name.lastIndexOf(".") : undefined);
  const ending = name.slice(stem.length + 1);
  let interpretations: Interpretation[];
  if (ending === "" || plainExtensions.includes(`.${ending}`)) {
    interpretations = [asSubpath(stem), asModule(name), asModule(stem)];
  } else if (!isIdentifier(ending)) {
    interpretations = [asModule(name)];
  } else {
    const inSubpath = { ...asSubpath(stem), function: ending };
    const inModule = { ...asModule(stem), function: ending };
    // `App.Main` is a module, even if there is a file `App.idr` that could have a function called `Main`.
    const isCapitalised = /^[A-Z]/.test(ending);
    interpretations = isCapitalised ? [asModule(name), inSubpath, inModule] : [inSubpath, asModule(name), inModule];
  }

  const withExplicitExtension = literate
    .filter((extension) => name.endsWith(extension))
    .flatMap((extension) => {
      const bare = name.slice(0, -extension.length);
      return withExtensions([asSubpath(bare), asModule(bare)], [extension]);
    });
  // Other literate files come last, so that a document such as `Main.md` never hides `src/Main.idr`.
  return [
    ...withExplicitExtension,
    ...withExtensions(interpretations, plainExtensions),
    ...withExtensions(interpretations, literate),
  ];
}

class EntrySearch {
  constructor(
    private readonly pkg: Package,
    private readonly target: ProgramTarget,
    private readonly language: Language,
  ) {}

  /** Returns the entry for the first candidate whose file exists. `wanted` is used only in the error message. */
  first(wanted: string, candidates: readonly Candidate[]): EntryPoint {
    const found = candidates.find(({ file }) => isFile(file));
    if (found === undefined) throw this.notFound(wanted, candidates);
    const { file } = found;
    if (this.pkg.format === "elba" && !staysInside(this.pkg.root, file)) {
      throw new ElbaError(`\`${this.displayPath(file)}\` leads out of the package through a symbolic link`, {
        place: this.target.place,
        hints: ["move the file into the package"],
      });
    }
    const header = readHeader(readText(file), file, this.language);
    const declaredModule = header.module ?? "Main";
    const sourceRoot = this.sourceRootOf(found, header);
    const module = portableRelative(sourceRoot, found.stem).replaceAll("/", ".");
    const called = found.function === undefined ? undefined : `${declaredModule}.${found.function}`;
    const functions = called === undefined || called === "Main.main" ? [] : [called];
    const imports = functions.length > 0 ? [module] : [];
    const passedOver = candidates.slice(0, candidates.indexOf(found)).map((candidate) => candidate.file);
    return { sourceRoot, file, module, declaredModule, functions, imports, passedOver };
  }

  /** Idris 2 requires any module but `Main` to be named after its path, so the `module` line decides the root. */
  private sourceRootOf({ stem, sourceRoot, file }: Candidate, { module = "Main", imports }: Header): string {
    if (module === "Main" || this.target.main.kind !== "specifier") return sourceRoot;
    const implied = impliedRoot(stem, module);
    const usable = implied !== undefined && isInside(this.pkg.root, implied);
    if (this.language === "idris1") {
      // Idris 1 accepts any name, so the root is kept if the file's imports are found there.
      const holdsImports = imports.some(
        (imported) => findModuleFile(sourceRoot, imported.module, "idris1") !== undefined,
      );
      return usable && !holdsImports ? implied : sourceRoot;
    }
    if (usable) return implied;
    throw new ElbaError(
      `\`${this.displayPath(file)}\` declares the module \`${module}\`, which does not match its path`,
      {
        place: this.target.place,
        hints: [
          `call the module \`Main\`, or move the file so that its path ends in \`${module.replaceAll(".", "/")}\``,
        ],
      },
    );
  }

  private notFound(wanted: string, candidates: readonly Candidate[]): ElbaError {
    const isPlain = ({ file, stem }: Candidate) => plainExtensions.includes(file.slice(stem.length));
    const tried = candidates.filter(isPlain).map(({ file }) => `tried ${this.displayPath(file)}`);
    const others = new Set(
      candidates.filter((candidate) => !isPlain(candidate)).map(({ file, stem }) => file.slice(stem.length)),
    );
    if (others.size > 0) tried.push(`and each of those with the endings ${[...others].join(" ")}`);
    const keys = this.pkg.format === "elba" ? "`main` or `path`" : "the name or `sourcedir`";
    return new ElbaError(
      `cannot find \`${wanted}\`, where the ${this.target.kind} target \`${this.target.name}\` starts`,
      {
        place: this.target.place,
        notes: [...new Set(tried)],
        hints: [`create one of these files, or correct ${keys}`],
      },
    );
  }

  private displayPath(file: string): string {
    return portableRelative(this.pkg.root, file);
  }
}

/** Returns the source root under which the file's path matches the module's name, or undefined if there is none. */
function impliedRoot(stem: string, module: string): string | undefined {
  let directory = stem;
  for (const part of module.split(".").reverse()) {
    if (basename(directory) !== part) return undefined;
    directory = dirname(directory);
  }
  return directory;
}
