import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { commands } from "../../src/cli/table";
import { bin, lib, printing, program, scenario, standIn, succeeds, suite, valueModule } from "../scenarios/world";
import { tarball } from "../support/archive";
import { gitOverHttp, gitRepository } from "../support/git";
import { httpServer } from "../support/http";
import { memoryCache, registryIn } from "../support/registry";

const marked = /secret-[a-z]+/g;

function withLogin(url, password) {
  return url.replace("://", `://me:${password}@`);
}

/** Each marked secret in the names and contents of the files below `root`, with where it is. */
function secretsBelow(root, more) {
  return readdirSync(root, { recursive: true }).flatMap((path) => {
    const bytes = lstatSync(join(root, path)).isFile() ? readFileSync(join(root, path)) : Buffer.alloc(0);
    const content = (bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes).toString("latin1");
    const found = [...(`${path} ${content}`.match(marked) ?? []), ...more.filter((text) => content.includes(text))];
    return found.map((secret) => `${path}: ${secret}`);
  });
}

scenario(standIn, "no command stores or prints a secret", async ({ box, toml }) => {
  const libraryFiles = (name) => ({
    "elba.toml": toml(`demo/${name.toLowerCase()}`, lib(name) + bin(`${name.toLowerCase()}-tool`)),
    [`src/${name}.idr`]: valueModule(name, '"text"'),
    "src/Main.idr": printing('"tool"'),
  });
  const repository = gitRepository(libraryFiles("Cloned"), { path: box.file("served/cloned") });
  const git = await httpServer(gitOverHttp(dirname(repository.path)));
  const web = await httpServer({ "/a.tar.gz": tarball(libraryFiles("Packed")), "/asset.txt": "asset" });
  const registry = await registryIn(box);
  const remote = await memoryCache();
  const gitUrl = withLogin(`${git.url}/cloned`, "secret-git");

  box.write(
    "home/.elba/config",
    `indices = ["${withLogin(registry.index, "secret-index")}"]
collections = "dir+default-collections"
[cache]
remote = "${withLogin(remote.url, "secret-cache")}"
upload = true
[env]
API_KEY = "secret-setting"
`,
  );
  const env = { LDAP_PASSWORD: "secret-ldap", IDRIS_TOKEN: "secret-idris", GITHUB_TOKEN: "secret-github" };
  const user = box.with({ env: { ...env, MIRROR: withLogin(web.url, "secret-variable") } });
  const rest = `[scripts]\nhello = "true"\n[assets]\nnotes = { url = "${withLogin(web.url, "secret-asset")}/asset.txt" }\n`;
  const app = user.project("app", {
    "elba.toml": toml("demo/app", lib("Own") + bin("app") + suite("spec", "Spec") + rest, {
      "demo/cloned": { git: gitUrl },
      "demo/packed": { url: "${MIRROR}/a.tar.gz" },
    }),
    "src/Own.idr": valueModule("Own", "cloned ++ packed", ["Cloned", "Packed"]),
    "src/Main.idr": printing("own", ["Own"]),
    "tests/Spec.idr": program('putStrLn "tested"', [], "Spec"),
  });
  const published = user.project("published", libraryFiles("Published"));

  const steps = [
    [user, "new demo/fresh"],
    [user.project("started"), "init demo/started"],
    [published.with({ stdin: `${registry.token}\n` }), "login"],
    [published, "package"],
    [published, "publish"],
    ...[
      "add demo/published",
      "fetch",
      "build --timings",
      "check",
      "build",
      "build",
      "run",
      "test --junit junit.xml",
      "repl",
      "doc --deps",
      "script hello",
      "update",
      "outdated",
      "audit",
      "diff demo/published",
      "tree",
      "why demo/cloned",
      "search published",
      "info demo/published",
      "metadata",
      "plan",
      "exec true",
      "ipkg",
      "install",
      `install --git ${gitUrl}`,
      "install demo/published",
      "install --list",
      "uninstall demo/published",
      "export exported",
      "cache export builds.tar",
      "cache import builds.tar",
      "cache verify",
      "vendor",
      "remove demo/published",
      "doctor",
      "toolchain list",
      "print-config",
      "config set jobs 2",
      "yank demo/published|0.1.0",
      "index init ../new-index",
      `registry tokens ${registry.directory}`,
      "completions bash",
      "help",
      "env",
      "logout",
      "gc",
      "clean",
    ].map((line) => [app.with({ stdin: ":q\n" }), line]),
  ];
  const untried = commands.filter(({ name }) => !steps.some(([, line]) => line.split(" ")[0] === name));
  expect(untried.map(({ name }) => name)).toEqual([]);

  const typedByUser = [join("home", ".elba", "config"), join("app", "elba.toml")];
  const logins = relative(box.root, join(box.home, ".local/share/elba/logins.toml"));
  for (const [place, line] of steps) {
    const { status, stdout, stderr } = await place.elba("--verbose", ...line.split(" "));
    // These two commands get as far as the stand-in's compiled files, which they cannot read.
    if (/^(audit|diff)/.test(line)) expect(stderr).toContain("cannot read the compiled file");
    else if (line !== "doctor") expect(status, `${line}: ${stderr}`).toBe(0);
    // Showing the settings and the variables is what these two commands are for.
    if (line !== "print-config" && line !== "env") expect(`${stdout}${stderr}`.match(marked), line).toBeNull();
    const stored = secretsBelow(box.root, [registry.token]);
    const leaks = stored.filter((found) => ![...typedByUser, logins].some((path) => found.startsWith(`${path}: `)));
    expect(leaks, line).toEqual([]);
  }
  expect(remote.blobs.size).toBeGreaterThan(0);
  for (const [name, blob] of remote.blobs) box.write(`uploaded${name}`, blob);
  expect(secretsBelow(box.file("uploaded"), [registry.token])).toEqual([]);
});

