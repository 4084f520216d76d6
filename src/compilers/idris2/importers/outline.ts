/**
 * An outline is what the judge needs of a definition, in a compact form. The judge may meet nearly every definition of
 * a project, in two states and for many importers. In a large project, the decoded definitions would take gigabytes.
 */
import type { Definition } from "../ttc/definition";
import type { CompiledModule, StoredDefinition } from "../ttc/module";
import { type Content, emptyContent, type Name } from "../ttc/reader";
import { namesIn, type Term } from "../ttc/terms";

type Flag = "isInlined" | "isGuarded" | "isMacro" | "isSpecialised";
type Part = "signature" | "body" | "compiledBody" | "calls";

/** Each content of an outline lists its names once, and can be compared only with that of another outline. */
export interface Outline extends Pick<Definition, "kind" | "visibility" | "termination" | Flag | Part> {
  /** The names in the `details` of the definition. */
  readonly inDetails: readonly Name[];
  /** The names in the left sides of its clauses. */
  readonly inPatterns: readonly Name[];
  /** The names in the types of the parameters that a search has to fill if the definition is used as a hint. */
  readonly inParameters: readonly Name[];
}

export interface OutlinedDefinition extends Pick<StoredDefinition, "name" | "bytes"> {
  readonly outline: () => Outline;
}

export interface OutlinedModule extends Omit<CompiledModule, "definitions"> {
  readonly definitions: readonly OutlinedDefinition[];
}

/** The outlines that one outliner makes share one value for each name. */
export class Outliner {
  /** A method can have the id of a plain name, and visibility treats the two differently. */
  private readonly plainNames = new Map<string, Name>();
  private readonly otherNames = new Map<string, Name>();

  outlineModule(module: CompiledModule): OutlinedModule {
    const definitions = module.definitions.map(({ name, bytes, decode }) => {
      let outline: Outline | undefined;
      return { name, bytes, outline: () => (outline ??= this.outline(decode())) };
    });
    return { ...module, definitions };
  }

  private outline(definition: Definition): Outline {
    const { kind, visibility, termination, isInlined, isGuarded, isMacro, isSpecialised } = definition;
    return {
      kind,
      visibility,
      termination,
      isInlined,
      isGuarded,
      isMacro,
      isSpecialised,
      signature: this.pack(definition.signature),
      body: this.pack(definition.body),
      compiledBody: this.pack(definition.compiledBody),
      calls: this.pack(definition.calls),
      inDetails: this.distinct(definition.details.flatMap(({ names }) => names)),
      inPatterns: this.distinct(definition.clauses.flatMap(({ left }) => namesIn(left))),
      inParameters: this.distinct(namesInParameters(definition.type)),
    };
  }

  /** Returns a content with a single value, which holds all the old values and says which name stood in each place. */
  private pack({ values, names }: Content): Content {
    if (values.length + names.length === 0) return emptyContent;
    const numbers = new Map<Name, number>();
    const places = names.map((written) => {
      const name = this.share(written);
      if (!numbers.has(name)) numbers.set(name, numbers.size);
      return numbers.get(name);
    });
    return { values: [JSON.stringify([values, places])], names: [...numbers.keys()] };
  }

  private distinct(names: readonly Name[]): Name[] {
    return [...new Set(names.map((name) => this.share(name)))];
  }

  private share(name: Name): Name {
    const table = name.isPlain ? this.plainNames : this.otherNames;
    const known = table.get(name.id);
    if (known === undefined) table.set(name.id, name);
    return known ?? name;
  }
}

/** A search finds the arguments of a hint too, except the plainly implicit ones, which unification solves. */
function namesInParameters(type: Term | undefined): Name[] {
  if (type?.kind !== "binding") return [];
  const { plicity, parts } = type.binder;
  return [...(plicity === "implicit" ? [] : parts.flatMap((part) => namesIn(part))), ...namesInParameters(type.scope)];
}
