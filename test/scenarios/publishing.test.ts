import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { encodeActionResult } from "../../src/build/remote-cache/action-result";
import { checksum, tarball } from "../support/archive";
import { httpServer } from "../support/http";
import { packageIndex } from "../support/index";
import { nginx, startNginx, webDav } from "../support/nginx.mjs";
import { memoryCache, otherMachine, registryIn } from "../support/registry";
import {
  bin,
  elba,
  everyCompiler,
  fails,
  lib,
  output,
  printing,
  scenario,
  standIn,
  succeeds,
  valueModule,
} from "./world";

scenario(
  everyCompiler,
  "a package is published, used elsewhere, shared and yanked",
  async ({ box, compiler, toml }) => {
    const registry = await registryIn(box);
    const remote = await memoryCache();
    const settings = (index, more = "") => `[indices]\nteam = "${index}"\n[cache]\nremote = "${remote.url}"\n${more}`;
    const author = otherMachine(box, "author", `indices = ["${registry.index}"]`);
    const leaf = author.project("leaf", {
      "elba.toml": toml("demo/leaf", lib("Leaf")),
      "src/Leaf.idr": valueModule("Leaf", '"hello"'),
    });
    expect(await leaf.with({ stdin: `${registry.token}\r\n` }).elba("login")).toMatchObject({ status: 0 });
    await succeeds(leaf, "publish");

    const files = {
      "elba.toml": toml("demo/app", bin("app"), { "demo/leaf": "0.1" }),
      "src/Main.idr": printing("leaf", ["Leaf"]),
    };
    const user = otherMachine(box, "user", settings(registry.index, "upload = true"));
    const app = user.project("app", files);
    expect(await output(app)).toBe("hello");

    await succeeds(leaf, "yank", "demo/leaf|0.1.0");
    expect(await fails(user.project("fresh", files), "build")).toContain("yanked");

    await registry.close();
    const moved = await registryIn(box);
    const cold = otherMachine(box, "cold", settings(`index+tar+${moved.url}/index.tar.gz`));
    compiler.take();
    const locked = cold.project("app", { ...files, "elba.lock": app.read("elba.lock") });
    expect(await output(locked, "--locked")).toBe("hello");
    expect(compiler.take().modules).toEqual(["Main"]);
  },
);

scenario(
  standIn,
  "a channel publishes a path dependency as its version, and resumes a failed `post`",
  async ({ box, toml }) => {
    await succeeds(box, "index", "init", "channel");
    const hooks = `sync.command = "echo sync >> ../log"\npre = ["sh", "-c", "echo pre >> ../log"]\npost = "test -e ../up && echo {{action}} {{name}} >> ../log"`;
    const author = otherMachine(
      box,
      "author",
      `default_channels = ["team"]\n[[channel]]\nname = "team"\nroot = "../channel"\n${hooks}`,
    );
    const leaf = author.project("leaf", {
      "elba.toml": toml("demo/leaf", lib("Leaf")),
      "src/Leaf.idr": valueModule("Leaf", '"published"'),
    });
    const mid = author.project("mid", {
      "elba.toml": toml("demo/mid", lib("Mid"), { "demo/leaf": { path: "../leaf", version: "0.1" } }),
      "src/Mid.idr": valueModule("Mid", "leaf", ["Leaf"]),
    });
    expect(await fails(mid, "publish", "--dry-run")).toContain("publish `demo/leaf` there first");
    expect(await fails(leaf, "publish")).toContain("the `post` command");
    box.write("up", "");
    await succeeds(leaf, "publish");
    expect(box.read("log")).toBe("sync\npre\nsync\npublish demo/leaf\n");
    leaf.write("src/Leaf.idr", valueModule("Leaf", '"local"'));
    expect(await fails(leaf, "publish")).toContain("already published");
    await succeeds(mid, "publish");
    await succeeds(box, "index", "check", "channel");

    const host = await httpServer(({ url }, response) =>
      box.exists(`channel${url}`)
        ? response.end(readFileSync(box.file(`channel${url}`)))
        : response.writeHead(404).end(),
    );
    const files = {
      "elba.toml": toml("demo/app", bin("app"), { "demo/mid": "0.1" }),
      "src/Main.idr": printing("mid", ["Mid"]),
    };
    const user = otherMachine(box, "user", `indices = ["index+sparse+${host.url}"]`);
    expect(await output(user.project("app", files))).toBe("published");
    await succeeds(mid, "yank", "demo/mid|0.1.0");
    expect(await fails(user.project("fresh", files), "fetch")).toContain("yanked");

    box.write("channel/archives.d/demo/leaf/0.1.0.tar.gz", "other");
    expect(await fails(box, "index", "check", "channel")).toContain("has another checksum");
  },
);

scenario(
  standIn,
  "`package` runs the hooks in a clean copy, and catches a file that is left out",
  async ({ box, toml }) => {
    const pkg = box.project("leaf", {
      "elba.toml": `${toml("demo/leaf", lib("Leaf"))}\n[scripts]\nprebuild = "mkdir -p src && cp Leaf.in src/Leaf.idr"\n`,
      "Leaf.in": valueModule("Leaf", '"made"'),
      ".gitignore": "src\n",
    });
    const before = await succeeds(pkg, "package", "--json");
    await succeeds(pkg, "build");
    expect((await succeeds(pkg, "package", "--json", "--no-verify")).stdout).toBe(before.stdout);
    pkg.write(".gitignore", "src\n*.in\n");
    expect(await fails(pkg, "package")).toContain("does not build on its own");
  },
);