/** Serves a library with a program, an asset and an index, whatever the query. */
async function querySetting({ box, toml }) {
  const archive = tarball({
    "elba.toml": toml("demo/packed", lib("Packed") + bin("packed-tool")),
    "src/Packed.idr": valueModule("Packed", '"text"'),
    "src/Main.idr": printing('"tool"'),
  });
  const files = { "/a.tar.gz": archive, "/asset.txt": "asset" };
  const { url } = await httpServer((request, response) => response.end(files[request.url.split("?")[0]]));
  const entry = (location) => JSON.stringify({ name: "demo/packed", version: "0.1.0", location: `tar+${location}` });
  const index = (location) => tarball({ "index.toml": "[index]\n", "demo/packed": entry(location) });
  files["/index.tar.gz"] = index(`${url}/a.tar.gz`);
  files["/signing.tar.gz"] = index(`${url}/a.tar.gz?sig=secret-location`);
  const app = (dependency, rest = "") =>
    box.with({ env: { TOKEN: "secret-variable" } }).project("app", {
      "elba.toml": toml("demo/app", lib("Own") + bin("app") + rest, { "demo/packed": dependency }),
      "src/Own.idr": valueModule("Own", "packed", ["Packed"]),
      "src/Main.idr": printing("own", ["Own"]),
    });
  const typed = [join("home", ".elba", "config"), join("app", "elba.toml")];
  const holders = () => {
    const paths = secretsBelow(box.root, []).map((found) => found.split(": ")[0]);
    return [...new Set(paths)].filter((path) => !typed.includes(path));
  };
  return { url, app, holders };
}

