/** The built-in libraries, which come with a compiler. They have no source and are not locked. */
import { ElbaError } from "../core/errors";
import { type Language, languages } from "../core/language";
import { nameKey, type PackageName, textKey } from "../core/names";
import type { BuiltinLibrary, ResolveContext } from "./model";
import type { CompilerFacts } from "./source-graph";

/** This library holds Idris 2's own modules. It is installed by a separate step, so it may be missing. */
export const compilerApi = "idris2";

export const builtinNames: Readonly<Record<Language, readonly string[]>> = {
  idris2: ["prelude", "base", "contrib", "linear", "network", "test", "papers", compilerApi],
  idris1: ["prelude", "base", "contrib", "effects", "pruviloj"],
};

export function mayBeBuiltin(name: PackageName, language?: Language): boolean {
  return (language ? [language] : languages).some((each) => builtinNames[each].includes(nameKey(name)));
}

/** Returns how to install a built-in library that Idris 2 lacks, or undefined if there is no such library. */
export function installationHint(name: string, compiler: CompilerFacts): string | undefined {
  if (compiler.language !== "idris2" || !builtinNames.idris2.includes(name)) return undefined;
  if (compiler.isFromPack === true) return `pack builds it on demand: run \`pack install ${name}\` in the project`;
  if (name === compilerApi) return "run `make install-api` in the sources of your compiler";
  return `run \`idris2 --install ${name}.ipkg\` in \`libs/${name}\` of the sources of your compiler`;
}

/** Answers questions about the libraries that are installed with the compiler. */
export class BuiltinLibraries {
  private probe: Promise<CompilerFacts | undefined> | undefined;

  /** `declared` is the language that the root declares, if any. */
  constructor(
    private readonly context: Pick<ResolveContext, "compiler" | "signal">,
    private readonly declared: Language | undefined,
  ) {}

  /** Probes the compiler once. Returns undefined if there is none, since resolving can often do without it. */
  compiler(): Promise<CompilerFacts | undefined> {
    this.probe ??= this.context.compiler().catch((error: unknown) => {
      this.context.signal.throwIfAborted();
      if (error instanceof ElbaError) return undefined;
      throw error;
    });
    return this.probe;
  }

  async language(): Promise<Language | undefined> {
    return this.declared ?? (await this.compiler())?.language;
  }

  /** Returns the built-in library of that name. Without a compiler, any well-known name is assumed to be one. */
  async bundled(name: PackageName): Promise<BuiltinLibrary | undefined> {
    if (!mayBeBuiltin(name, this.declared)) return undefined;
    const compiler = await this.compiler();
    if (compiler === undefined) return { kind: "bundled", name, unmanaged: false };
    const library = mayBeBuiltin(name, compiler.language) ? await this.installed(name) : undefined;
    return library && { ...library, unmanaged: false };
  }

  async installed(name: PackageName): Promise<BuiltinLibrary | undefined> {
    const libraries = [...((await this.compiler())?.installed ?? [])];
    const found = libraries.find(([candidate]) => textKey(candidate) === nameKey(name));
    return found && { kind: "bundled", name: found[0] as PackageName, version: found[1], unmanaged: true };
  }
}
