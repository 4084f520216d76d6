/** Reads the requirements in a `pyproject.toml`, and finds the keys in it that elba does not support. */
import { manifestLimits, readToml, type TomlNode } from "../../system/toml/toml";
import type { DeclaredRequirement, EcosystemFile, ExternalContext, UnsupportedKey } from "./collect";

const listingHint = "elba reads `project.dependencies`; list what you need there or under `[pypi_dependencies]`";
const pipSettingsHint = "elba runs pip, so say this in pip's settings or in `project.dependencies`";

/** Under `[tool.NAME]` for these installers, a key that matches `installerKeys` affects what is installed. */
const installers = ["uv", "poetry", "pdm", "rye", "pixi", "hatch"];
const installerKeys = [
  /dependencies|groups?$|^sources?$|index|find-links|resolution|prerelease|exclude-newer|^no-b/,
  /^(?:workspace|envs|environments|conflicts|feature|pip|pypi-options)$/,
];

export function readPyproject(file: string, { resolveContext }: ExternalContext): EcosystemFile {
  const document = readToml(file, manifestLimits(resolveContext.settings.limits));
  const listed = document.get("project")?.get("dependencies");
  const requirements = (listed?.items() ?? []).map((item): DeclaredRequirement => {
    const [, name = "", spec = ""] = /^([\w.-]*(?:\s*\[[^\]]*\])?)(.*)$/s.exec(item.string().trim()) ?? [];
    return { name: name.replace(/\s+\[/, "["), spec: spec.trim(), place: item.place };
  });
  return { requirements, unsupported: unsupportedIn(document) };
}

function unsupportedIn(document: TomlNode): UnsupportedKey[] {
  const found: UnsupportedKey[] = [];
  const note = (key: string, node: TomlNode | undefined, hint: string): void => {
    if (node !== undefined) found.push({ key, hint, place: { file: node.file, line: node.keyPlace.line } });
  };
  const project = document.get("project");
  const dynamic = project?.get("dynamic");
  if (dynamic?.strings().some((field) => field.endsWith("dependencies"))) note("project.dynamic", dynamic, listingHint);
  note("project.optional-dependencies", project?.get("optional-dependencies"), listingHint);
  note("dependency-groups", document.get("dependency-groups"), listingHint);
  for (const installer of installers) {
    for (const [key, node] of document.get("tool")?.get(installer)?.entries() ?? []) {
      if (installerKeys.some((pattern) => pattern.test(key))) note(`tool.${installer}.${key}`, node, pipSettingsHint);
    }
  }
  return found;
}

/** Warns if the file's `requires-python` rules out the Python that elba runs. */
export function checkPythonVersion(file: string, version: string, { resolveContext }: ExternalContext): void {
  const required = readToml(file, manifestLimits(resolveContext.settings.limits))
    .get("project")
    ?.get("requires-python");
  const clauses = required?.string().split(",") ?? [];
  if (required === undefined || clauses.every((clause) => meetsClause(version, clause))) return;
  const range = required.string();
  resolveContext.report({
    type: "warning",
    message: `\`requires-python\` asks for \`${range}\`, but the packages are fetched for Python ${version}`,
    place: { file, line: required.place.line },
    hints: ["put a `python3` of such a version first on the PATH"],
  });
}

/** Compares release numbers as PEP 440 does. A clause of any other form, such as a pre-release, counts as met. */
export function meetsClause(version: string, clause: string): boolean {
  const [, operator, bound, wildcard] = /^\s*(~=|[=!<>]=|[<>])\s*(\d+(?:\.\d+)*)(\.\*)?\s*$/.exec(clause) ?? [];
  if (bound === undefined) return true;
  const actual = version.split(".").map(Number);
  const wanted = bound.split(".").map(Number);
  const compareFirst = (count: number): number => {
    const differences = Array.from({ length: count }, (_, index) => (actual[index] ?? 0) - (wanted[index] ?? 0));
    return differences.find((difference) => difference !== 0) ?? 0;
  };
  const order = compareFirst(wildcard === undefined ? Math.max(actual.length, wanted.length) : wanted.length);
  if (operator === "~=") return order >= 0 && compareFirst(wanted.length - 1) === 0;
  if (operator === "!=") return order !== 0;
  if (order === 0) return operator?.endsWith("=") === true;
  return operator?.startsWith(order < 0 ? "<" : ">") === true;
}