const queryWarning = /^warning: the query of `http:[^`?]*` is written to/m;

for (const [what, declare] of Object.entries({
  "a dependency": (url) => [{ url: `${url}/a.tar.gz?ref=main&k=secret-query` }],
  "a query with no names": (url) => [{ url: `${url}/a.tar.gz?secret-query` }],
  "an address that also has a variable": (url) => [{ url: `${url}/a.tar.gz?a=\${TOKEN}&b=secret-query` }],
  "an asset": (url) => [{ url: `${url}/a.tar.gz` }, `[assets]\nnotes = { url = "${url}/asset.txt?k=secret-query" }\n`],
  "an index with no alias": (url) => [{ version: "0.1", index: `index+tar+${url}/index.tar.gz?k=secret-query` }],
  "an index's entry": (url) => [{ version: "0.1", index: `index+tar+${url}/signing.tar.gz` }],
})) {
  scenario(standIn, `a secret in the query of ${what} reaches only the lockfile, with a warning`, async (world) => {
    const { url, app, holders } = await querySetting(world);
    const project = app(...declare(url));
    const { stderr } = await succeeds(project, "build");
    expect(stderr).toMatch(queryWarning);
    expect(stderr.match(marked)).toBeNull();
    expect((await succeeds(project, "vendor")).stderr).not.toMatch(queryWarning);
    // The cache's copy of an index holds whatever the index does.
    expect(holders().filter((path) => !path.endsWith(join("demo", "packed")))).toEqual([join("app", "elba.lock")]);
  });
}

scenario(standIn, "a secret in a query is written nowhere if a variable or an alias stands for it", async (world) => {
  const { url, app, holders } = await querySetting(world);
  world.box.write(
    "home/.elba/config",
    `collections = "dir+default-collections"\n[indices]\nteam = "index+tar+${url}/index.tar.gz?k=secret-index"\n`,
  );
  const asset = `[assets]\nnotes = { url = "${url}/asset.txt?k=\${TOKEN}" }\n`;
  for (const dependency of [{ url: `${url}/a.tar.gz?ref=main&k=\${TOKEN}` }, "0.1"]) {
    const project = app(dependency, asset);
    for (const line of ["build", "update", "tree", "metadata", "plan", "ipkg", "doc", "install --force", "vendor"]) {
      const { stdout, stderr } = await succeeds(project, "--verbose", ...line.split(" "));
      expect(stderr, line).not.toMatch(queryWarning);
      expect(`${stdout}${stderr}`.match(marked), line).toBeNull();
      expect(holders(), line).toEqual([]);
    }
  }
});

scenario(standIn, "`install` and `package` warn of a secret in a query that they write down", async (world) => {
  const { url, app, holders } = await querySetting(world);
  const installed = await succeeds(world.box, "install", `demo/packed@tar+${url}/a.tar.gz?k=secret-query`);
  expect(installed.stderr).toMatch(queryWarning);
  expect(holders().filter((path) => !path.startsWith(join("home", ".elba", "bin")))).toEqual([]);
  const asset = `[assets]\nnotes = { url = "${url}/asset.txt?k=secret-query" }\n`;
  const { stderr } = await succeeds(app("0.1", asset), "package", "--no-verify");
  expect(stderr).toMatch(queryWarning);
});

scenario(standIn, "the records in which 1.0.0 kept settings are deleted by the next command", async ({ box, toml }) => {
  const record = join(box.cache, "meta/stamps/5f3a9c1.json");
  box.write(relative(box.root, record), '{"format":2,"state":{"question":"secret-setting"}}');
  await succeeds(box.project("app", { "elba.toml": toml("demo/app", "") }), "fetch");
  expect(box.exists(record)).toBe(false);
});

scenario(standIn, "a fetched package's options are filtered for `doc --deps` and `install`", async (world) => {
  const { box, compiler, toml } = world;
  const options = `idris_opts = ["--total", "--dumpcases", "${box.file("written")}"]\n`;
  const { url } = gitRepository({
    "elba.toml": toml("demo/leaf", lib("Leaf") + options + bin("leaf", "Main", options)),
    "src/Leaf.idr": valueModule("Leaf", '"text"'),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", lib("Own"), { "demo/leaf": { git: url } }),
    "src/Own.idr": valueModule("Own", "leaf", ["Leaf"]),
  });
  compiler.before('{ echo "$@"; cat *.ipkg; } >> "$log/given"');
  await app.elba("doc", "--deps");
  expect((await succeeds(box, "install", "--git", url)).stderr).toContain("without its options `--dumpcases");
  expect(box.read("calls/stand-in/given")).toMatch(/--mkdoc[^]*--total/);
  expect(box.read("calls/stand-in/given")).not.toContain("--dumpcases");
});
