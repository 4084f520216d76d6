/** Collects the library's declarations as a user's type checker sees them: its exports, and all that they refer to. */
import { join, relative } from "node:path";
import ts from "typescript";
import { checkout } from "./scratch";

const source = join(checkout, "src");

/** These classes are private, and only deprecated parameters and fields lead to them. */
const privateClasses = ["InputTracker", "PackEntries", "ProviderCache"];

/** Returns a program of the files that `npm run build` would write. Each is made when something imports it. */
function declarationProgram() {
  const { config } = ts.readConfigFile(join(checkout, "tsconfig.json"), ts.sys.readFile);
  const options = { ...ts.parseJsonConfigFileContent(config, ts.sys, checkout).options, noCheck: true, types: [] };
  const sources = ts.createProgram([join(source, "index.ts")], options);
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => {
    let text;
    const file = sources.getSourceFile(path);
    if (file === undefined || file.isDeclarationFile) return ts.sys.readFile(path);
    sources.emit(file, (_, emitted) => (text = emitted));
    return text;
  };
  return ts.createProgram([join(source, "index.ts")], { ...options, noLib: true }, host);
}

const isTopLevel = (node) => ts.isVariableDeclaration(node) || (node.parent && ts.isSourceFile(node.parent));

/** Drops the comments of a declaration, except for a mark on what is deprecated. */
function withoutComments(text) {
  return text
    .replace(/\/\*\*[^]*?\*\//g, (comment) => (comment.includes("@deprecated") ? "/** @deprecated */" : ""))
    .replace(/\s+$/gm, "");
}

/** Returns the declarations, sorted by name. `exportedAs` is undefined for one that the library does not export. */
export function libraryDeclarations() {
  const program = declarationProgram();
  const checker = program.getTypeChecker();
  const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
  const index = checker.getSymbolAtLocation(program.getSourceFile(join(source, "index.ts")));
  const exported = new Map(checker.getExportsOfModule(index).map((symbol) => [original(symbol), symbol.name]));

  const reached = new Set(exported.keys());
  function visit(node) {
    const mentioned = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const symbol = mentioned && original(mentioned);
    if (symbol?.declarations?.some(isTopLevel) && !privateClasses.includes(symbol.name)) reached.add(symbol);
    ts.forEachChild(node, visit);
  }
  for (const symbol of reached) symbol.declarations.forEach(visit);

  const described = [...reached].map((symbol) => {
    const [first] = symbol.declarations;
    return {
      name: exported.get(symbol) ?? symbol.name,
      exportedAs: exported.get(symbol),
      file: relative(source, first.getSourceFile().fileName),
      isFunction: ts.isFunctionDeclaration(first),
      /** A constant, or a declaration that its own file does not export, is only a piece of another type. */
      isPiece: ts.isVariableDeclaration(first) || !(ts.getCombinedModifierFlags(first) & ts.ModifierFlags.Export),
      comment: ts.displayPartsToString(symbol.getDocumentationComment(checker)),
      text: symbol.declarations.map((node) => withoutComments(node.getText())).join("\n"),
    };
  });
  return described.sort((a, b) => a.name.localeCompare(b.name, "en") || a.file.localeCompare(b.file, "en"));
}
