import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { tarball } from "../support/archive";
import { npmRegistry } from "../support/npm";
import { fails, lib, scenario, standIn, succeeds, valueModule } from "./world";

/** A project whose packages for Node come from `packageJson`, for a user whose default registry is at `url`. */
function nodeProject({ box, toml }, url, packageJson, files = {}) {
  box.write("home/.npmrc", `registry=${url}/\nfetch-retries=0\n`);
  return box.project("app", {
    "elba.toml": toml("demo/app", `${lib("Leaf")}[npm_dependencies]\nfrom = "package.json"\n`),
    "src/Leaf.idr": valueModule("Leaf", '""'),
    "package.json": JSON.stringify(packageJson),
    ...files,
  });
}

const installed = (app, name) => JSON.parse(app.read(`target/node_modules/${name}/package.json`)).version;

function filesHolding(text, directories) {
  return directories
    .flatMap((directory) => readdirSync(directory, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .filter((file) => readFileSync(file).includes(text));
}

scenario(standIn, "the project's .npmrc chooses the registry, and its token stays there", async (world) => {
  const open = await npmRegistry([{ name: "@acme/util", version: "1.9.0" }]);
  const scripts = { postinstall: "echo > ran" };
  const own = await npmRegistry([{ name: "@acme/util", version: "1.0.0", scripts }], {
    authorization: "Bearer dummy-secret",
  });
  const npmrc = `@acme:registry=${own.url}/\n//127.0.0.1:${own.port}/:_authToken=dummy-secret\nignore-scripts=true\nsave=false\n`;
  const app = nodeProject(world, open.url, { dependencies: { "@acme/util": "^1" } }, { ".npmrc": npmrc });
  await succeeds(app, "build");
  expect(installed(app, "@acme/util")).toBe("1.0.0");
  expect(open.requests).toEqual([]);
  expect(app.exists("target/node_modules/@acme/util/ran")).toBe(false);
  expect(app.exists("target/.npmrc")).toBe(false);
  expect(filesHolding("dummy-secret", [app.path, world.box.cache])).toEqual([app.file(".npmrc")]);
});

scenario(
  standIn,
  "a login in the address of a registry is stored nowhere, and one in a spec is refused",
  async (world) => {
    const authorization = `Basic ${Buffer.from("me:dummy-secret").toString("base64")}`;
    const registry = await npmRegistry([{ name: "util", version: "1.0.0" }], {
      authorization,
      login: "me:dummy-secret",
    });
    const url = registry.url.replace("//", "//me:dummy-secret@");
    const app = nodeProject(world, url, { dependencies: { util: "1" } });
    await succeeds(app, "build");
    expect(filesHolding("dummy-secret", [app.path, world.box.cache])).toEqual([]);
    app.write(
      "package.json",
      JSON.stringify({ dependencies: { util: "1" }, overrides: { other: `${url}/other.tgz` } }),
    );
    const refusal = await fails(app, "build");
    expect(refusal).toContain("holds a login");
    expect(refusal).not.toContain("dummy-secret");
  },
);

scenario(standIn, "overrides, optional dependencies and peers are honoured and locked", async (world) => {
  const registry = await npmRegistry([
    ...["1.0.0", "1.1.0"].map((version) => ({ name: "inner", version })),
    { name: "outer", version: "1.0.0", dependencies: { inner: "^1" } },
    ...["extra", "peer", "spare"].map((name) => ({ name, version: "1.0.0" })),
    { name: "foreign", version: "1.0.0", os: ["none"] },
  ]);
  const fields = {
    dependencies: { outer: "^1" },
    optionalDependencies: { extra: "1", foreign: "1" },
    peerDependencies: { peer: "1", spare: "1" },
    peerDependenciesMeta: { spare: { optional: true } },
  };
  const local = tarball({ "package/package.json": JSON.stringify({ name: "inner", version: "1.5.0" }) });
  const app = nodeProject(world, registry.url, fields, { "inner.tgz": local });
  expect((await succeeds(app, "build")).stderr).not.toContain("warning");
  expect(readdirSync(app.file("target/node_modules"))).toEqual(["extra", "inner", "outer", "peer"]);
  expect(installed(app, "inner")).toBe("1.1.0");

  app.write("package.json", JSON.stringify({ ...fields, overrides: { outer: { inner: "1.0.0" } } }));
  expect(await fails(app, "build", "--locked")).toContain("would have to change");
  await succeeds(app, "build");
  expect(installed(app, "inner")).toBe("1.0.0");

  app.write("package.json", JSON.stringify({ ...fields, overrides: { inner: "file:inner.tgz" } }));
  await succeeds(app, "build");
  expect(app.read("elba.lock")).not.toContain(world.box.root);
  world.box.remove(world.box.cache);
  app.remove("target");
  await succeeds(app, "build", "--locked");
  expect(installed(app, "inner")).toBe("1.5.0");
});

scenario(standIn, "what elba does not honour in a package.json or a pyproject.toml is named", async ({ box, toml }) => {
  const tables = '[npm_dependencies]\nfrom = "package.json"\n[pypi_dependencies]\nfrom = "pyproject.toml"\n';
  const app = box.project("app", {
    "elba.toml": toml("demo/app", tables),
    "package.json": JSON.stringify({ workspaces: ["a"], resolutions: {}, scripts: { test: "a", postinstall: "b" } }),
    "yarn.lock": "",
    "pyproject.toml": [
      '[project]\ndynamic = ["dependencies"]\noptional-dependencies = { a = ["b"] }',
      '[dependency-groups]\ndev = ["c"]\n[tool.uv.sources]\n[tool.poetry.dependencies]\n[tool.ruff]\n',
    ].join("\n"),
  });
  const { stderr } = await succeeds(app, "fetch");
  expect([...stderr.matchAll(/does not honour `(.*)`/g)].map(([, key]) => key)).toEqual([
    "workspaces",
    "resolutions",
    "scripts.postinstall",
    "yarn.lock",
    "project.dynamic",
    "project.optional-dependencies",
    "dependency-groups",
    "tool.uv.sources",
    "tool.poetry.dependencies",
  ]);
});
