/**
 * Decides whether a module would compile to the same thing after a change to the modules that it loads. The argument is
 * about what the compiler can see, and never about what it did look at, of which its output keeps no record.
 *
 * Idris 2 loads the direct imports of a module, and what those import publicly. Of a loaded module, these reach the
 * importer (`readFromTTC` in the compiler's `Core/Binary.idr` is the authority):
 *
 * 1. Its public imports, interfaces, fixities, transforms, holes, global hints and directives, always.
 * 2. The hints for a type, if the importer can come across that type.
 * 3. The signature of a definition, if the importer mentions its name, or can come across it through another one.
 * 4. The compiled body of such a definition, if it is inlined.
 * 5. The body of such a definition, if visibility lets the importer reduce it (`reducibleIn`). That is so if it is
 *    public, if it is a method or has a generated name, or if its namespace encloses one of the importer's.
 * 6. The calls of a function, if a total function of the importer leads the termination checker to it.
 *
 * The compiler also evaluates without regard to visibility. In 0.7.0, 0.8.0 and the nightlies it does so only where its
 * source says `withAll`, and when it specialises. Each case is taken as the compiler that sees the most has it:
 *
 * 7. Every body that a literal's conversion leads to, the importer's own conversions included, and every body that a
 *    global hint or an implementation for a conversion leads to (`literals.ts`).
 * 8. Every body that the importer can come across at all, if a conversion in one of its patterns can be given any term
 *    (`literals.ts` too), or if it has a `%foreign` expression or a pragma like that.
 * 9. Every body that a function with `%spec` leads to. An importer that has specialised one is never kept.
 * 10. Anything, if the importer may run an elaborator script. It is never kept.
 *
 * A quick build leaves out 5 to 8, and treats a script as any other code, but only where the compiler's own build would
 * pass over the importer too. The importer is then unchecked. In a large project, a quick build does not first try to
 * prove that such an importer could be kept, since that takes longer than to compile the edited module.
 */
import { readFileSync } from "node:fs";
import { transitiveClosure } from "../../../core/closure";
import { substringTest } from "../../../core/substrings";
import { findTokens, isOperator } from "../../../manifest/source/tokens";
import type { ImporterJudge, ImporterQuery, Objection, OutputFile } from "../../compiler";
import { reflectionModule } from "../scripts";
import { conversionPragmas, readCompiledModule, readImports } from "../ttc/module";
import { asText, type KnownNames, type Name, UnreadableTtc } from "../ttc/reader";
import { ModuleChange } from "./change";
import { type Bodies, Comparison, Difference } from "./comparison";
import { canConvertAnyTerm, conversionWordsOf, findConversions } from "./literals";
import { type OutlinedModule, Outliner } from "./outline";
import { NameIndex, NameScope } from "./scope";

/** The compiler looks these up in the importer's scope when it expands syntax, as it looks up `pure` for `[| x |]`. */
const impliedWords = new Set(
  `Bool DPair Equal False Lin List Maybe MkDPair MkPair MkUnit Nil Pair Refl SnocList True Unit assert_total concat
   guard interpolate negate pure rangeFrom rangeFromThen rangeFromThenTo rangeFromTo`.split(/\s+/),
);

/** A module with one of these in its source makes the compiler look at more than the list above, or print it. */
const inspectingTokens = ["%runElab", "%macro", "%builtin", "%logging", "%spec", "failing"];

/** The expression of each of these is evaluated. A module's output shows only the last conversion that it has named. */
const evaluatingPragmas = ["%foreign", "%foreign_impl", "%export", "%nomangle", ...conversionPragmas];

/** The compiler gives this prefix to the specialised copy of a function, which it makes by evaluating everything. */
const specialisedPrefix = "PE_";

/** An importer's project counts as large if the local modules that it loads have more bytes than this. */
const largeScopeBytes = 4 * 2 ** 20;

/** A module that the importer loads. `before` differs from `after` only if it has changed. */
interface LoadedModule {
  readonly name: string;
  readonly isLocal: boolean;
  readonly before: OutlinedModule;
  readonly after: OutlinedModule;
}

interface Importer {
  readonly source: string;
  readonly output: OutlinedModule;
  readonly loaded: readonly LoadedModule[];
  readonly isMentioned: (name: Name) => boolean;
  readonly hasWarnings: boolean;
}

