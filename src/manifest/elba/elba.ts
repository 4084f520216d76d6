/**
 * Reads an `elba.toml`, which holds a package, the members of a workspace, or both.
 *
 * A key of `[package]` must be listed in `packageKeys`, and a top-level table in `sections`, or it is reported as
 * unknown. `readPackage` turns the keys into a `Package`. `write.ts` goes the other way, to convert an `.ipkg`.
 */
import { dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { type AuditPolicy, parseFindingKinds } from "../../core/finding-kinds";
import { languages } from "../../core/language";
import { isBareName, type PackageName, parseName } from "../../core/names";
import { parseLooseVersion, parseVersion } from "../../core/version";
import { readText } from "../../system/text/text";
import { manifestLimits, parseToml, type TomlNode } from "../../system/toml/toml";
import type { NativeParts, Package, PackageDescription, WorkspaceMember } from "../package";
import { hooksOf, parseModuleName, parseSubpath, parseWord, type ReadOptions } from "../rules";
import { type ManifestContext, namedEntries, readConstraint, readDependencies, readPatches } from "./dependencies";
import { withDiscoveredTargets } from "./discovery";
import { externalSections, readExternalRequirements } from "./external";
import {
  defaultDirectories,
  discoversTargets,
  itemsOf,
  programKinds,
  readLink,
  readTargets,
  withTargetDependencies,
} from "./targets";
import { readPackageVersion } from "./version-file";

export const manifestName = "elba.toml";

export interface ElbaManifest {
  readonly path: string;
  /** The package is undefined if the file holds only a workspace. */
  readonly package?: Package;
  readonly workspace: readonly WorkspaceMember[];
}

const sections = [
  "package",
  "dependencies",
  "dev_dependencies",
  "patch",
  "targets",
  "scripts",
  "workspace",
  "extra",
  "audit",
  ...programKinds,
  ...externalSections,
];

const packageKeys = [
  "name",
  "version",
  "authors",
  "maintainer",
  "description",
  "homepage",
  "repository",
  "bugtracker",
  "readme",
  "license",
  "licence",
  "license_file",
  "license-file",
  "licence-file",
  "keywords",
  "exclude",
  "ignore",
  "language",
  "langversion",
  "collection",
  "datadir",
  "makefile",
  "objs",
  "libs",
  "channels",
  "semver",
  "categories",
  "include",
  "public",
  "link",
  "external_modules",
];

/**
 * These caches hold a workspace's parsed manifest and its checked members for as long as the file's text is unchanged.
 * Every member is found through that manifest, so without them the cost would be quadratic in the number of members.
 */
const workspaceDocuments = new Map<string, { text: string; nesting: number; document: TomlNode }>();
const workspaceMembers = new WeakMap<TomlNode, readonly WorkspaceMember[]>();

export function readElbaManifest(path: string, options: ReadOptions): ElbaManifest {
  const limits = manifestLimits(options.limits);
  const text = readText(path, limits.bytes);
  const cached = workspaceDocuments.get(path);
  const isCached = cached?.text === text && cached.nesting === limits.nesting;
  const document = isCached ? cached.document : parseToml(text, path, limits);
  const manifest = parseElbaManifest(document, options);
  if (manifest.workspace.length > 0) workspaceDocuments.set(path, { text, nesting: limits.nesting, document });
  return manifest;
}

/** Reads a parsed document, which need not be on disk yet, such as the result of an edit. */
export function parseElbaManifest(document: TomlNode, options: ReadOptions): ElbaManifest {
  const path = document.file;
  const { role, report } = options;
  const context = { root: dirname(path), warn: role === "root" ? undefined : report, report };
  const toolchain = role === "root" ? document.get("toolchain") : undefined;
  if (toolchain !== undefined) {
    throw toolchain.keyError("a toolchain is not pinned in the manifest", ["move this table to `.elba/config`"]);
  }
  document.checkKeys(sections, context.warn);
  const workspace = workspaceMembers.get(document) ?? readWorkspace(document.get("workspace"), context.root);
  workspaceMembers.set(document, workspace);
  const usedSections = document.keys().filter((key) => sections.includes(key) && key !== "extra");
  const isOnlyWorkspace = usedSections.length === 1 && usedSections[0] === "workspace";
  if (isOnlyWorkspace) return { path, workspace };
  const declared = { ...readPackage(document, context), workspace, fetched: options.fetched };
  if (!discoversTargets(document)) return { path, workspace, package: declared };
  return { path, workspace, package: withDiscoveredTargets(declared, role === "root" ? report : undefined) };
}

function readPackage(document: TomlNode, context: ManifestContext): Omit<Package, "workspace"> {
  const { root } = context;
  const table = document.get("package");
  if (table === undefined) {
    throw document.error("the manifest has no `[package]` section", [
      'add `[package]` with `name = "group/name"` and `version = "0.1.0"`',
    ]);
  }
  table.checkKeys(packageKeys, context.warn);
  const name = table.require("name", ['add `name = "group/name"`']).parse(parsePackageName);
  const { version, file: versionFile } = readPackageVersion(
    table.require("version", ['add `version = "0.1.0"`']),
    root,
    // A package that came from an `.ipkg` keeps its version, of whatever length.
    isBareName(name) ? parseLooseVersion : parseVersion,
  );
  const targets = readTargets(document, { ...context, name });
  const scripts = new Map((document.get("scripts")?.entries() ?? []).map(([key, node]) => [key, node.string()]));
  const sourceRoot = targets.library?.sourceRoot ?? targets.programs[0]?.path ?? join(root, defaultDirectories.lib);
  const langversion = table.get("langversion");
  return {
    format: "elba",
    manifestPath: document.file,
    root,
    name,
    version,
    about: readDescription(table),
    language: table.get("language")?.oneOf(languages),
    langversion: langversion && readConstraint(langversion, context),
    collection: table.get("collection")?.parse((text) => parseWord(text, "a collection")),
    dependencies: readDependencies(document.get("dependencies"), context),
    devDependencies: withTargetDependencies(
      readDependencies(document.get("dev_dependencies"), context),
      targets.programs,
    ),
    supplies: readExternalRequirements(document, context),
    patches: readPatches(document.get("patch"), context),
    ...targets,
    scripts,
    hooks: hooksOf(scripts),
    native: readNativeParts(table, sourceRoot, root),
    dataDir: table.get("datadir")?.parse((text) => parseSubpath(text, root)),
    exclude: table.get("exclude", "ignore")?.strings() ?? [],
    include: table.get("include")?.strings(),
    public: table.get("public")?.strings(),
    externalModules: itemsOf(table.get("external_modules"))?.map((item) => item.parse(parseModuleName)),
    extra: readExtra(document.get("extra")),
    inputs: versionFile === undefined ? undefined : [versionFile],
    channels: table.get("channels")?.strings(),
    semver: table.get("semver")?.oneOf(["warn", "deny"]),
    // A later release may know more kinds of findings, and only the root's table counts.
    audit: context.warn === undefined ? readAudit(document.get("audit")) : undefined,
  };
}

function readAudit(table: TomlNode | undefined): AuditPolicy | undefined {
  if (table === undefined) return undefined;
  table.checkKeys(["deny", "allow"]);
  return {
    deny: itemsOf(table.get("deny"))?.flatMap((item) => item.parse(parseFindingKinds)) ?? [],
    allow: itemsOf(table.get("allow"))?.map((item) => item.string()) ?? [],
  };
}

function readExtra(table: TomlNode | undefined): Package["extra"] {
  return table && Object.fromEntries(table.entries().map(([key, node]) => [key, plainData(node)]));
}

/** Converts TOML to data that JSON can hold. A date, a huge integer, `inf` or `nan` becomes a string. */
function plainData(node: TomlNode): unknown {
  const { value } = node;
  if (node.isArray()) return node.items().map(plainData);
  if (node.isTable()) return readExtra(node);
  if (value instanceof Date) return node.date();
  return typeof value === "bigint" || (typeof value === "number" && !Number.isFinite(value)) ? String(value) : value;
}

function parsePackageName(text: string): PackageName {
  const name = parseName(text);
  if (text.includes("/")) return name;
  throw new ElbaError(`the package name \`${text}\` has no group`, {
    hints: [`write \`GROUP/${text}\`, or \`legacy/${text}\` to keep the bare name of an \`.ipkg\` package`],
  });
}

function readDescription(table: TomlNode): PackageDescription {
  return {
    authors: table.get("authors")?.strings() ?? [],
    maintainer: table.get("maintainer")?.string(),
    description: table.get("description")?.string(),
    homepage: table.get("homepage")?.string(),
    repository: table.get("repository")?.string(),
    bugtracker: table.get("bugtracker")?.string(),
    readme: table.get("readme")?.string(),
    license: table.get("license", "licence")?.string(),
    licenseFile: table.get("license_file", "license-file", "licence-file")?.string(),
    keywords: table.get("keywords")?.strings() ?? [],
    categories: itemsOf(table.get("categories"))?.map((item) => item.string()),
  };
}

function readNativeParts(table: TomlNode, sourceRoot: string, root: string): NativeParts {
  const checkedPath = (node: TomlNode, boundary: string): string => {
    node.parse((text) => parseSubpath(text, sourceRoot, boundary));
    return node.string();
  };
  const makefile = table.get("makefile");
  return {
    makefile: makefile && checkedPath(makefile, root),
    // Objects are installed under the same relative path, which must not lead out of the library's directory.
    objects: (table.get("objs")?.items() ?? []).map((item) => checkedPath(item, sourceRoot)),
    libraries: readLink(table.get("link", "libs")) ?? [],
  };
}

function readWorkspace(table: TomlNode | undefined, root: string): WorkspaceMember[] {
  return namedEntries(table).map(([name, node]) => ({
    name,
    path: node.parse((text) => parseSubpath(text, root)),
    place: node.place,
  }));
}
