/** Reads a whole `.ttc` file. Its definitions are decoded only when they are asked for. */
import { type Definition, readDefinition } from "./definition";
import { type Content, inNamespace, isKnownTtcVersion, type Name, Reader, type Shape, UnreadableTtc } from "./reader";
import {
  byVersion,
  ignored,
  integer,
  list,
  maybe,
  namespace,
  nothing,
  reference,
  sequence,
  tag,
  text,
  union,
  variable,
} from "./shapes";
import { fixities, interfaces, moduleDocumentation, syntax } from "./syntax";
import { readClause } from "./terms";

export interface Import {
  readonly module: string;
  readonly isPublic: boolean;
  /** The namespace that `import … as` gives it, or else its own. */
  readonly alias: string;
}

export interface StoredDefinition {
  readonly name: Name;
  readonly bytes: Buffer;
  readonly decode: () => Definition;
}

/** A function or a constructor that a search for a value of `type` tries. */
export interface TypeHint {
  readonly type: Name;
  readonly hint: Name;
  readonly isDirect: boolean;
}

export interface CompiledModule {
  readonly namespace: string;
  /** The compiler's own build passes over an importer for as long as this hash stays the same. */
  readonly interfaceHash: number | string;
  readonly imports: readonly Import[];
  /** The types and default bodies of methods. They are unchecked, so the importer's scope gives their names a meaning. */
  readonly interfaces: Content;
  /** Those names of `interfaces` that stand in patterns. */
  readonly patternNames: readonly Name[];
  /** The documentation of its definitions, which a warning of a deprecated one quotes. */
  readonly documentation: Content;
  readonly definitions: readonly StoredDefinition[];
  readonly typeHints: readonly TypeHint[];
  /** The `%defaulthint` and `%globalhint` functions. */
  readonly globalHints: Content;
  /** Those of `passedOnPragmas` that are in effect at its end, each with the names that it was given. */
  readonly pragmas: ReadonlyMap<string, readonly Name[]>;
  /** All else that loading the module puts into effect: fixities, transforms, holes and directives. */
  readonly settings: readonly Content[];
}

/** The pragmas that name the conversion of each kind of literal, in the order in which the file has them. */
export const conversionPragmas = [
  "%integerLit",
  "%stringLit",
  "%charLit",
  "%doubleLit",
  "%TTImpLit",
  "%nameLit",
  "%declsLit",
];

const magic = "TT2";
const backend = union({ 4: [text] }, nothing);
const totalityAndSourceHash = sequence(tag, maybe(text));
const importHashesAndObjects = sequence(list(namespace, integer), list(backend, text, list(text)));

/** The pragmas whose effect a module passes on to all that import it, directly or not. */
const passedOn: readonly (readonly [pragma: string, shape: Shape])[] = [
  ["%pair", maybe(reference, reference, reference)],
  ["%rewrite", maybe(reference, reference)],
  ...conversionPragmas.map((pragma) => [pragma, maybe(reference)] as const),
  ["%foreign_impl", byVersion({ "0.7": nothing, "0.8": list(reference, text) })],
];

export const passedOnPragmas = passedOn.map(([pragma]) => pragma);

const directives = sequence(
  list(reference, list(text)),
  list(backend, text),
  // The name of a transform is only for logging. That of one which an implementation brings holds a source position.
  list(reference, (reader) => void readClause(reader, ignored(reference))),
  list(reference, list(text, text)),
);

/** Reads only the start of the file, and returns `undefined` if that is unreadable. */
export function readImports(bytes: Buffer): Import[] | undefined {
  return ifReadable(() => readImportList(openFile(bytes).reader));
}

/** Returns the pragmas that a module passes on, or none if the file is unreadable. */
export function readPragmas(bytes: Buffer): string[] {
  return ifReadable(() => [...readCompiledModule(bytes).pragmas.keys()]) ?? [];
}

function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof UnreadableTtc) return undefined;
    throw error;
  }
}

export function readCompiledModule(bytes: Buffer): CompiledModule {
  const { reader, interfaceHash } = openFile(bytes);
  const imports = readImportList(reader);
  const settings = [reader.capture(fixities)];
  moduleDocumentation(reader);
  const ownInterfaces = reader.capture(interfaces);
  const documentation = reader.capture(list(variable, text));
  settings.push(reader.capture(sequence(list(reference), syntax, list(text))));

  const stored = reader.list(() => ({ name: reader.name(), bytes: reader.take(reader.count()) }));
  settings.push(reader.capture(list(reference)));
  const globalHints = reader.capture(list(reference, tag));
  const typeHints = reader.list(() => ({ type: reader.name(), hint: reader.name(), isDirect: reader.byte() === 1 }));
  // The next serial number only numbers the generated names of an importer.
  reader.integer();
  const ownNamespace = reader.namespace();
  reader.list(() => reader.namespace());
  const pragmas = passedOn.map(([pragma, shape]) => [pragma, reader.capture(shape)] as const);
  settings.push(...pragmas.map(([, content]) => content), reader.capture(directives));
  if (!reader.atEnd) throw new UnreadableTtc("the file is longer than its fields");

  const definitions = stored.map(({ name, bytes: encoded }): StoredDefinition => {
    let decoded: Definition | undefined;
    return {
      name: name.namespace === "" ? inNamespace(ownNamespace, name) : name,
      bytes: encoded,
      decode: () => (decoded ??= readDefinition(encoded, reader.version, ownNamespace)),
    };
  });
  return {
    namespace: ownNamespace,
    interfaceHash,
    imports,
    interfaces: ownInterfaces,
    patternNames: reader.patternNames,
    documentation,
    definitions,
    typeHints,
    globalHints,
    pragmas: new Map(pragmas.filter(([, { names }]) => names.length > 0).map(([pragma, { names }]) => [pragma, names])),
    settings,
  };
}

/** Checks the header, and returns a reader that stands at the list of imports. */
function openFile(bytes: Buffer): { reader: Reader; interfaceHash: number | string } {
  const header = new Reader(bytes, 0);
  if (header.text() !== magic) throw new UnreadableTtc("the file is no compiled module");
  const version = Number(header.take(8).readBigInt64LE());
  if (!isKnownTtcVersion(version)) throw new UnreadableTtc(`the format has the unknown version ${version}`);
  const reader = new Reader(bytes, version, "", 1 + magic.length + 8);
  totalityAndSourceHash(reader);
  const interfaceHash = reader.integer();
  importHashesAndObjects(reader);
  return { reader, interfaceHash };
}

function readImportList(reader: Reader): Import[] {
  return reader.list(() => ({
    module: Buffer.from(reader.namespace().slice(0, -1), "latin1").toString(),
    isPublic: reader.byte() === 1,
    alias: reader.namespace(),
  }));
}