export class Idris2Judge implements ImporterJudge {
  /** The modules that have been read in this build, by the key that the query gives them. */
  private readonly modules = new Map<string, OutlinedModule>();
  private readonly knownNames: KnownNames = new Map();
  private readonly outliner = new Outliner();
  private readonly index = new NameIndex();
  private readonly changes: ModuleChange[] = [];

  constructor(
    private readonly readModule = (path: string) => readCompiledModule(readFileSync(path), this.knownNames),
  ) {}

  publicImports(output: Buffer): string[] | undefined {
    return readImports(output)
      ?.filter(({ isPublic }) => isPublic)
      .map(({ module }) => module);
  }

  prepare(query: ImporterQuery): void {
    // Comparing the present state with itself decodes most of the definitions that the real comparison will meet.
    this.whyRecompile(query);
  }

  whyRecompile(query: ImporterQuery): Objection | undefined {
    try {
      const importer = this.describe(query);
      const size = importer.loaded.reduce((sum, { isLocal, after }) => sum + (isLocal ? after.size : 0), 0);
      const canWait = query.mayWait && size > largeScopeBytes ? this.canWait(importer) : undefined;
      if (canWait === true) return { reason: "it may see that", canWait };
      const reason = findInspection(importer) ?? findDifference(importer, this.index, bodiesSeenBy(importer));
      return reason === undefined ? undefined : { reason, canWait: canWait ?? this.canWait(importer) };
    } catch (error) {
      // A very deep term overflows the stack.
      if (!(error instanceof UnreadableTtc || error instanceof RangeError)) throw error;
      return { reason: `elba cannot tell what it sees of that, since ${error.message}`, canWait: false };
    }
  }

  private canWait(importer: Importer): boolean {
    const { output, loaded, hasWarnings } = importer;
    // A kept module has its old hash, which no longer covers what it imports publicly, so all loaded ones count.
    if (loaded.some(({ before, after }) => before.interfaceHash !== after.interfaceHash)) return false;
    const local = loaded.filter(({ isLocal }) => isLocal);
    const leavesInterface = (changed: LoadedModule): boolean => {
      const others = local.flatMap((other) => (other === changed ? [] : [other.before, other.after]));
      return this.changeOf(changed).leavesInterface([output, ...others], hasWarnings);
    };
    if (!isSpecialising(output) && local.every((one) => one.before === one.after || leavesInterface(one))) return true;
    return findDifference(importer, this.index, "inlined") === undefined;
  }

  private changeOf({ before, after }: LoadedModule): ModuleChange {
    const known = this.changes.find((change) => change.before === before && change.after === after);
    const change = known ?? new ModuleChange(before, after);
    if (known === undefined) this.changes.push(change);
    return change;
  }

  private describe(query: ImporterQuery): Importer {
    const { source, hasWarnings } = query;
    const output = this.read(query.output);
    const loaded = this.load(output, query);
    let test: Importer["isMentioned"] | undefined;
    return { source, output, loaded, isMentioned: (name) => (test ??= mentionTest(source, loaded))(name), hasWarnings };
  }

