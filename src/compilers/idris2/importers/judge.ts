/**
 * Decides whether a module would compile to the same thing after a change to the modules that it loads.
 *
 * Idris 2 loads the direct imports of a module, and what those import publicly. Of a loaded module, these reach the
 * importer (the compiler's `readFromTTC` and `reducibleIn` are the authority):
 *
 * - Its public imports, interfaces, fixities, transforms, holes, global hints and directives, always.
 * - The hints for a type, if the importer can come across that type.
 * - The signature of a definition, if the importer mentions its name, or can come across it through another one.
 * - The body of such a definition, if it is inlined, or if the importer can have evaluated it (see `evaluation.ts`).
 * - The calls of a function, if a total function of the importer leads the termination checker to it.
 *
 * An elaborator script can look at anything, so a module that may run one is always compiled again.
 */
import { readFileSync } from "node:fs";
import { transitiveClosure } from "../../../core/closure";
import { isOperator } from "../../../manifest/source/tokens";
import type { ImporterJudge, ImporterQuery, OutputFile } from "../../compiler";
import { type CompiledModule, readCompiledModule, readImports } from "../ttc/module";
import { type Content, type Name, UnreadableTtc } from "../ttc/reader";
import { Comparison, Difference } from "./comparison";
import { anyEvaluation, conversionsOf, type Evaluation, findEvaluation, type Importer } from "./evaluation";
import { NameIndex, Scope } from "./scope";

/** The compiler looks these up in the importer's scope when it expands syntax, as it looks up `pure` for `[| x |]`. */
const impliedWords = new Set(
  `Bool DPair Equal False Lin List Maybe MkDPair MkPair MkUnit Nil Pair Refl SnocList True Unit assert_total concat
   guard interpolate negate pure rangeFrom rangeFromThen rangeFromThenTo rangeFromTo`.split(/\s+/),
);

/** A module with one of these in its source makes the compiler look at more than the list above, or print it. */
const inspectingSyntax = /%(runElab|builtin|logging|spec|macro)\b|\bfailing\b/;

