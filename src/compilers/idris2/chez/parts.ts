/**
 * Divides a program into parts that Chez can compile one by one, and that run as the whole program when their objects
 * are loaded in order.
 *
 * A part is a closed `let`. It ends by storing its definitions in global symbols, and it reads those of other parts
 * from there. It also holds a copy of each small procedure that it uses, so that Chez can inline it as it would in the
 * whole program. The last part computes the constants in their order, and then runs `main`.
 */
import { transitiveClosure } from "../../../core/closure";
import { compareText } from "../../../core/names";
import { sha256 } from "../../../system/hash";
import type { Form, SchemeDefinition, SchemeProgram } from "./program";

/** A part has about this many tokens, which Chez compiles in about a tenth of a second. */
const tokensPerPart = 6000;
const mostTokensToCopy = 90;

/** The first line lets the reader accept `#3%`, which names a primitive of Chez. */
const programStart = "#!chezscheme\n(import (chezscheme))\n";

/** This macro turns each use of a name from another part into a read of its global symbol. */
const externalMacro = `(meta define elba:external
  (lambda (use)
    (define (read-global id)
      (with-syntax ([global (datum->syntax id (string->symbol (format "elba:~a" (symbol->string (syntax->datum id)))))])
        #'(#3%$top-level-value 'global)))
    (syntax-case use ()
      [(id argument ...) #\`(#,(read-global #'id) argument ...)]
      [id (read-global #'id)])))`;

/** Returns the text of each part, in the order to load them. */
export function splitIntoParts(program: SchemeProgram): string[] {
  const { preamble, types, definitions, main } = program;
  const usesTypes = typeUseTest(types);
  const typed = new Set(definitions.filter(({ form }) => form.some(usesTypes)));
  const free = definitions.filter((definition) => !typed.has(definition));
  const writer = new PartWriter(definitions, free);
  const constants = definitions.filter(({ kind }) => kind === "constant").map(({ name }) => `elba:${name}`);
  const computeConstants = `(for-each
  (lambda (name) (#3%$set-top-level-value! name ((#3%$top-level-value name))))
  '(${constants.join(" ")}))`;
  return [
    programStart + preamble.map(formatForm).join("\n"),
    writer.write([...typed], types),
    ...[free.filter(isGenerated), free.filter((definition) => !isGenerated(definition))]
      .flatMap(groupDefinitions)
      .map((group) => writer.write(group)),
    programStart + computeConstants,
    writer.write([], [], main),
  ];
}

/**
 * Tells the compiler's definitions from those of the runtime, which are most of a small program. In parts of their own,
 * the runtime's are compiled and stored once for all programs. A wrong answer costs only time.
 */
function isGenerated({ name }: SchemeDefinition): boolean {
  return /^(?:[A-Z]|csegen)/.test(name);
}

/** A record type defines procedures whose names contain its own, such as `make-channel`. */
function typeUseTest(types: readonly Form[]): (token: string) => boolean {
  const namesOf = (keyword: string): string[] =>
    types.filter((form) => form[1] === keyword).map((form) => form[2] ?? "");
  const records = namesOf("define-record");
  const known = new Map(namesOf("define-ftype").map((name) => [name, true]));
  return (token) => {
    let isUse = known.get(token);
    if (isUse === undefined) {
      isUse = /^[a-z]/.test(token) && records.some((name) => token.includes(name));
      known.set(token, isUse);
    }
    return isUse;
  };
}

/**
 * Sorts definitions by name, which keeps a module together, and cuts the list into groups. Whether a group ends after a
 * definition depends only on that definition, so an edit moves no boundary elsewhere.
 */
function groupDefinitions(definitions: readonly SchemeDefinition[]): SchemeDefinition[][] {
  const groups: SchemeDefinition[][] = [[]];
  for (const definition of definitions.toSorted((left, right) => compareText(left.name, right.name))) {
    groups.at(-1)?.push(definition);
    const draw = Number.parseInt(sha256(definition.name).slice(0, 8), 16) / 2 ** 32;
    if (draw < definition.form.length / tokensPerPart) groups.push([]);
  }
  return groups.filter((group) => group.length > 0);
}

class PartWriter {
  private readonly byName: ReadonlyMap<string, SchemeDefinition>;
  private readonly copyable: ReadonlySet<SchemeDefinition>;

  constructor(definitions: readonly SchemeDefinition[], candidatesForCopying: readonly SchemeDefinition[]) {
    this.byName = new Map(definitions.map((definition) => [definition.name, definition]));
    this.copyable = new Set(
      candidatesForCopying.filter(({ kind, form }) => kind === "procedure" && form.length <= mostTokensToCopy),
    );
  }

  write(own: readonly SchemeDefinition[], types: readonly Form[] = [], expressions: readonly Form[] = []): string {
    const copiesFor = (form: Form): SchemeDefinition[] => this.usedBy(form).filter((used) => this.copyable.has(used));
    const held = [...transitiveClosure([...own, ...expressions.flatMap(copiesFor)], ({ form }) => copiesFor(form))];
    const procedures = new Set(held.filter(({ kind }) => kind === "procedure"));
    const used = new Set([...held.map(({ form }) => form), ...expressions].flatMap((form) => this.usedBy(form)));
    const externals = [...used].filter((definition) => !procedures.has(definition));
    return [
      `${programStart}(let ()`,
      externalMacro,
      ...externals.map(({ name }) => `(define-syntax ${name} elba:external)`),
      ...types.map(formatForm),
      ...[...procedures].map(({ form }) => formatForm(form)),
      ...own.map(formatExport),
      ...expressions.map(formatForm),
      "(void))",
    ].join("\n");
  }

  private usedBy(form: Form): SchemeDefinition[] {
    return form.map((token) => this.byName.get(token)).filter((definition) => definition !== undefined);
  }
}

/** Until the constants are computed, the global symbol of each holds a procedure that computes it. */
function formatExport({ name, kind, form }: SchemeDefinition): string {
  const value = kind === "procedure" ? name : `(lambda () ${formatForm(form.slice(3, -1))})`;
  return `(#3%$set-top-level-value! 'elba:${name} ${value})`;
}

function formatForm(form: Form): string {
  return form.join(" ");
}
