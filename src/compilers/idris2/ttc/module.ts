/** Reads a whole `.ttc` file. Its definitions are decoded only when they are asked for. */
import { type Definition, readDefinition } from "./definition";
import { type Content, inNamespace, isKnownTtcVersion, type Name, Reader, UnreadableTtc } from "./reader";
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
  readonly imports: readonly Import[];
  /** The types and default bodies of methods. They are unchecked, so the importer's scope gives their names a meaning. */
  readonly interfaces: Content;
  /** Those names of `interfaces` that an implementation's output would not show the compiler to have evaluated. */
  readonly annotationNames: readonly Name[];
  /** The documentation of its definitions, which a warning of a deprecated one quotes. */
  readonly documentation: Content;
  readonly definitions: readonly StoredDefinition[];
  readonly typeHints: readonly TypeHint[];
  /** The `%defaulthint` and `%globalhint` functions. */
  readonly globalHints: Content;
  /** The functions that turn a literal into a value, such as `fromInteger`. */
  readonly literalConversions: Content;
  /**
   * The conversions of quotes that `Language.Reflection` declares, which are not among those above. The compiler keeps
   * them from one module to the next, so whether a module has them depends on what its process compiled before.
   */
  readonly quoteConversions: Content;
  /** All else that loading the module puts into effect: fixities, transforms, holes and directives. */
  readonly settings: readonly Content[];
}

const reflectionConversions = new Set(["fromTTImp", "fromName", "fromDecls"]);
const magic = "TT2";
const backend = union({ 4: [text] }, nothing);
const hashes = sequence(tag, maybe(text), integer, list(namespace, integer), list(backend, text, list(text)));
const repeat = (count: number, shape: typeof reference) => Array.from({ length: count }, () => shape);

const builtinNames = sequence(maybe(...repeat(3, reference)), maybe(...repeat(2, reference)));
const directives = sequence(
  byVersion({ "0.7": nothing, "0.8": list(reference, text) }),
  list(reference, list(text)),
  list(backend, text),
  // The name of a transform is only for logging. That of one which an implementation brings holds a source position.
  list(reference, (reader) => void readClause(reader, ignored(reference))),
  list(reference, list(text, text)),
);

/** Reads only the start of the file, and returns `undefined` if that is unreadable. */
export function readImports(bytes: Buffer): Import[] | undefined {
  try {
    return readImportList(openFile(bytes));
  } catch (error) {
    if (error instanceof UnreadableTtc) return undefined;
    throw error;
  }
}

export function readCompiledModule(bytes: Buffer): CompiledModule {
  const reader = openFile(bytes);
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
  settings.push(reader.capture(builtinNames));
  const conversions = repeat(7, maybe(reference)).map((shape) => reader.capture(shape).names[0]);
  settings.push(reader.capture(directives));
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
    imports,
    interfaces: ownInterfaces,
    annotationNames: reader.annotationNames,
    documentation,
    definitions,
    typeHints,
    globalHints,
    literalConversions: contentOf(
      conversions.map((name) => (name && reflectionConversions.has(name.id) ? undefined : name)),
    ),
    quoteConversions: contentOf(
      conversions.map((name) => (name && reflectionConversions.has(name.id) ? name : undefined)),
    ),
    settings,
  };
}

function contentOf(slots: readonly (Name | undefined)[]): Content {
  return { values: slots.map((name) => Number(name !== undefined)), names: slots.filter((name) => name !== undefined) };
}

/** Checks the header, and returns a reader that stands at the list of imports. */
function openFile(bytes: Buffer): Reader {
  const header = new Reader(bytes, 0);
  if (header.text() !== magic) throw new UnreadableTtc("the file is no compiled module");
  const version = Number(header.take(8).readBigInt64LE());
  if (!isKnownTtcVersion(version)) throw new UnreadableTtc(`the format has the unknown version ${version}`);
  const reader = new Reader(bytes, version, "", 1 + magic.length + 8);
  hashes(reader);
  return reader;
}

function readImportList(reader: Reader): Import[] {
  return reader.list(() => ({
    module: Buffer.from(reader.namespace().slice(0, -1), "latin1").toString(),
    isPublic: reader.byte() === 1,
    alias: reader.namespace(),
  }));
}