/** Matches the start of a quoted term, name or declaration. */
const quote = /`[([{]/;

/** No macro can run unless the module that defines elaborator scripts is loaded. */
const reflectionModule = "Language.Reflection";

/** The compiler gives this prefix to the specialised copy of a function, which it makes by evaluating everything. */
const specialisedPrefix = "PE_";

/** A module that the importer loads. `before` differs from `after` only if it has changed. */
interface LoadedModule {
  readonly name: string;
  readonly isLocal: boolean;
  readonly before: CompiledModule;
  readonly after: CompiledModule;
}

interface LoadedImporter extends Importer {
  readonly loaded: readonly LoadedModule[];
  readonly hasWarnings: boolean;
}

/** What an importer can have evaluated, with the source and the modules that this was worked out from. */
interface KnownEvaluation {
  readonly importer: Importer;
  readonly evaluation: Evaluation;
}

export class Idris2Judge implements ImporterJudge {
  /** The modules that have been read in this build, by the key that the query gives them. */
  private readonly modules = new Map<string, CompiledModule>();
  private readonly index = new NameIndex();
  private readonly evaluations = new Map<CompiledModule, KnownEvaluation>();

  publicImports(output: Buffer): string[] | undefined {
    return readImports(output)
      ?.filter(({ isPublic }) => isPublic)
      .map(({ module }) => module);
  }

  prepare(query: ImporterQuery): void {
    if (inspectingSyntax.test(query.source)) return;
    try {
      const importer = this.describe(query);
      // Comparing the present state with itself decodes most of the definitions that the real comparison will meet.
      compare(importer, this.index, this.evaluationOf(importer));
    } catch (error) {
      if (!(error instanceof Difference || isUnreadable(error))) throw error;
    }
  }

  whyRecompile(query: ImporterQuery): string | undefined {
    const inspecting = inspectingSyntax.exec(query.source)?.[0];
    if (inspecting !== undefined) return `it uses \`${inspecting}\`, which can see all of that`;
    try {
      const importer = this.describe(query);
      const macro = findMacro(importer);
      if (macro !== undefined) return `it may run the macro \`${asText(macro.stem)}\`, which can see all of that`;
      // Finding out what was evaluated takes a look at all libraries, and most edits do without it.
      if (!this.evaluations.has(importer.output) && this.isSameWhateverRan(importer)) return undefined;
      compare(importer, this.index, this.evaluationOf(importer));
      return undefined;
    } catch (error) {
      if (error instanceof Difference) return `it can see that ${asText(error.message)}`;
      if (isUnreadable(error)) return `elba cannot tell what it sees of that, since ${error.message}`;
      throw error;
    }
  }

  private isSameWhateverRan(importer: LoadedImporter): boolean {
    try {
      compare(importer, this.index, anyEvaluation);
      return true;
    } catch (error) {
      if (error instanceof Difference) return false;
      throw error;
    }
  }

  /** What was evaluated depends only on the earlier state, so it can be known before the change has been compiled. */
  private evaluationOf(importer: Importer): Evaluation {
    const known = this.evaluations.get(importer.output);
    if (known !== undefined && haveSamePast(known.importer, importer)) return known.evaluation;
    const evaluation = findEvaluation(importer, this.index);
    this.evaluations.set(importer.output, { importer, evaluation });
    return evaluation;
  }

  private describe(query: ImporterQuery): LoadedImporter {
    const { source, hasWarnings } = query;
    const output = this.read(query.output);
    const loaded = this.load(output, query);
    const isMentioned = mentionTest(source, loaded);
    return { source, output, namespaces: namespacesOf(output), loaded, isMentioned, hasWarnings };
  }

  private load(importer: CompiledModule, query: ImporterQuery): LoadedModule[] {
    const loaded: LoadedModule[] = [];
    transitiveClosure(
      importer.imports.map(({ module }) => module),
      (name) => {
        const found = query.locate(name);
        if (found === undefined) throw new UnreadableTtc(`there is no record of \`${name}\``);
        const after = this.read(found.after);
        const before = found.before === undefined ? after : this.read(found.before);
        loaded.push({ name, isLocal: found.isLocal, before, after });
        return after.imports.filter(({ isPublic }) => isPublic).map(({ module }) => module);
      },
    );
    return loaded;
  }

  private read({ path, key }: OutputFile): CompiledModule {
    const module = this.modules.get(key) ?? readCompiledModule(readFileSync(path));
    this.modules.set(key, module);
    return module;
  }
}

/** A very deep term overflows the stack. */
function isUnreadable(error: unknown): error is Error {
  return error instanceof UnreadableTtc || error instanceof RangeError;
}

/** The names in a compiled module are in Latin-1. */
function asText(bytes: string): string {
  return Buffer.from(bytes, "latin1").toString();
}

function haveSamePast(left: Importer, right: Importer): boolean {
  return (
    left.source === right.source &&
    left.loaded.length === right.loaded.length &&
    left.loaded.every(({ before }, at) => before === right.loaded[at]?.before)
  );
}

type MentionTest = (name: Name) => boolean;

/** The test errs towards yes: a word counts even in a comment, in a string, or as part of a longer word. */
function mentionTest(source: string, loaded: readonly LoadedModule[]): MentionTest {
  const sourceBytes = Buffer.from(source).toString("latin1");
  // The default methods of an interface are checked in the scope of the module that implements it.
  const unchecked = loaded.flatMap(({ after }) => [...after.interfaces.names, ...conversionsOf(after)]);
  const words = new Set(unchecked.map(({ word }) => word));
  const known = new Map<string, boolean>();
  return ({ word }) => {
    if (word === undefined) return false;
    let isMentioned = known.get(word);
    if (isMentioned === undefined) {
      isMentioned = impliedWords.has(word) || words.has(word) || isOperator(word) || sourceBytes.includes(word);
      known.set(word, isMentioned);
    }
    return isMentioned;
  };
}

function findMacro({ loaded, isMentioned }: LoadedImporter): Name | undefined {
  if (!loaded.some(({ name }) => name === reflectionModule)) return undefined;
  const definitions = loaded.flatMap(({ after }) => after.definitions);
  return definitions.find(({ name, decode }) => isMentioned(name) && decode().isMacro)?.name;
}

