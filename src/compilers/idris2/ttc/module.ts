/** Reads a whole `.ttc` file. Its definitions are decoded only when they are asked for. */
import { type Definition, readDefinition } from "./definition";
import {
  asText,
  type Content,
  findGeneratedNames,
  inNamespace,
  isKnownTtcVersion,
  type KnownNames,
  type Name,
  Reader,
  type Shape,
  UnreadableTtc,
} from "./reader";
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
import { type Fixity, type Interface, moduleDocumentation, readFixities, readInterfaces, syntax } from "./syntax";
import { type Clause, readClause, readList, readReference } from "./terms";

export interface Import {
  readonly module: string;
  readonly isPublic: boolean;
  /** The namespace that `import … as` gives it, or else its own. */
  readonly alias: string;
}

export interface StoredDefinition {
  readonly name: Name;
  readonly bytes: Buffer;
  /** The result is not kept, since all those of a large package would not fit in memory. */
  readonly decode: () => Definition;
}

/** A function or a constructor that a search for a value of `type` tries. */
export interface TypeHint {
  readonly type: Name;
  readonly hint: Name;
  readonly isDirect: boolean;
}

export interface CompiledModule {
  /** The version of the file's format. */
  readonly version: number;
  /** The length of the file in bytes. */
  readonly size: number;
  readonly namespace: string;
  /** The compiler's own build passes over an importer for as long as this hash stays the same. */
  readonly interfaceHash: number | string;
  readonly imports: readonly Import[];
  /** The types and default bodies of methods. They are unchecked, so the importer's scope gives their names a meaning. */
  readonly interfaces: Content;
  readonly declaredInterfaces: readonly Interface[];
  /** Whether a default method has syntax whose effect on an importer elba does not know. */
  readonly hasUnusualSyntax: boolean;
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
  readonly fixities: readonly Fixity[];
  /** The holes and the declarations without a definition, of this module and of those that it has loaded. */
  readonly holes: readonly Name[];
  /** The rules by which the compiler rewrites code for run time. */
  readonly transforms: readonly Clause[];
  /** All else that loading the module puts into effect: fixities, transforms, holes and directives. */
  readonly settings: readonly Content[];
  /** Returns the ids, without namespaces, of the generated names that it may mention from a namespace or below it. */
  generatedNamesBelow(namespace: string): string[];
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

export function readCompiledModule(bytes: Buffer, knownNames?: KnownNames): CompiledModule {
  const { reader, interfaceHash } = openFile(bytes);
  const imports = readImportList(reader);
  const settings: Content[] = [];
  const readSetting = <T>(read: (reader: Reader) => T): T => {
    const { value, content } = reader.captureValue(read);
    settings.push(content);
    return value;
  };
  const fixities = readSetting(readFixities);
  moduleDocumentation(reader);
  const interfaces = reader.captureValue(readInterfaces);
  const documentation = reader.capture(list(variable, text));
  readSetting(sequence(list(reference), syntax, list(text)));

  const stored = reader.list(() => ({ name: reader.name(), bytes: reader.take(reader.count()) }));
  const holes = readSetting(() => readList(reader, readReference));
  const globalHints = reader.capture(list(reference, tag));
  const typeHints = reader.list(() => ({ type: reader.name(), hint: reader.name(), isDirect: reader.byte() === 1 }));
  // The next serial number only numbers the generated names of an importer.
  reader.integer();
  const ownNamespace = reader.namespace();
  reader.list(() => reader.namespace());
  const pragmas = passedOn.map(([pragma, shape]) => [pragma, reader.capture(shape)] as const);
  settings.push(...pragmas.map(([, content]) => content));
  const transforms = readSetting(readDirectives);
  if (!reader.atEnd) throw new UnreadableTtc("the file is longer than its fields");

  const definitions = stored.map(({ name, bytes: encoded }): StoredDefinition => ({
    name: name.namespace === "" ? inNamespace(ownNamespace, name) : name,
    bytes: encoded,
    decode: () => readDefinition(encoded, reader.version, ownNamespace, knownNames),
  }));
  return {
    version: reader.version,
    size: bytes.length,
    namespace: ownNamespace,
    interfaceHash,
    imports,
    interfaces: interfaces.content,
    declaredInterfaces: interfaces.value,
    hasUnusualSyntax: reader.hasUnusualSyntax,
    patternNames: reader.patternNames,
    documentation,
    definitions,
    typeHints,
    globalHints,
    pragmas: new Map(pragmas.filter(([, { names }]) => names.length > 0).map(([pragma, { names }]) => [pragma, names])),
    fixities,
    holes,
    transforms,
    settings,
    generatedNamesBelow: (outer) => findGeneratedNames(bytes, reader.version, outer),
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

/** Reads the directives into the content, and returns the transforms among them. */
function readDirectives(reader: Reader): Clause[] {
  sequence(list(reference, list(text)), list(backend, text))(reader);
  const transforms = readList(reader, () => {
    reference(reader);
    // The name of a transform is only for logging. That of one which an implementation brings holds a source position.
    return readClause(reader, ignored(reference));
  });
  list(reference, list(text, text))(reader);
  return transforms;
}

function readImportList(reader: Reader): Import[] {
  return reader.list(() => ({
    module: asText(reader.namespace().slice(0, -1)),
    isPublic: reader.byte() === 1,
    alias: reader.namespace(),
  }));
}
