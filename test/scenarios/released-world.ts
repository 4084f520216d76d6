/**
 * The surroundings of the data in `fixtures/released/`: the repositories, archives, indices and servers that its
 * lockfile pins. They have to stay as they are, since the lockfile holds their commits and checksums.
 */
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gitEnvironment } from "../support/git";
import { httpServer } from "../support/http";
import { collection, library } from "../support/index";
import { checkout, writeTree } from "../support/scratch";

export const released = join(checkout, "fixtures", "released", "1.0.0");

/** The contents of a directory of the fixture, by their paths in it. */
export function releasedFiles(directory) {
  const top = join(released, directory);
  const files = readdirSync(top, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = files.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path.slice(top.length + 1), readFileSync(path)]));
}

/** Commits files at a fixed date, so that the commit has the same hash on every machine. */
function commit(path, files) {
  const date = "2020-01-01T00:00:00Z";
  const env = { ...gitEnvironment({ "maintenance.auto": "false" }), GIT_AUTHOR_DATE: date, GIT_COMMITTER_DATE: date };
  const git = (...args) => execFileSync("git", args, { cwd: path, env, stdio: "pipe", encoding: "utf8" }).trim();
  writeTree(path, files);
  git("init", "--template=", "--initial-branch=main");
  git("add", "--all");
  git("commit", "--message", "Release");
  return git("rev-parse", "HEAD");
}

const gitPackages = ["head", "branch", "tag", "rev"];

/** Sets up the project `app` in the sandbox, with all that it depends on. `registry` is the URL of its registry. */
export async function releasedProject(box, registry) {
  const archives = releasedFiles("archives");
  const routes = Object.fromEntries(Object.entries(archives).map(([name, bytes]) => [`/${name}`, bytes]));
  const server = await httpServer(routes);
  const release = { tag_name: "v1.0.0", tarball_url: `${server.url}/release.tar.gz`, assets: [] };
  routes["/repos/demo/release/releases?per_page=100"] = JSON.stringify([release]);
  writeTree(box.file("archives"), archives);

  const repository = (name) => box.file(`repositories/${name}`);
  for (const name of gitPackages) commit(repository(name), library(`demo/${name}`, { version: "1.0.0" }));
  execFileSync("git", ["tag", "v1"], { cwd: repository("tag"), env: gitEnvironment() });
  const listed = commit(repository("listed"), { "listed.ipkg": "package listed\nversion = 1.0.0\n" });
  const entries = { listed: { url: `file://${repository("listed")}`, commit: listed } };
  writeTree(box.collections, { "collections/nightly-200101.toml": collection(entries) });

  for (const name of ["near", "patched", "protocol", "variable", "dev"]) {
    box.project(name, library(`demo/${name}`, { version: "1.0.0" }));
  }

  /** The fixture names the servers and the sandbox by placeholders, since each run has its own. */
  const places = { "http://registry.invalid": registry, "http://server.invalid": server.url, "/SANDBOX": box.root };
  const placed = (bytes) => Object.entries(places).reduce((text, [from, to]) => text.replaceAll(from, to), `${bytes}`);
  for (const [path, bytes] of Object.entries(releasedFiles("project"))) box.write(path, placed(bytes));
  box.configure(placed(readFileSync(join(released, "settings.toml"))));

  /** Gives every source that can move a newer version, which a lockfile that was read in full keeps out. */
  function moveOn() {
    for (const name of gitPackages) commit(repository(name), library(`demo/${name}`, { version: "1.1.0" }));
    routes["/repos/demo/release/releases?per_page=100"] = JSON.stringify([{ ...release, tag_name: "v1.1.0" }, release]);
  }

  const env = { NEIGHBOUR: "variable", npm_config_offline: "true", PIP_NO_INDEX: "1", PIP_CONFIG_FILE: "/dev/null" };
  const app = box.with({ cwd: "app", env: { ...env, PIP_FIND_LINKS: box.file("archives") } });
  return { app, moveOn };
}
