/** Describes the compiled modules of a build in such a way that two builds of the same sources can be compared. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readCompiledModule } from "../../src/compilers/idris2/ttc/module";
import { walkFiles } from "../../src/system/fs/walk";
import { sha256 } from "../../src/system/hash";

/**
 * Returns a hash of each part of each `.ttc` file under `targetDir`. It leaves out source positions and the
 * interface hashes. A generated name is written with its rank among those of the same stem, in place of its serial number, so a
 * reference that dangles, or that leads to another definition, shows as a difference.
 */
export function describeCompiled(targetDir) {
  const files = walkFiles(targetDir, (path) => path === ".elba/views").filter((path) => path.endsWith(".ttc"));
  const modules = files.map((path) => ({ path, module: readCompiledModule(readFileSync(join(targetDir, path))) }));
  const spell = speller(modules.flatMap(({ module }) => module.definitions.map(({ name }) => name)));
  const hash = (ordered, unordered = []) => {
    const inOrder = ordered.map(({ values, names }) => [values.map(withoutSerial), names.map(spell)]);
    // The order of a set of names follows their serial numbers.
    const asSets = unordered.map(({ names }) => names.map(spell).sort());
    return sha256(JSON.stringify([inOrder, asSets])).slice(0, 12);
  };

  const parts = {};
  for (const { path, module } of modules) {
    const { imports, interfaces, documentation, globalHints, settings, typeHints } = module;
    const hints = {
      values: typeHints.map(({ isDirect }) => isDirect),
      names: typeHints.flatMap((h) => [h.type, h.hint]),
    };
    const header = [{ values: imports, names: [] }, interfaces, documentation, globalHints, hints];
    parts[path] = hash([...header, ...settings]);
    for (const { name, decode } of module.definitions) {
      const { signature, body, compiledBody, calls, details, isGuarded } = decode();
      parts[`${path} ${spell(name)}`] =
        hash([signature, body, compiledBody, calls], details) + (isGuarded ? " guarded" : "");
    }
  }
  return parts;
}

/** A record update makes up a variable for each field, and names it after the field and a serial number. */
function withoutSerial(value) {
  return typeof value === "string" ? value.replace(/(?<=^(\{pattern )?[A-Za-z_']+)\d{3,}(?=\}?$)/, "") : value;
}

function speller(definedNames) {
  const numbered = (id) => id.replace(/\d+/g, (digits) => digits.padStart(12, "0"));
  const generated = definedNames.filter(({ word }) => word === undefined);
  const spellings = new Map();
  const counts = new Map();
  for (const { id, stem: written } of generated.sort((left, right) =>
    numbered(left.id) < numbered(right.id) ? -1 : 1,
  )) {
    if (spellings.has(id)) continue;
    // A case block whose function has no name yet is named after that function's place in the compiler's table.
    const stem = written.replace(/(?<=\$resolved)\d+/g, "");
    counts.set(stem, (counts.get(stem) ?? 0) + 1);
    spellings.set(id, `${stem}#${counts.get(stem)}`);
  }
  return ({ id, stem }) => spellings.get(id) ?? withoutSerial(stem);
}
