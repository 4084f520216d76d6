/**
 * Locks and fetches packages from PyPI. `pip wheel` collects them in the cache, and the file names of the wheels give
 * the versions to lock. Installing a wheel runs no code. Building one from source does, so that needs the user's
 * approval, as a hook does.
 */
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { nameKey, parseName } from "../../core/names";
import { moveContent } from "../../sources/download/protocol";
import { listDirectory, makeDirectory, portableRelative } from "../../system/fs/files";
import { hashFields } from "../../system/hash";
import {
  collectRequirements,
  type Ecosystem,
  type ExternalContext,
  type FetchResult,
  hashLocalPath,
  type Requirement,
  runTool,
  storedTree,
} from "./collect";
import { checkPythonVersion, readPyproject } from "./pyproject";

interface Pin extends Readonly<Record<string, string>> {
  readonly name: string;
  readonly version: string;
}

const localSpec = /^(?:\.{1,2}\/|\/)/;
/** These directories of a local package are not part of its content. */
const ignoredDirectories = /(?:^|\/)(?:\.git|\.venv|__pycache__|build|target|[^/]*\.egg-info)$/;
/** This script prints Python's version, and on a second line the tags that decide which wheels fit it. */
const probeScript = [
  "import sys, sysconfig",
  "print(*sys.version_info[:3], sep='.')",
  "print(sys.implementation.cache_tag, sysconfig.get_platform())",
].join("; ");
export const pipFlags = ["--disable-pip-version-check", "--no-input", "--quiet"];

