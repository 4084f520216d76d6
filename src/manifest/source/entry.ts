/**
 * Finds the file where a program starts.
 *
 * The `main` of an `elba.toml` can be a path, a module, or either with the name of a function after it, and only the
 * files on disk tell which. So each meaning becomes a `Reading`, and the first whose file exists is the right one.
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

export interface Entry {
  readonly sourceRoot: string;
  readonly file: string;
  /** The module by the path of its file below `sourceRoot`. */
  readonly module: string;
  /** The module by its `module` line, and `Main` if it has none. */
  readonly declaredModule: string;
  /** Qualified names to call in turn. None when the file's own `main` is the program. */
  readonly functions: readonly string[];
  /** What a generated main imports to reach `functions`: `module`, and more for the `tests` of an `.ipkg`. */
  readonly imports: readonly string[];
  /** The files that would have been taken instead, had they existed. */
  readonly passedOver: readonly string[];
}

interface Reading {
  /** The file without its extension. */
  readonly stem: string;
  readonly sourceRoot: string;
  readonly function?: string;
}

interface Candidate extends Reading {
  readonly file: string;
}

const plainExtensions = [".idr", ".lidr"];

export function locateEntry(pkg: Package, target: ProgramTarget, language: Language): Entry {
  const { main, path } = target;
  const search = new EntrySearch(pkg, target, language);
  switch (main.kind) {
    case "specifier":
      return search.first(main.text, specifierCandidates(main.text, pkg.root, path, language));
    case "module":
      return search.first(main.module, withExtensions([moduleReading(path, main.module)], sourceExtensions(language)));
    case "functions": {
      // Like Idris 1, import the whole library, since a function's name need not tell its module.
      const owners = main.functions.map((name) => name.slice(0, Math.max(0, name.lastIndexOf("."))));
      const present = owners.filter((owner) => owner !== "" && findModuleFile(path, owner, language) !== undefined);
      const imports = [...new Set([...present, ...(pkg.library?.modules ?? [])])];
      const readings = [...imports, ...owners].filter((name) => name !== "").map((name) => moduleReading(path, name));
      const entry = search.first(main.functions.join(", "), withExtensions(readings, sourceExtensions(language)));
      return { ...entry, functions: main.functions, imports };
    }
  }
}

function moduleReading(sourceRoot: string, module: string): Reading {
  return { sourceRoot, stem: join(sourceRoot, ...module.split(".")) };
}

function withExtensions(readings: readonly Reading[], extensions: readonly string[]): Candidate[] {
  return readings.flatMap((reading) => extensions.map((extension) => ({ ...reading, file: reading.stem + extension })));
}

function specifierCandidates(text: string, root: string, path: string, language: Language): Candidate[] {
  const directory = posix.dirname(text);
  const name = posix.basename(text);
  const asSubpath = (stem: string): Reading => ({
    stem: join(root, directory, stem),
    sourceRoot: join(root, directory),
  });
  const asModule = (stem: string): Reading => ({ stem: join(path, directory, ...stem.split(".")), sourceRoot: path });
  const literate = sourceExtensions(language).filter((extension) => !plainExtensions.includes(extension));

  const stem = name.slice(0, name.includes(".") ? name.lastIndexOf(".") : undefined);
  const ending = name.slice(stem.length + 1);
  let readings: Reading[];
  if (ending === "" || plainExtensions.includes(`.${ending}`)) {
    readings = [asSubpath(stem), asModule(name), asModule(stem)];
  } else if (!isIdentifier(ending)) {
    readings = [asModule(name)];
  } else {
    const inSubpath = { ...asSubpath(stem), function: ending };
    const inModule = { ...asModule(stem), function: ending };
    // `App.Main` is a module, even where a file `App.idr` exists that could have a function called `Main`.
    readings = /^[A-Z]/.test(ending) ? [asModule(name), inSubpath, inModule] : [inSubpath, asModule(name), inModule];
  }

  const spelledOut = literate
    .filter((extension) => name.endsWith(extension))
    .flatMap((extension) => {
      const bare = name.slice(0, -extension.length);
      return withExtensions([asSubpath(bare), asModule(bare)], [extension]);
    });
  // Other literate files come last, so that a document such as `Main.md` never hides `src/Main.idr`.
  return [...spelledOut, ...withExtensions(readings, plainExtensions), ...withExtensions(readings, literate)];
}

class EntrySearch {
  constructor(
    private readonly pkg: Package,
    private readonly target: ProgramTarget,
    private readonly language: Language,
  ) {}

  first(wanted: string, candidates: readonly Candidate[]): Entry {
    const found = candidates.find(({ file }) => isFile(file));
    if (found === undefined) throw this.notFound(wanted, candidates);
    const { file } = found;
    if (this.pkg.format === "elba" && !staysInside(this.pkg.root, file)) {
      throw new ElbaError(`\`${this.shown(file)}\` leads out of the package through a symbolic link`, {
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

  /** Idris 2 wants a module's name to be its path, unless it is `Main`, so the `module` line decides the root. */
  private sourceRootOf({ stem, sourceRoot, file }: Candidate, { module = "Main", imports }: Header): string {
    if (module === "Main" || this.target.main.kind !== "specifier") return sourceRoot;
    const implied = impliedRoot(stem, module);
    const usable = implied !== undefined && isInside(this.pkg.root, implied);
    if (this.language === "idris1") {
      // Idris 1 does not mind the name, so the root stays where the file's imports are.
      const serves = imports.some((imported) => findModuleFile(sourceRoot, imported.module, "idris1") !== undefined);
      return usable && !serves ? implied : sourceRoot;
    }
    if (usable) return implied;
    throw new ElbaError(`\`${this.shown(file)}\` declares the module \`${module}\`, which does not match its path`, {
      place: this.target.place,
      hints: [`call the module \`Main\`, or move the file so that its path ends in \`${module.replaceAll(".", "/")}\``],
    });
  }

  private notFound(wanted: string, candidates: readonly Candidate[]): ElbaError {
    const isPlain = ({ file, stem }: Candidate) => plainExtensions.includes(file.slice(stem.length));
    const tried = candidates.filter(isPlain).map(({ file }) => `tried ${this.shown(file)}`);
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

  private shown(file: string): string {
    return portableRelative(this.pkg.root, file);
  }
}

/** The directory from which the path of a file spells the name of its module. */
function impliedRoot(stem: string, module: string): string | undefined {
  let directory = stem;
  for (const part of module.split(".").reverse()) {
    if (basename(directory) !== part) return undefined;
    directory = dirname(directory);
  }
  return directory;
}
