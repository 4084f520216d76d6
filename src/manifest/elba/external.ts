/** Reads the external dependencies of an `elba.toml`: `[assets]`, `[npm_dependencies]` and `[pypi_dependencies]`. */
import type { TomlNode } from "../../system/toml/toml";
import type { Asset, EcosystemRequirements, ExternalRequirements } from "../package";
import { parseSubpath } from "../rules";
import { type ManifestContext, readDirect } from "./dependencies";

export const externalSections = ["assets", "npm_dependencies", "pypi_dependencies"];

export function readExternalRequirements(
  document: TomlNode,
  context: ManifestContext,
): ExternalRequirements | undefined {
  const [assets, npm, pypi] = externalSections.map((section) => document.get(section));
  if (assets === undefined && npm === undefined && pypi === undefined) return undefined;
  return {
    assets: readAssets(assets, context),
    npm: npm && readRequirements(npm, ".json", context),
    pypi: pypi && readRequirements(pypi, ".toml", context),
  };
}

function readAssets(table: TomlNode | undefined, context: ManifestContext): Asset[] {
  const taken = new Set<string>();
  return (table?.entries() ?? []).map(([name, node]) => {
    if (!/^\w[\w.-]{0,99}$/.test(name) || taken.has(name.toLowerCase())) {
      throw node.keyError(`\`${name}\` cannot be the name of an asset`, [
        "it names a directory: use letters, digits, `_`, `-` and `.`, and let no two differ only in case",
      ]);
    }
    taken.add(name.toLowerCase());
    const direct = readDirect(node, context, ["unpack", "link"]);
    if (direct === undefined) {
      throw node.error(`the asset \`${name}\` has no source`, ["give it a `url`, `git`, `path` or `github_release`"]);
    }
    return {
      name,
      ...direct,
      unpack: node.get("unpack")?.boolean(),
      link: node.get("link")?.boolean(),
      place: node.place,
    };
  });
}

/** `from` names a file if its value ends in `extension`. Otherwise it is a dependency on a package called `from`. */
function readRequirements(table: TomlNode, extension: string, { root }: ManifestContext): EcosystemRequirements {
  const from = table.get("from");
  const file = from?.string().endsWith(extension) ? from.parse((text) => parseSubpath(text, root)) : undefined;
  const listed = table
    .entries()
    .filter(([name]) => name !== "from" || file === undefined)
    .map(([name, node]) => ({ name, spec: node.string(), place: node.place }));
  return { listed, file };
}