const pypi: Ecosystem = {
  kind: "pypi",
  isName: /^(?!.*\.(?:whl|zip|tar|gz|tgz|bz2|xz)\b)[a-z\d][\w.-]*(?:\[[\w ,.-]*\])?$/i,
  isVersion: /^(?!.*\.(?:whl|zip|tar|tgz))(?:[(<>=!~\d*][\w .,()<>=!~*+-]*)?(?:;[\w .()<>=!~'"-]*)?$/,
  lockedSpec(spec, base, { directory }) {
    if (localSpec.test(spec)) return `./${portableRelative(directory, resolve(base, spec))}`;
    return spec === "*" ? "" : spec.replace(/^(?=\d)/, "==").replace(/^(?=[a-z+]+:\/\/)/, "@ ");
  },
  readFile: readPyproject,
};

export async function fetchPypi(context: ExternalContext): Promise<FetchResult> {
  const { resolveContext, directory } = context;
  const { requirements, unchanged } = collectRequirements(context, pypi);
  if (requirements.length === 0) return { locked: {}, supplies: [] };
  if (!unchanged) context.beforeChange("the packages for pip are not locked to what is asked for");
  const python = await probePython(context);
  for (const { package: pkg } of context.owners) {
    const file = pkg.supplies?.pypi?.file;
    if (file !== undefined) checkPythonVersion(file, python.version, context);
  }
  const localHashes = requirements
    .filter(({ spec }) => localSpec.test(spec))
    .map(({ spec }) => hashLocalPath(resolve(directory, spec), resolveContext, ignoredDirectories));
  const previousPins = lockedPins(context);

  return resolveContext.fetcher.options.cache.withTemporary(async (temporary) => {
    const wheels = makeDirectory(join(temporary, "wheels"));
    const pins = unchanged ? previousPins : await resolvePins(context, requirements, previousPins, wheels);
    const id = hashFields("pypi", python.tags, JSON.stringify([requirements, pins]), localHashes).slice(0, 32);
    const dependency = await storedTree(context, "pypi", id, async (tree) => {
      // If the pins had to be resolved, that has already collected the wheels.
      if (unchanged) await makeWheels(context, requirements, pins, wheels);
      moveContent(wheels, tree);
    });
    return { locked: { pypi_requirements: requirements, pypi: pins }, supplies: [dependency] };
  });
}

async function probePython({ resolveContext, directory }: ExternalContext): Promise<{ version: string; tags: string }> {
  const { env, signal } = resolveContext.fetcher.options;
  const options = { cwd: directory, env, signal };
  const printed = await runTool("python", ["-I", "-c", probeScript], options, "fetch the packages for Python");
  const newline = printed.indexOf("\n");
  return { version: printed.slice(0, newline).trim(), tags: printed.slice(newline + 1) };
}

function lockedPins(context: ExternalContext): Pin[] {
  if (context.isUpdated("pypi")) return [];
  return context.rows("pypi").map((row) => ({
    name: row.require("name").parse(plainWord),
    version: row.require("version").parse(plainWord),
  }));
}

/**
 * Lets pip choose versions and collect their wheels in `wheels`, and returns the new pins. Packages whose requirement
 * has not changed keep their locked versions if possible. If pip fails with those, it tries again without any.
 */
async function resolvePins(
  context: ExternalContext,
  requirements: readonly Requirement[],
  previousPins: readonly Pin[],
  wheels: string,
): Promise<Pin[]> {
  const lockedRequirements = context.rows("pypi_requirements").map((row) => JSON.stringify(row.value));
  const changedNames = requirements
    .filter((requirement) => !lockedRequirements.includes(JSON.stringify(requirement)))
    .map(({ name }) => normalise(name));
  const kept = previousPins.filter(({ name }) => !changedNames.includes(name));
  try {
    await makeWheels(context, requirements, kept, wheels);
  } catch (error) {
    if (kept.length === 0 || context.resolveContext.fetcher.options.signal.aborted) throw error;
    await makeWheels(context, requirements, [], wheels);
  }
  return listDirectory(wheels).map((wheel) => {
    const [name = "", version = ""] = wheel.name.split("-");
    return { name: normalise(name), version };
  });
}

/** Collects wheels in `wheels`. It tries ready-made ones first, and builds from source only after approval. */
async function makeWheels(
  context: ExternalContext,
  requirements: readonly Requirement[],
  pins: readonly Pin[],
  wheels: string,
): Promise<void> {
  const { env, signal, report, offline } = context.resolveContext.fetcher.options;
  const constraints = join(wheels, "..", "constraints.txt");
  writeFileSync(constraints, pins.map(({ name, version }) => `${name}==${version}\n`).join(""));
  const wanted = requirements.map(({ name, spec }) =>
    localSpec.test(spec) ? resolve(context.directory, spec) : `${name} ${spec}`.trim(),
  );
  if (offline && requirements.some(({ spec }) => /^@ *(?!file:| )/.test(spec))) {
    throw new ElbaError("cannot fetch the packages for Python while offline", { hints: ["run `elba fetch` once"] });
  }
  const pip = (flags: readonly string[]): Promise<string> => {
    const args = ["-m", "pip", "wheel", ...pipFlags, "--wheel-dir", wheels, "--constraint", constraints, ...flags];
    if (offline) args.push("--no-index");
    args.push("--", ...wanted);
    return reportTask(report, "Fetching", "packages for pip", () =>
      runTool("python", args, { cwd: wheels, env, signal, report }, "fetch the packages for Python"),
    );
  };

  let output: string | undefined;
  if (!requirements.some(isDirectSource)) {
    try {
      await pip(["--only-binary=:all:"]);
      return;
    } catch (error) {
      if (!(error instanceof ElbaError) || signal.aborted) throw error;
      output = error.output;
    }
  }
  try {
    await approveSourceBuilds(context, requirements);
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    const notes = [
      ...error.notes,
      "wheels alone do not meet its `[pypi_dependencies]`, and a source runs code to build",
    ];
    throw error.with({ notes, output });
  }
  await pip([]);
}

/** pip builds a source that a path or URL names directly, even under `--only-binary`. */
function isDirectSource({ spec }: Requirement): boolean {
  return (localSpec.test(spec) || spec.startsWith("@")) && !spec.endsWith(".whl");
}

/** Asks for approval of each package's requirements, and throws if any is denied. */
async function approveSourceBuilds(context: ExternalContext, requirements: readonly Requirement[]): Promise<void> {
  const commandFor = ({ name, spec }: Requirement): string => `pip wheel ${name} ${spec}`.trim();
  for (const { package: pkg } of context.owners) {
    const own = requirements.filter((requirement) => requirement.package === nameKey(pkg.name));
    if (own.length > 0) await context.approve(pkg, own.map(commandFor));
  }
  // The other requirements were carried over in the lockfile from packages that this run has not read.
  const ownerNames = new Set<string>(context.owners.map((owner) => nameKey(owner.package.name)));
  for (const requirement of requirements) {
    if (ownerNames.has(requirement.package)) continue;
    const placeholder = { ...context.resolution.subject.package, name: parseName(requirement.package) };
    await context.approve(placeholder, [commandFor(requirement)]);
  }
}

/** Returns the canonical form of a package's name, as PEP 503 defines it, without any `[extras]`. */
function normalise(name: string): string {
  return name
    .replace(/\[.*/, "")
    .replace(/[-_.]+/g, "-")
    .toLowerCase();
}

/** Checks a locked name or version. It goes into pip's constraints file, where other text could act as an option. */
function plainWord(text: string): string {
  if (/^\w[\w.!+-]*$/.test(text)) return text;
  throw new ElbaError(`\`${text}\` is no name or version of a package for Python`, {
    hints: ["run `elba update pypi`"],
  });
}
