/** Writes a `Package` as an `elba.toml`, for example when a project moves over from an `.ipkg`. */
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError } from "../../core/errors";
import { isBareName, type PackageName } from "../../core/names";
import { manifestFields } from "../../core/resolution";
import { sourceChecksum, withChecksum } from "../../core/source-syntax/tar";
import type { RequestedSource } from "../../core/sources";
import { formatVersion } from "../../core/version";
import { isInside, portableRelative } from "../../system/fs/files";
import { tomlKey, tomlString } from "../../system/toml/toml";
import type { Dependency, Package, ProgramTarget } from "../package";

type Value = string | readonly string[] | undefined;
type Pair = readonly [key: string, value: Value];

const lineWidth = 100;

/** Returns the text of the manifest. A bare name is written as `legacy/NAME`, so that dependents still find it. */
export function writeToml(pkg: Package, name: PackageName = pkg.name): string {
  const { library } = pkg;
  const scripts = [...pkg.scripts];
  const members = pkg.workspace.map((member): Pair => [member.name, subpath(pkg, member.path)]);
  const sections = [
    ["[package]", ...assignments(packagePairs(pkg, name))],
    ["[dependencies]", ...dependencyLines(pkg.dependencies, pkg.root)],
    optional("[dev_dependencies]", dependencyLines(pkg.devDependencies, pkg.root)),
    optional("[patch]", dependencyLines(pkg.patches, pkg.root)),
    optional(
      "[targets.lib]",
      assignments([
        ["path", library && subpath(pkg, library.sourceRoot)],
        ["mods", library?.modules],
        ["idris_opts", unlessEmpty(library?.options)],
      ]),
    ),
    ...pkg.programs.flatMap((program) => programSections(pkg, program)),
    optional("[scripts]", assignments(scripts)),
    optional("[workspace]", assignments(members)),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}

function packagePairs(pkg: Package, name: PackageName): Pair[] {
  const { about, native } = pkg;
  return [
    ["name", isBareName(name) ? `legacy/${name}` : name],
    ["version", versionText(formatVersion(pkg.version), name)],
    ["authors", about.authors],
    ["maintainer", about.maintainer],
    ["description", about.description],
    ["homepage", about.homepage],
    ["repository", about.repository],
    ["bugtracker", about.bugtracker],
    ["readme", about.readme],
    ["license", about.license],
    ["license_file", about.licenseFile],
    ["keywords", unlessEmpty(about.keywords)],
    ["exclude", unlessEmpty(pkg.exclude)],
    ["channels", pkg.channels],
    ["language", pkg.language],
    ["langversion", pkg.langversion && formatConstraint(pkg.langversion)],
    ["collection", pkg.collection],
    ["datadir", pkg.dataDir && subpath(pkg, pkg.dataDir)],
    ["makefile", native.makefile],
    ["objs", unlessEmpty(native.objects)],
    ["libs", unlessEmpty(native.libraries)],
  ];
}

/** Pads a version to three numbers. A package with a group cannot have more, so further ones become build metadata. */
function versionText(version: string, name: PackageName): string {
  if (!/^[\d.]+$/.test(version)) return version;
  const [major = "0", minor = "0", patch = "0", ...rest] = version.split(".").map((part) => part.replace(/^0+\B/, ""));
  const extra = rest.length === 0 ? "" : (isBareName(name) ? "." : "+") + rest.join(".");
  return `${major}.${minor}.${patch}${extra}`;
}

/** Returns the sections of a program. A target has one main function, so each test of an `.ipkg` gets its own. */
function programSections(pkg: Package, { kind, name, path, main, options, backend }: ProgramTarget): string[][] {
  const mains =
    main.kind === "functions" ? new Set(main.functions) : [main.kind === "module" ? main.module : main.text];
  return [...mains].map((specifier) => [
    `[[targets.${kind}]]`,
    ...assignments([
      ["name", main.kind === "functions" ? undefined : name],
      ["path", subpath(pkg, path)],
      ["main", specifier],
      ["backend", backend],
      ["idris_opts", unlessEmpty(options)],
    ]),
  ]);
}

function dependencyLines(dependencies: readonly Dependency[], root: string): string[] {
  return dependencies.map(({ name, constraint, source }) => {
    const version = constraint && formatConstraint(constraint);
    if (source.kind === "default") return `${tomlKey(name)} = ${tomlString(version ?? "any")}`;
    const location: Pair[] =
      source.kind === "index"
        ? [["index", source.index]]
        : [...sourcePairs(source.source, root), ["ipkg", source.ipkg]];
    return `${tomlKey(name)} = { ${assignments([["version", version], ...location]).join(", ")} }`;
  });
}

/** Returns the keys that name a source. A checksum gets a key of its own, which is easier to read than a fragment. */
function sourcePairs(source: RequestedSource, root: string): Pair[] {
  const location = manifestFields(withChecksum(source, undefined), root);
  return [...Object.entries(location), ["sha256", sourceChecksum(source)]];
}

function subpath(pkg: Package, path: string): string {
  if (isInside(pkg.root, path)) return portableRelative(pkg.root, path) || ".";
  throw new ElbaError(
    `an \`elba.toml\` cannot name \`${portableRelative(pkg.root, path)}\`, which is outside its directory`,
    {
      place: { file: pkg.manifestPath },
      hints: ["move those files into the package, or go on using the `.ipkg`, which elba builds as it is"],
    },
  );
}

function assignments(pairs: readonly Pair[]): string[] {
  return pairs.flatMap(([key, value]) => {
    if (value === undefined) return [];
    if (typeof value === "string") return [`${tomlKey(key)} = ${tomlString(value)}`];
    const items = value.map(tomlString);
    const line = `${tomlKey(key)} = [${items.join(", ")}]`;
    return [line.length <= lineWidth ? line : `${tomlKey(key)} = [\n${items.map((item) => `  ${item},\n`).join("")}]`];
  });
}

function optional(header: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : [header, ...lines];
}

function unlessEmpty(items: readonly string[] | undefined): readonly string[] | undefined {
  return items?.length === 0 ? undefined : items;
}
