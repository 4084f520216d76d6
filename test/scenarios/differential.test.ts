/** The differential check on the real Idris 2: chosen edits, seeded edits, and proof that the check can fail. */
import { readFileSync } from "node:fs";
import { expect, onTestFinished, vi } from "vitest";
import { Idris2Judge } from "../../src/compilers/idris2/importers/judge";
import { readCompiledModule } from "../../src/compilers/idris2/ttc/module";
import { checkEdits, compareBuilds } from "../differential/check";
import {
  breakingEdits,
  evaluatedFunctions,
  evaluatedMethods,
  harmlessEdits,
  knownMisses,
  twoPackages,
  visibleEdits,
} from "../differential/samples";
import { bin, elba, fails, lib, scenario, succeeds } from "./world";

/** Makes two copies of some files, each with its own cache. The project is the directory `app`. */
function copiesOf(box, files, runWith?) {
  const [incremental, clean] = ["incremental", "clean"].map((name) => {
    const cache = box.file(`${name}/cache`);
    const root = box.with({ env: { ELBA_DIRECTORIES_CACHE: cache } }).project(name, files);
    const app = root.with({ cwd: "app" });
    const run = async (words) => {
      const { status, stdout } = await elba(app, ...words);
      return { status, stdout: stdout.replaceAll("[ROOT]", box.root) };
    };
    return { root, path: app.path, cache, elba: run };
  });
  const write = (changes) => [incremental, clean].forEach(({ root }) => root.write(changes));
  return { incremental, clean, runWith, write };
}

const importerOf = ({ importerName = "B#" }, at) => importerName.replace("#", at);

/** Sample `n` is the module `An`, in its state before or after the edit, and its importer `Bn`. */
function sampleFiles(samples, state) {
  const files = {};
  samples.forEach((sample, at) => {
    const { module, edit, importer } = sample;
    expect(module).toContain(edit[0]);
    const name = importerOf(sample, at);
    files[`app/src/A${at}.idr`] = `module A${at}\n${state === "before" ? module : module.replace(...edit)}\n`;
    files[`app/src/${name.replace(".", "/")}.idr`] = `module ${name}\nimport A${at}\n${importer}\n`;
  });
  return files;
}

/** Builds the samples, edits them all, and compares the next build with a clean one. */
async function editSamples({ box, toml }, samples, main?) {
  const modules = samples.flatMap((sample, at) => [`A${at}`, importerOf(sample, at)]);
  const manifest = toml("demo/app", lib(...modules) + (main ? bin("app") : ""));
  const files = {
    "app/elba.toml": manifest,
    ...sampleFiles(samples, "before"),
    ...(main && { "app/src/Main.idr": main }),
  };
  const subject = copiesOf(box, files, main && []);
  const first = await subject.incremental.elba(["check", "--json"]);
  expect(first.status, first.stdout).toBe(0);
  subject.write(sampleFiles(samples, "after"));
  return compareBuilds(subject);
}

const titlesOf = (samples, modules) =>
  samples.filter((one, at) => modules.includes(importerOf(one, at))).map(({ title }) => title);

scenario(["idris2"], "an importer is kept after an edit that it cannot see", async (world) => {
  const { status, differences, kept } = await editSamples(world, harmlessEdits);
  expect({ status, differences }).toEqual({ status: 0, differences: [] });
  expect(titlesOf(harmlessEdits, kept)).toEqual(harmlessEdits.map(({ title }) => title));
});

scenario(["idris2"], "an importer is compiled again after an edit that it can see", async (world) => {
  const { status, differences, dirty } = await editSamples(world, visibleEdits);
  expect({ status, differences }).toEqual({ status: 0, differences: [] });
  expect(titlesOf(visibleEdits, dirty)).toEqual(visibleEdits.map(({ title }) => title));
});

for (const sample of breakingEdits) {
  scenario(["idris2"], `an importer fails as in a clean build after ${sample.title}`, async (world) => {
    const { status, differences, diagnostics } = await editSamples(world, [sample]);
    expect({ status, differences }).toEqual({ status: 1, differences: [] });
    expect(diagnostics).toContainEqual(expect.objectContaining({ severity: "error", file: "B0.idr" }));
  });
}

for (const [kind, samples] of Object.entries({ method: evaluatedMethods, function: evaluatedFunctions })) {
  scenario(["idris2"], `an importer fails after the change of a ${kind} that it evaluates`, async ({ box, toml }) => {
    const importers = samples.map(importerOf);
    const files = { "app/elba.toml": toml("demo/app", lib(...importers)), ...sampleFiles(samples, "before") };
    const root = box.project("root", files);
    const app = root.with({ cwd: "app" });
    await succeeds(app, "check", "--keep-going");
    root.write(sampleFiles(samples, "after"));
    const report = await fails(app, "check", "--keep-going");
    const failed = importers.filter((name) => report.includes(`src/${name}.idr`));
    expect(titlesOf(samples, failed)).toEqual(samples.map(({ title }) => title));
  });
}

const interfaceHash = ({ path }) => readCompiledModule(readFileSync(path)).interfaceHash;

for (const { sample, main, difference } of knownMisses) {
  scenario(["idris2"], `with the compiler's own rule, the check catches ${sample.title}`, async (world) => {
    const weakened = vi.spyOn(Idris2Judge.prototype, "whyRecompile").mockImplementation(({ locate }) => {
      const { before, after } = locate("A0") ?? {};
      const isSame = before === undefined || interfaceHash(before) === interfaceHash(after);
      return isSame ? undefined : { reason: "its hash changed", canWait: false };
    });
    onTestFinished(() => weakened.mockRestore());
    const { differences, kept } = await editSamples(world, [sample], main);
    expect(kept).toContain("B0");
    expect(differences.join("\n")).toMatch(difference);
  });
}

for (const seed of (process.env.ELBA_TEST_SEEDS ?? "1,2,3").split(",").map(Number)) {
  scenario(["idris2"], `edits of two packages from seed ${seed} give what clean builds give`, async ({ box, toml }) => {
    const manifests = {
      "app/elba.toml": toml("demo/app", bin("app"), { "demo/shapes": { path: "../shapes" } }),
      "shapes/elba.toml": toml("demo/shapes", lib("Shapes", "Geometry.Types", "Geometry.Text")),
    };
    const subject = copiesOf(box, { ...manifests, ...twoPackages }, []);
    const files = Object.keys(twoPackages).map((file) => `../${file}`);
    let keptCount = 0;
    for await (const { number, kind, file, differences, kept } of checkEdits(subject, { files, seed, count: 5 })) {
      expect(differences, `edit ${number}: ${kind} in ${file}`).toEqual([]);
      keptCount += kept.length;
    }
    expect(keptCount).toBeGreaterThan(0);
  });
}