function namespacesOf({ namespace, definitions }: CompiledModule): string[] {
  const namespaces = new Set([namespace, ...definitions.map(({ name }) => name.namespace)]);
  return [...namespaces].filter((other) => other.startsWith(namespace));
}

/** Throws a `Difference` unless the importer would meet the same things before and after. */
function compare(
  { output: importer, source, namespaces, isMentioned, loaded, hasWarnings }: LoadedImporter,
  index: NameIndex,
  evaluation: Evaluation,
): void {
  // Only a local module can refer to one that has changed. The importer's own definitions lead to those that it uses.
  const local = loaded.filter(({ isLocal }) => isLocal);
  const before = new Scope(index, [importer, ...local.map((module) => module.before)]);
  const after = new Scope(index, [importer, ...local.map((module) => module.after)]);
  const comparison = new Comparison(before, after, namespaces, evaluation);

  addOwnReferences(comparison, importer);
  const conversions = new Set(loaded.flatMap((module) => conversionsOf(module.after).map(({ word }) => word)));
  const hasQuote = quote.test(source);
  for (const module of local) {
    addModuleSettings(comparison, module, hasWarnings);
    if (hasQuote) {
      const { before: old, after: current } = module;
      const subject = `a directive of ${nameOf(module)}`;
      comparison.addContent(old.quoteConversions, current.quoteConversions, "everything", subject);
    }
    for (const version of new Set([module.before, module.after])) {
      for (const { name } of version.definitions) {
        if (isMentioned(name)) comparison.addName(name, conversions.has(name.word) ? "everything" : "visible");
      }
      // The importer can come across a type of another package by ways that this comparison does not follow.
      for (const { type } of version.typeHints) {
        const isLocalType = before.definitionsOf(type.id).length > 0 || after.definitionsOf(type.id).length > 0;
        if (!isLocalType) comparison.addName(type, "visible");
      }
    }
  }
  comparison.run();
}

/** The importer's output stays as it is, so every name in it has to keep its spelling and its meaning. */
function addOwnReferences(comparison: Comparison, importer: CompiledModule): void {
  const isSpecialising = importer.definitions.some(({ name }) => name.word?.startsWith(specialisedPrefix));
  if (isSpecialising) throw new Difference("a function that it specialises may have changed");
  const contents: Content[] = [importer.interfaces, importer.globalHints, ...importer.settings];
  for (const { name, decode } of importer.definitions) {
    const { signature, body, compiledBody, calls, details, isFunction, termination } = decode();
    contents.push(signature, body, compiledBody, calls, ...details);
    comparison.addName(name, "visible");
    if (isFunction && termination !== "unchecked") {
      for (const called of calls.names) comparison.addName(called, "calls");
    }
  }
  for (const { names } of contents) {
    for (const name of names) comparison.addName(name, "visible");
  }
}

function addModuleSettings(comparison: Comparison, module: LoadedModule, hasWarnings: boolean): void {
  const { before, after } = module;
  const of = `of ${nameOf(module)}`;
  comparison.addContent(publicImportsOf(before), publicImportsOf(after), "visible", `a public import ${of}`);
  comparison.addContent(before.interfaces, after.interfaces, "visible", `an interface ${of}`);
  comparison.addContent(before.globalHints, after.globalHints, "everything", `a global hint ${of}`);
  comparison.addContent(before.literalConversions, after.literalConversions, "everything", `a directive ${of}`);
  before.settings.forEach((setting, at) => {
    comparison.addContent(setting, after.settings[at] ?? setting, "visible", `a fixity, hole or directive ${of}`);
  });
  if (hasWarnings) comparison.addContent(before.documentation, after.documentation, "visible", `a doc comment ${of}`);
}

function nameOf({ name }: LoadedModule): string {
  return `\`${Buffer.from(name).toString("latin1")}\``;
}

function publicImportsOf({ imports }: CompiledModule): Content {
  const values = imports.filter(({ isPublic }) => isPublic).flatMap(({ module, alias }) => [module, alias]);
  return { values, names: [] };
}
