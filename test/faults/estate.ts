/** A project with a dependency of each fetched kind, so that one build goes through every stage. */
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { bin, lib, printing, valueModule } from "../scenarios/world";
import { tarball } from "../support/archive";
import { gitRepository } from "../support/git";
import { httpServer } from "../support/http";

export async function estate({ box, toml }) {
  const library = (name, module) => ({
    "elba.toml": toml(`demo/${name}`, lib(module)),
    [`src/${module}.idr`]: valueModule(module, `"${name}"`),
  });
  const server = await httpServer({ "/packed.tar.gz": tarball(library("packed", "Packed")) });
  const dependencies = {
    "demo/cloned": { git: gitRepository(library("cloned", "Cloned")).url },
    "demo/packed": { url: `${server.url}/packed.tar.gz` },
  };
  const files = {
    "elba.toml": toml("demo/app", bin("app"), dependencies),
    "src/Main.idr": printing('cloned ++ " " ++ packed', ["Cloned", "Packed"]),
  };
  return { files, library, app: box.project("app", files), greeting: "cloned packed" };
}

/** Work in progress at any depth below `directory`. */
export function leftovers(directory) {
  return readdirSync(directory, { withFileTypes: true }).flatMap((entry) => {
    const path = join(directory, entry.name);
    if (/\d+_\d+(_[0-9a-f]{8}){3}~|\.new~$/.test(entry.name)) return [path];
    return entry.isDirectory() ? leftovers(path) : [];
  });
}
