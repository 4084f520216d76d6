/**
 * Packages for Python. `pip wheel` gathers them into the cache, and the names of the wheels tell the versions to lock.
 * A wheel runs no code when it is installed. Making one from source does, so that needs approval, as a hook does.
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
  type Ecosystem,
  type ExternalContext,
  type Gathered,
  gatherRequirements,
  localDigest,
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
const byProducts = /(?:^|\/)(?:\.git|\.venv|__pycache__|build|target|[^/]*\.egg-info)$/;
/** Prints the version of Python, and on a second line what decides which wheels fit it. */
const identity = [
  "import sys, sysconfig",
  "print(*sys.version_info[:3], sep='.')",
  "print(sys.implementation.cache_tag, sysconfig.get_platform())",
].join("; ");
export const pipFlags = ["--disable-pip-version-check", "--no-input", "--quiet"];

const pypi: Ecosystem = {
  kind: "pypi",
  isName: /^(?!.*\.(?:whl|zip|tar|gz|tgz|bz2|xz)\b)[a-z\d][\w.-]*(?:\[[\w ,.-]*\])?$/i,
  isVersion: /^(?!.*\.(?:whl|zip|tar|tgz))(?:[(<>=!~\d*][\w .,()<>=!~*+-]*)?(?:;[\w .()<>=!~'"-]*)?$/,
  portable(spec, base, { directory }) {
    if (localSpec.test(spec)) return `./${portableRelative(directory, resolve(base, spec))}`;
    return spec === "*" ? "" : spec.replace(/^(?=\d)/, "==").replace(/^(?=[a-z+]+:\/\/)/, "@ ");
  },
  readFile: readPyproject,
};

export async function fetchPypi(gathering: ExternalContext): Promise<Gathered> {
  const { tools, directory } = gathering;
  const { requirements, unchanged } = gatherRequirements(gathering, pypi);
  if (requirements.length === 0) return { locked: {}, supplies: [] };
  if (!unchanged) gathering.beforeChange("the packages for pip are not locked to what is asked for");
  const { cache, env, signal } = tools.fetcher.options;
  const printed = await runTool(
    "python",
    ["-I", "-c", identity],
    { cwd: directory, env, signal },
    "fetch the packages for Python",
  );
  const version = printed.slice(0, printed.indexOf("\n")).trim();
  const python = printed.slice(printed.indexOf("\n") + 1);
  for (const { package: pkg } of gathering.owners) {
    const file = pkg.supplies?.pypi?.file;
    if (file !== undefined) checkPythonVersion(file, version, gathering);
  }
  const locals = requirements
    .filter(({ spec }) => localSpec.test(spec))
    .map(({ spec }) => localDigest(resolve(directory, spec), tools, byProducts));
  let pins = (gathering.isUpdated("pypi") ? [] : gathering.rows("pypi")).map((row): Pin => ({
    name: row.require("name").parse(plainWord),
    version: row.require("version").parse(plainWord),
  }));

  const supply = await cache.withTemporary(async (temporary) => {
    const wheels = makeDirectory(join(temporary, "wheels"));
    const gather = (kept: readonly Pin[]) => makeWheels(gathering, requirements, kept, wheels);
    if (!unchanged) {
      // The versions of what is asked for as before are kept if they can be.
      const before = gathering.rows("pypi_requirements").map((row) => JSON.stringify(row.value));
      const moved = requirements
        .filter((one) => !before.includes(JSON.stringify(one)))
        .map(({ name }) => normalise(name));
      const kept = pins.filter(({ name }) => !moved.includes(name));
      await gather(kept).catch((error: unknown) => {
        if (kept.length === 0 || signal.aborted) throw error;
        return gather([]);
      });
      pins = listDirectory(wheels).map((wheel) => {
        const [name = "", version = ""] = wheel.name.split("-");
        return { name: normalise(name), version };
      });
    }
    const id = hashFields("pypi", python, JSON.stringify([requirements, pins]), locals).slice(0, 32);
    return storedTree(gathering, "pypi", id, async (tree) => {
      if (unchanged) await gather(pins);
      moveContent(wheels, tree);
    });
  });
  return { locked: { pypi_requirements: requirements, pypi: pins }, supplies: [supply] };
}

async function makeWheels(
  gathering: ExternalContext,
  requirements: readonly Requirement[],
  pins: readonly Pin[],
  wheels: string,
): Promise<void> {
  const { env, signal, report, offline } = gathering.tools.fetcher.options;
  const constraints = join(wheels, "..", "constraints.txt");
  writeFileSync(constraints, pins.map(({ name, version }) => `${name}==${version}\n`).join(""));
  const wanted = requirements.map(({ name, spec }) =>
    localSpec.test(spec) ? resolve(gathering.directory, spec) : `${name} ${spec}`.trim(),
  );
  const isDirect = ({ spec }: Requirement): boolean => localSpec.test(spec) || spec.startsWith("@");
  if (offline && requirements.some(({ spec }) => /^@ *(?!file:| )/.test(spec))) {
    throw new ElbaError("cannot fetch the packages for Python while offline", { hints: ["run `elba fetch` once"] });
  }
  const pip = (flags: readonly string[]): Promise<string> => {
    const args = ["-m", "pip", "wheel", ...pipFlags, "--wheel-dir", wheels, "--constraint", constraints, ...flags];
    const words = [...args, ...(offline ? ["--no-index"] : []), "--", ...wanted];
    return reportTask(report, "Fetching", "packages for pip", () =>
      runTool("python", words, { cwd: wheels, env, signal, report }, "fetch the packages for Python"),
    );
  };

  let output: string | undefined;
  // pip builds a source that is named outright, whatever it is told.
  if (!requirements.some((one) => isDirect(one) && !one.spec.endsWith(".whl"))) {
    try {
      await pip(["--only-binary=:all:"]);
      return;
    } catch (error) {
      if (!(error instanceof ElbaError) || signal.aborted) throw error;
      output = error.output;
    }
  }
  try {
    for (const { package: pkg } of gathering.owners) {
      const own = requirements.filter((one) => one.package === nameKey(pkg.name));
      if (own.length > 0) {
        await gathering.approve(
          pkg,
          own.map(({ name, spec }) => `pip wheel ${name} ${spec}`.trim()),
        );
      }
    }
    const { owners } = gathering;
    const absent = requirements.filter((one) => !owners.some((owner) => nameKey(owner.package.name) === one.package));
    for (const { package: name, ...need } of absent) {
      await gathering.approve({ ...gathering.resolution.subject.package, name: parseName(name) }, [
        `pip wheel ${need.name} ${need.spec}`.trim(),
      ]);
    }
  } catch (error) {
    if (!(error instanceof ElbaError)) throw error;
    const notes = [
      ...error.notes,
      "wheels alone do not meet its `[pypi_dependencies]`, and a source runs code to build",
    ];
    throw new ElbaError(error.message, { notes, hints: error.hints, output });
  }
  await pip([]);
}

function normalise(name: string): string {
  return name
    .replace(/\[.*/, "")
    .replace(/[-_.]+/g, "-")
    .toLowerCase();
}

/** It becomes part of a line that pip reads, where anything else could be an option. */
function plainWord(text: string): string {
  if (/^\w[\w.!+-]*$/.test(text)) return text;
  throw new ElbaError(`\`${text}\` is no name or version of a package for Python`, {
    hints: ["run `elba update pypi`"],
  });
}