/** Gives a function that makes the same project, with two dependencies, on a new machine. */
function machines({ box, toml }) {
  const index = packageIndex(box.index);
  for (const name of ["demo/one", "demo/two"]) index.add(name, "1.0.0");
  const files = {
    "elba.toml": toml("demo/app", lib("App"), { "demo/one": "1", "demo/two": "1" }),
    "src/App.idr": "module App\n",
  };
  return (name, cache = "") =>
    otherMachine(box, name, `indices = ['${index.resolution}']\n[cache]\n${cache}`).project("app", files);
}

scenario(standIn, "a slow, dead or corrupt shared cache costs one warning", async (world) => {
  const machine = machines(world);
  const remote = await memoryCache();
  await succeeds(machine("first", `remote = "${remote.url}"\nupload = true`), "build");
  const slow = await httpServer(() => {});
  const dead = await httpServer();
  await dead.stop();
  const paths = [...remote.blobs.keys()];
  const hostile = tarball({ "bundle.json": "{}", "../../../escaped": "text" });
  const faults = {
    "did not answer": () => slow,
    "was refused": () => dead,
    "does not match its digest": () => {
      for (const path of paths.filter((each) => each.startsWith("/cas/"))) remote.blobs.get(path).reverse();
      return remote;
    },
    "leads out of it": () => {
      const result = encodeActionResult("elba-library-1.tar.gz", { hash: checksum(hostile), size: hostile.length });
      for (const path of paths) remote.blobs.set(path, result);
      remote.blobs.set(`/cas/${checksum(hostile)}`, hostile);
      return remote;
    },
  };
  for (const [position, [cause, arrange]] of Object.entries(faults).entries()) {
    world.compiler.take();
    const timeout = position === 0 ? 1 : 60;
    const { stderr } = await succeeds(
      machine(`m${position}`, `remote = "${arrange().url}"\ntimeout = ${timeout}`),
      "build",
    );
    expect(stderr.match(/^warning.*/gm)).toEqual([expect.stringContaining(cause)]);
    expect(world.compiler.take().modules).toEqual(["App", "One", "Two"]);
  }
  expect(remote.requests.filter(({ method }) => method === "PUT")).toHaveLength(4);
});

scenario(standIn, "an exported cache spares another machine its dependencies, unless it is damaged", async (world) => {
  const machine = machines(world);
  const file = world.box.file("builds.tar");
  await succeeds(machine("first"), "cache", "export", "--project", file);
  const second = machine("second");
  const damaged = readFileSync(file);
  damaged[600] ^= 1;
  second.write("damaged.tar", damaged);
  expect(await fails(second, "cache", "import", "damaged.tar")).toContain("is damaged");
  await succeeds(second, "cache", "import", file);
  world.compiler.take();
  await succeeds(second, "build");
  expect(world.compiler.take().modules).toEqual(["App"]);
});

if (nginx === undefined) test.skip("nginx with WebDAV is a shared cache (nginx is not installed)", () => {});
else {
  scenario(standIn, "nginx with WebDAV is a shared cache", async (world) => {
    const { box, compiler } = world;
    const machine = machines(world);
    box.write({ "dav/.keep": "", passwords: "ci:{PLAIN}dummy-secret\n" });
    const guard = `limit_except GET { auth_basic elba; auth_basic_user_file ${box.file("passwords")}; }`;
    const server = await startNginx(box.file("nginx"), `location / { ${webDav(box.file("dav"))} ${guard} }`);
    onTestFinished(server.stop);
    const first = machine("first", `remote = "${server.url}/elba"\nupload = true`);
    expect((await succeeds(first, "build")).stderr).toContain("answered 401");
    const login = { ELBA_CACHE_USERNAME: "ci", ELBA_CACHE_PASSWORD: "dummy-secret" };
    expect((await elba(first.with({ env: login }), "build", "-v")).stderr).not.toMatch(/warning|dummy-secret/);
    compiler.take();
    await succeeds(machine("second", `remote = "${server.url}/elba"`), "build");
    expect(compiler.take().modules).toEqual(["App"]);
  });
}

scenario(
  standIn,
  "a git channel takes an `.ipkg` package, even after a run that stopped before its commit",
  async ({ box, toml }) => {
    await box.run("git", "init", "--bare", "origin.git");
    await box.run("git", "clone", "origin.git", "clone");
    await succeeds(box, "index", "init", "clone");
    await box.run("sh", "-c", "cd clone && git add -A && git commit -m Start && git push -u origin HEAD");
    const channel = (post) =>
      box.configure(`[[channel]]\nname = "team"\nroot = "~/../clone"\nsync = "git pull --rebase"\npost = "${post}"`);
    const leaf = box.project("leaf", {
      "leaf.ipkg": "package leaf\nversion = 0.1\nmodules = Leaf\n",
      "Leaf.idr": valueModule("Leaf", '"bare"'),
    });
    channel("false");
    await fails(leaf, "publish", "--channel", "team");
    channel("git add -A && git commit -m '{{action}} {{name}} {{version}}' && git push");
    await succeeds(leaf, "publish", "--channel", "team");
    const app = box.project("app", {
      "elba.toml": toml("demo/app", bin("app"), { leaf: { version: "0.1", index: "index+git+../origin.git" } }),
      "src/Main.idr": printing("leaf", ["Leaf"]),
    });
    expect(await output(app)).toBe("bare");
  },
);
