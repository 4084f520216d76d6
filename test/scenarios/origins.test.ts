/** A name has the same origin for the users of a published package as it had when the package was verified. */
import { expect } from "vitest";
import { gitRepository } from "../support/git";
import { collection, section } from "../support/index";
import { otherMachine, registryIn } from "../support/registry";
import { bin, fails, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

const collectionFile = "home/default-collections/collections/mine.toml";

const ipkg = (name, module, value, depends = "base") => ({
  [`${name}.ipkg`]: `package ${name}\nversion = 1.0\ndepends = ${depends}\nmodules = ${module}\n`,
  [`${module}.idr`]: valueModule(module, value, depends === "pear" ? ["Pear"] : []),
});

/** The collection has a `pear` that is "ripe". `publishPear` puts a "rotten" one into the registry or the channel. */
async function orchard({ box, toml }, destination = "registry") {
  box.write(collectionFile, collection({ pear: gitRepository(ipkg("pear", "Pear", '"ripe"')) }));
  const registry = destination === "registry" ? await registryIn(box) : undefined;
  if (registry === undefined) await succeeds(box, "index", "init", "channel");
  const index = registry?.index ?? `index+dir+${box.file("channel")}`;
  const channel = registry ? "" : 'default_channels = ["team"]\nchannel = [{ name = "team", root = "../channel" }]\n';
  const machine = (name) => otherMachine(box, name, `collection = "mine"\n${channel}[indices]\nteam = "${index}"\n`);
  const [author, user] = [machine("author"), machine("user")];

  async function publish(name, files) {
    const project = author.project(name, files);
    if (registry !== undefined) {
      const group = files["elba.toml"] === undefined ? "legacy" : "demo";
      const { stdout } = await succeeds(box, "registry", "token", registry.directory, "--group", group);
      expect(await author.with({ stdin: stdout.match(/elba_\w+/)[0] }).elba("login")).toMatchObject({ status: 0 });
    }
    return succeeds(project, "publish");
  }
  const jam = (pear, rest = "") => ({
    "elba.toml": toml("demo/jam", lib("Jam") + bin("jar") + rest, { pear }),
    "src/Jam.idr": valueModule("Jam", "pear", ["Pear"]),
    "src/Main.idr": printing("jam", ["Jam"]),
  });
  const app = (dependencies = { "demo/jam": "0.1" }, rest = "") =>
    user.project("app", {
      "elba.toml": toml("demo/app", bin("app") + rest, dependencies),
      "src/Main.idr": printing("jam", ["Jam"]),
    });
  async function installed() {
    await succeeds(user, "install", "demo/jam");
    return (await user.run(box.file("user/.elba/bin/jar"))).stdout.trim();
  }
  const publishPear = () => publish("pear", ipkg("pear", "Pear", '"rotten"'));
  return { author, publish, publishPear, jam, app, installed };
}

for (const destination of ["registry", "channel"]) {
  scenario(standIn, `a name from the collection stays so, though the ${destination} has it too`, async (world) => {
    const { publish, publishPear, jam, app } = await orchard(world, destination);
    await publish("jam", jam("any"));
    await publishPear();
    expect(await output(app())).toBe("ripe");

    const { stderr } = await publish("jelly", ipkg("jelly", "Jam", "pear", "pear"));
    expect(stderr).toContain("warning: `pear` is published as coming from the compiler or the collection");
    const fresh = app({ jelly: { version: "1", index: "team" } });
    expect(await output(fresh)).toBe("ripe");
    world.box.write(collectionFile, collection({}));
    expect(await fails(fresh, "update")).toContain("`pear`");
  });

  scenario(standIn, `a name from the ${destination} stays so, though the collection has it too`, async (world) => {
    const { publish, publishPear, jam, app, installed } = await orchard(world, destination);
    await publishPear();
    await publish("jam", jam({ version: "1", index: "team" }));
    expect(await output(app())).toBe("rotten");
    expect(await installed()).toBe("rotten");
    expect(await fails(app({ "demo/jam": "0.1", pear: "any" }), "fetch")).toContain("two different sources");
    expect(await output(app(undefined, section("patch", { pear: { path: "../../author/pear" } })))).toBe("rotten");
  });
}

scenario(standIn, "a name from an index is not published as the collection's", async (world) => {
  const { author, jam } = await orchard(world, "channel");
  const project = author.project("jam", jam({ version: "1", index: "team" }));
  expect(await fails(project, "publish")).toContain("publish `pear` there first");
});

scenario(standIn, "two published packages cannot mean different things by one name", async (world) => {
  const { publish, publishPear, jam, app } = await orchard(world, "channel");
  await publishPear();
  await publish("jam", jam("any"));
  const tart = {
    "elba.toml": world.toml("demo/tart", lib("Tart"), { pear: { version: "1", index: "team" } }),
    "src/Tart.idr": valueModule("Tart", "pear", ["Pear"]),
  };
  await publish("tart", tart);
  for (const source of ["0.1", { path: "../../author/tart" }]) {
    const stderr = await fails(app({ "demo/jam": "0.1", "demo/tart": source }), "fetch");
    expect(stderr).toContain("two different sources are given for `pear`");
  }
  expect(await output(app({ "demo/jam": "0.1", pear: { version: "1", index: "team" } }))).toBe("rotten");
});

scenario(standIn, "a package in the index does not replace a built-in library", async (world) => {
  const { publish, app } = await orchard(world, "channel");
  await publish("contrib", ipkg("contrib", "Other", '"other"'));
  await publish("jelly", ipkg("jelly", "Jam", '"plain"', "contrib"));
  const project = app({ jelly: { version: "1", index: "team" } });
  await succeeds(project, "fetch");
  expect(project.read("elba.lock")).not.toContain("contrib");
});

scenario(standIn, "an entry that does not give the origin is read as it was verified", async (world) => {
  const { box } = world;
  const { publish, publishPear, jam, app } = await orchard(world, "channel");
  await publishPear();
  await publish("jam", jam("any"));
  const entry = JSON.parse(box.read("channel/demo/jam"));
  expect(entry.dependencies).toEqual([{ name: "pear", req: "any", indexed: false }]);
  const earlier = { ...entry, dependencies: [{ name: "pear", req: "any" }] };
  box.write("channel/demo/jam", JSON.stringify(earlier));
  const project = app();
  expect(await output(project)).toBe("ripe");

  // An entry that was written by hand means the index's package, and a lockfile that has that one stays.
  box.write("channel/demo/jam", JSON.stringify({ ...earlier, checksum: undefined }));
  await succeeds(project, "update");
  expect(await output(project)).toBe("rotten");
  box.write("channel/demo/jam", JSON.stringify(earlier));
  expect(await output(project, "--locked")).toBe("rotten");

  box.write(collectionFile, collection({}));
  await succeeds(project, "update");
  expect(await output(project)).toBe("rotten");
});

scenario(standIn, "a package is verified and installed with no source that its users lack", async (world) => {
  const { author, publish, jam, installed } = await orchard(world, "channel");
  const fork = gitRepository({
    ...ipkg("pear", "Pear", '"fork"'),
    "Pear.idr": valueModule("Pear", '"fork"').replaceAll("pear", "plum"),
  });
  const custom = section("custom.all.pear", { type: "git", url: fork.url, commit: fork.first, ipkg: "pear.ipkg" });
  const needsFork = { "src/Jam.idr": valueModule("Jam", "plum", ["Pear"]) };

  const member = {
    ...jam("any", section("workspace", { "demo/pear": "pear" })),
    ...needsFork,
    "pear/elba.toml": world.toml("demo/pear", lib("Pear")),
    "pear/src/Pear.idr": valueModule("Pear", '"member"').replaceAll("pear", "plum"),
  };
  const withMember = author.project("member", member);
  await succeeds(withMember, "check");
  expect(await fails(withMember, "package")).toContain("does not build on its own");

  author.write("CONFIG/pack/pack.toml", custom);
  const withGlobal = author.project("global", { ...jam("any"), ...needsFork });
  await succeeds(withGlobal, "check");
  expect(await fails(withGlobal, "package")).toContain("does not build on its own");

  await publish("jam", { ...jam("any"), "pack.toml": custom });
  expect(await installed()).toBe("ripe");
});
