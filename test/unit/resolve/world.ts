/** Sets up a project in a temporary directory, with its own settings, cache and default index, for in-process tests. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { loadSettings } from "../../../src/config/settings";
import { openProject } from "../../../src/session/manifests";
import { fetchProject } from "../../../src/session/project";
import { gitEnvironment } from "../../support/git";
import { library, packageIndex } from "../../support/index";
import { scratch, writeTree } from "../../support/scratch";

export function world(files = {}) {
  const root = scratch({ "home/.keep": "", "app/.keep": "", "pack-db/collections/.keep": "", ...files });
  const cwd = join(root, "app");
  const events = [];
  const env = { ...gitEnvironment(), HOME: join(root, "home") };
  const self = {
    root,
    env,
    events,
    index: packageIndex(join(root, "index")),
    write: (changed) => writeTree(root, changed),
    remove: (path) => rmSync(join(root, path), { recursive: true, force: true }),
    useIndex(resolution) {
      const head = 'collections = "dir+pack-db"\n[directories]\ncache = "cache"\n';
      self.write({ ".elba/config": `${head}[indices]\nmain = "${resolution}"\n` });
    },
    /** Writes the root's manifest. */
    app: (dependencies, rest = "") => writeTree(cwd, library("demo/app", { dependencies, rest })),
    lock: () => (existsSync(join(cwd, "elba.lock")) ? readFileSync(join(cwd, "elba.lock"), "utf8") : undefined),
    session: () => ({
      cwd,
      env,
      settings: loadSettings({ cwd, env }),
      report: (event) => events.push(event),
      signal: new AbortController().signal,
    }),
    fetch(options = {}) {
      const session = self.session();
      return fetchProject(session, openProject(session, options), { dev: false, ...options });
    },
    /** The whole text of the error that `fetch` fails with. */
    failure: (options) =>
      self.fetch(options).then(
        () => "no failure",
        (error) =>
          error.name === "ElbaError"
            ? [error.message, ...error.notes, ...error.hints].join("\n")
            : Promise.reject(error),
      ),
    warnings: () => events.filter(({ type }) => type === "warning").map(({ message }) => message),
  };
  self.useIndex("index+dir+index");
  return self;
}

/** The version of each package below the root, by name. */
export function versions(graph) {
  const found = new Set([...graph.root.dependencies, ...graph.devDependencies]);
  for (const each of found) each.dependencies.forEach((dependency) => found.add(dependency));
  return Object.fromEntries([...found].map((each) => [each.package.name, each.package.version.text]));
}

export function under(directory, files) {
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [`${directory}/${path}`, content]));
}
