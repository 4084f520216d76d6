/** The libraries that come with a compiler. They belong to it, so they have no source and are not locked. */
import { ElbaError } from "../core/errors";
import { type Language, languages } from "../core/language";
import { nameKey, type PackageName, sameName } from "../core/names";
import type { BuiltinLibrary, ResolveContext } from "./model";
import type { CompilerFacts } from "./source-graph";

/** The library of Idris 2's own modules, which is installed by a step of its own. */
export const compilerApi = "idris2";

const builtinNames: Readonly<Record<Language, readonly string[]>> = {
  idris2: ["prelude", "base", "contrib", "linear", "network", "test", "papers", compilerApi],
  idris1: ["prelude", "base", "contrib", "effects", "pruviloj"],
};

export function mayBeBuiltin(name: PackageName, language?: Language): boolean {
  return (language ? [language] : languages).some((each) => builtinNames[each].includes(nameKey(name)));
}

export class Installation {
  private probe: Promise<CompilerFacts | undefined> | undefined;

  /** `declared` is the root's language. */
  constructor(
    private readonly context: Pick<ResolveContext, "compiler" | "signal">,
    private readonly declared: Language | undefined,
  ) {}

  /** Resolving needs no compiler as long as it can tell without one. */
  compiler(): Promise<CompilerFacts | undefined> {
    return (this.probe ??= this.context.compiler().catch((error: unknown) => {
      this.context.signal.throwIfAborted();
      if (error instanceof ElbaError) return undefined;
      throw error;
    }));
  }

  async language(): Promise<Language | undefined> {
    return this.declared ?? (await this.compiler())?.language;
  }

  async bundled(name: PackageName): Promise<BuiltinLibrary | undefined> {
    if (!mayBeBuiltin(name, this.declared)) return undefined;
    const compiler = await this.compiler();
    if (compiler === undefined) return { kind: "bundled", name, unmanaged: false };
    const library = mayBeBuiltin(name, compiler.language) ? await this.installed(name) : undefined;
    return library && { ...library, unmanaged: false };
  }

  async installed(name: PackageName): Promise<BuiltinLibrary | undefined> {
    const libraries = [...((await this.compiler())?.installed ?? [])];
    const found = libraries.find(([candidate]) => sameName(candidate as PackageName, name));
    return found && { kind: "bundled", name: found[0] as PackageName, version: found[1], unmanaged: true };
  }
}