  private load(importer: OutlinedModule, query: ImporterQuery): LoadedModule[] {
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

  private read({ path, key }: OutputFile): OutlinedModule {
    const module = this.modules.get(key) ?? this.outliner.outlineModule(this.readModule(path));
    this.modules.set(key, module);
    if (module.hasUnusualSyntax) throw new UnreadableTtc("a default method has a script or an unusual declaration");
    return module;
  }
}

/** The test errs towards yes: a word counts even in a comment, in a string, or as part of a longer word. */
function mentionTest(source: string, loaded: readonly LoadedModule[]): Importer["isMentioned"] {
  const isInSource = substringTest(Buffer.from(source).toString("latin1"));
  // The default methods of an interface are checked in the scope of the module that implements it.
  const unchecked = loaded.flatMap(({ after }) => after.interfaces.names.map(({ word }) => word));
  const words = new Set([...unchecked, ...conversionWordsOf(loaded.map(({ after }) => after))]);
  return ({ word }) =>
    word !== undefined && (impliedWords.has(word) || words.has(word) || isOperator(word) || isInSource(word));
}

/** Returns the reason, if the importer can look at anything that it loads. */
function findInspection({ source, loaded, isMentioned }: Importer): string | undefined {
  const [token] = findTokens(source, inspectingTokens);
  if (token !== undefined) return `it uses \`${token}\`, which can see all of that`;
  if (!loaded.some(({ name }) => name === reflectionModule)) return undefined;
  const definitions = loaded.flatMap(({ before, after }) =>
    [...new Set([before, after])].flatMap((one) => one.definitions),
  );
  const macro = definitions.find(({ name, outline }) => isMentioned(name) && outline().isMacro)?.name;
  return macro && `it may run the macro \`${asText(macro.stem)}\`, which can see all of that`;
}

function bodiesSeenBy({ source, output, loaded }: Importer): Bodies {
  if (findTokens(source, evaluatingPragmas).length > 0) return "all";
  const modules = loaded.map(({ before }) => before);
  return canConvertAnyTerm(source, output, modules) ? "all" : "reducible";
}

function namespacesOf({ namespace, definitions }: OutlinedModule): string[] {
  const namespaces = new Set([namespace, ...definitions.map(({ name }) => name.namespace)]);
  return [...namespaces].filter((other) => other.startsWith(namespace));
}

/** Returns the reason, unless the importer would meet the same things before and after. */
function findDifference(importer: Importer, index: NameIndex, bodies: Bodies): string | undefined {
  try {
    compare(importer, index, bodies);
    return undefined;
  } catch (error) {
    if (error instanceof Difference) return `it can see that ${asText(error.message)}`;
    throw error;
  }
}

function compare({ output, isMentioned, loaded, hasWarnings }: Importer, index: NameIndex, bodies: Bodies): void {
  // Only a local module can refer to one that has changed. The importer's own definitions lead to those that it uses.
  const local = loaded.filter(({ isLocal }) => isLocal);
  const before = new NameScope(index, [output, ...local.map((module) => module.before)]);
  const after = new NameScope(index, [output, ...local.map((module) => module.after)]);
  const comparison = new Comparison(before, after, namespacesOf(output), bodies);

  addOwnReferences(comparison, output);
  for (const module of local) {
    comparison.addSettings(
      module.before,
      module.after,
      `\`${Buffer.from(module.name).toString("latin1")}\``,
      hasWarnings,
    );
    for (const version of new Set([module.before, module.after])) {
      for (const { name } of version.definitions) if (isMentioned(name)) comparison.addName(name, "visible");
      // The importer can come across a type of another package by ways that this comparison does not follow.
      for (const { type } of version.typeHints) {
        const isLocalType = before.definitionsOf(type.id).length > 0 || after.definitionsOf(type.id).length > 0;
        if (!isLocalType) comparison.addName(type, "visible");
      }
    }
  }
  comparison.run();
  if (bodies !== "reducible") return;

  // The comparison so far has shown that both states have the same conversions and hints, so the earlier one serves.
  const modules = [output, ...loaded.map((module) => module.before)];
  for (const name of [...findConversions(modules, new NameScope(index, modules)), ...output.globalHints.names]) {
    comparison.addName(name, "everything");
  }
  comparison.run();
}

function isSpecialising({ definitions }: OutlinedModule): boolean {
  return definitions.some(({ name }) => name.word?.startsWith(specialisedPrefix));
}

/** The importer's output stays as it is, so every name in it has to keep its spelling and its meaning. */
function addOwnReferences(comparison: Comparison, importer: OutlinedModule): void {
  if (isSpecialising(importer)) throw new Difference("a function that it specialises may have changed");
  const lists = [importer.interfaces, importer.globalHints, ...importer.settings].map(
    ({ names }): readonly Name[] => names,
  );
  for (const { name, outline } of importer.definitions) {
    const { signature, body, compiledBody, calls, inDetails, kind, termination } = outline();
    lists.push(signature.names, body.names, compiledBody.names, calls.names, inDetails);
    comparison.addName(name, "visible");
    if (kind === "function" && termination !== "unchecked") {
      for (const called of calls.names) comparison.addName(called, "calls");
    }
  }
  for (const names of lists) {
    for (const name of names) comparison.addName(name, "visible");
  }
}
