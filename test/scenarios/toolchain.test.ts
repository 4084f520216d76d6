/** A compiler is exported on one machine, and added or pinned on another that has no Idris and no Chez Scheme. */
import { readdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { toolchainPlatform } from "../../src/compilers/toolchain/bundle";
import { hashContents } from "../../src/compilers/toolchain/record";
import { walkFiles } from "../../src/system/fs/walk";
import { checksum, tarOf } from "../support/archive";
import { testWith } from "../support/compilers";
import { gitRepository } from "../support/git";
import { httpServer } from "../support/http";
import { inProcess } from "../support/in-process";
import { memoryCache } from "../support/registry";
import { manifest, sandbox } from "../support/sandbox";
import { installOriginal, otherMachine } from "../support/toolchain";
import { bin, elba, fails, lib, output, printing, succeeds, valueModule } from "./world";

const platform = toolchainPlatform();
const store = ".local/share/elba/toolchains";
const hello = {
  "elba.toml": manifest("demo/app", `language = "idris2"\n${bin("app")}`),
  "src/Main.idr": printing('"hello"'),
};
const pin = (url, sha256, key = platform) => `[toolchain.${key}]\nurl = "${url}"\nsha256 = "${sha256}"\n`;

async function exported() {
  const box = sandbox();
  const origin = installOriginal(box);
  const { stdout } = await succeeds(origin, "toolchain", "export", "idris2.tar.gz");
  const file = box.file("idris2.tar.gz");
  return { box, origin, stdout, file, bytes: readFileSync(file), other: otherMachine(box) };
}

async function pinned(settings = "") {
  const world = await exported();
  const server = await httpServer({ "/idris2.tar.gz": world.bytes });
  const url = `${server.url}/idris2.tar.gz`;
  const app = world.other.project("app", { ...hello, ".elba/config": settings + pin(url, checksum(world.bytes)) });
  return { ...world, server, url, app };
}

async function listed(directory) {
  return JSON.parse((await succeeds(directory, "toolchain", "list", "--json")).stdout);
}

/** Makes another archive from an exported one. Unless `reseal` is false, its record still matches its files. */
async function altered({ box, file }, change, reseal = true) {
  box.remove("altered");
  const tree = box.project("altered");
  await tree.run("tar", "-xzf", file, "--strip-components=1");
  const record = JSON.parse(tree.read("elba-toolchain.json"));
  change(tree, record);
  const files = walkFiles(tree.path).filter((path) => path !== "elba-toolchain.json");
  if (reseal) record.contents = hashContents(files.map((path) => [path, checksum(readFileSync(tree.file(path)))]));
  tree.write("elba-toolchain.json", JSON.stringify(record));
  return tarOf(tree.path);
}

describe.skipIf(process.platform !== "linux")("on Linux", () => {
  test("an archive has the compiler, its own libraries, Chez and the licences, and is reproducible", async () => {
    const { box, origin, stdout, file, bytes, other } = await exported();
    expect(stdout).toContain(pin("https://example.com/idris2.tar.gz", checksum(bytes)));
    const names = (await box.run("tar", "-tzf", file)).stdout.replaceAll(`idris2-0.8.0-${platform}/`, "").split("\n");
    expect(names).toEqual(
      expect.arrayContaining([
        "bin/chez_app/licenses/copyright",
        "bin/chez_app/petite.boot",
        "idris2-0.8.0/contrib-0.8.0/contrib.ipkg",
        "idris2-0.8.0/support/chez/support.ss",
        "share/licenses/idris2/LICENSE",
      ]),
    );

    origin.write({
      "origin/idris/idris2-0.8.0/mine-1.0/mine.ipkg": "package mine\n",
      "origin/idris/idris2-0.8.0/lib/libmine.so": "",
      "origin/chez/lib/petite.boot": "petite",
    });
    await succeeds(origin, "toolchain", "export", "again.tar.gz");
    expect(checksum(readFileSync(box.file("again.tar.gz")))).toBe(checksum(bytes));
    await succeeds(other, "toolchain", "add", file);
    await succeeds(other, "toolchain", "export", "onward.tar.gz");
    expect(checksum(readFileSync(other.file("onward.tar.gz")))).toBe(checksum(bytes));
  });

  test("an added toolchain builds without its original, survives `clean` and `gc`, and can be removed", async () => {
    const { box, file, bytes } = await exported();
    box.remove("origin");
    const other = otherMachine(box, "a home with spaces");
    const app = other.project("app", hello);
    expect(await fails(app, "build")).toContain("elba toolchain add");
    await succeeds(other, "toolchain", "add", file, "--sha256", checksum(bytes).toUpperCase());
    expect((await succeeds(other, "toolchain", "add", file)).stderr).toContain("Kept");
    await succeeds(other, "clean");
    await succeeds(other, "gc", "--max-size", "0");
    expect((await succeeds(app, "build")).stderr).toContain("Using Idris 2 version 0.8.0, since there is no `idris2`");
    expect(await output(app)).toBe("hello");
    const name = `0.8.0-${checksum(bytes).slice(0, 12)}`;
    expect((await listed(app)).compilers).toMatchObject([{ name, version: "0.8.0", origins: ["elba"], chosen: true }]);

    await succeeds(app, "install");
    expect(await fails(other, "toolchain", "remove", "0.7.0")).toContain(`it has \`${name}\``);
    expect((await succeeds(other, "toolchain", "remove", "0.8.0")).stderr).toContain("ran on its Chez Scheme: `app`");
    expect(other.exists(store)).toBe(false);
    expect(await fails(app, "build")).toContain("there is no `idris2` on the PATH");
  });

  test("a faulty archive is refused with its cause, and nothing is left behind", async () => {
    const world = await exported();
    const { bytes, other } = world;
    const failing = (message) => (tree) =>
      tree.tool("scheme", `echo "${message}" >&2; exit 127`, tree.file("bin/chez_app"));
    const cases = [
      ["it is cut short", bytes.subarray(0, bytes.length / 2)],
      ["it is a web page", "<!DOCTYPE html>"],
      ["it is no toolchain", tarOf(world.box.file("origin"))],
      ["it is damaged: its files", await altered(world, (tree) => tree.remove("idris2-0.8.0/base-0.8.0"), false)],
      ["it is for `linux-s390x`", await altered(world, (_, record) => (record.platform = "linux-s390x"))],
      ["a later version of elba", await altered(world, (_, record) => (record.format = 2))],
      ["`elba-toolchain.json` is damaged", await altered(world, (_, record) => (record.version = "../0.8.0"))],
      ["finds no prelude", await altered(world, (tree) => tree.remove("idris2-0.8.0/prelude-0.8.0"))],
      [
        "needs the system library `libtinfo.so.6`",
        await altered(
          world,
          failing("error while loading shared libraries: libtinfo.so.6: cannot open shared object file"),
        ),
      ],
      [
        "needs version `GLIBC_9.1` of the system library `libc.so.6`",
        await altered(world, failing("scheme: /lib/libc.so.6: version \\`GLIBC_9.1' not found")),
      ],
    ];
    for (const [cause, content] of cases) {
      writeFileSync(other.file("faulty"), content);
      expect(await fails(other, "toolchain", "add", "faulty")).toContain(cause);
      expect(other.exists(store), cause).toBe(false);
    }
    expect(await fails(other, "toolchain", "add", world.file, "--sha256", "0".repeat(64))).toContain("does not match");
    expect(await fails(other, "toolchain", "add", "missing")).toContain("is not a file");
    expect(other.exists(store)).toBe(false);
  });

  test("a toolchain is added from a URL, once if its checksum is given, and is replaced when it is damaged", async () => {
    const { app, other, server, url, bytes } = await pinned();
    const sha256 = checksum(bytes);
    expect(await fails(other, "toolchain", "add", url, "--offline")).toContain("while offline");
    expect((await succeeds(other, "toolchain", "add", url)).stderr).toContain(`--sha256 ${sha256}`);
    await succeeds(other, "toolchain", "add", url, "--sha256", sha256, "--offline");
    expect(server.requests).toHaveLength(1);

    const name = `0.8.0-${sha256.slice(0, 12)}`;
    other.remove(`${store}/${name}/idris2-0.8.0`);
    expect(await fails(app, "check", "--offline")).toContain(`elba toolchain remove ${name}`);
    other.remove(`${store}/${name}/bin`);
    expect((await listed(other)).compilers).toMatchObject([{ name, problem: "it is damaged" }]);
    await succeeds(app, "check");
    expect(server.requests).toHaveLength(2);
  });

  test("a damaged toolchain is named, and repaired without losing what was installed into it", async () => {
    const { app, other, server, file, bytes } = await pinned();
    const name = `0.8.0-${checksum(bytes).slice(0, 12)}`;
    const toolchain = other.with({ cwd: `${store}/${name}` });
    const boot = "bin/chez_app/petite.boot";
    const unpinned = other.project("unpinned", hello);
    await succeeds(app, "check");
    toolchain.write("idris2-0.8.0/mine-1.0/mine.ipkg", "package mine\n");
    expect((await succeeds(other, "cache", "verify", "--dry-run")).stderr).toContain("0 damaged");

    toolchain.write(boot, Buffer.alloc("petite".length));
    const warning = `the toolchain ${name} is damaged: \`${boot}\` is missing or altered`;
    expect(await fails(other, "cache", "verify", "--dry-run")).toContain(warning);
    expect((await succeeds(other, "cache", "verify")).stderr).toContain(warning);
    expect((await listed(other)).compilers).toMatchObject([{ problem: expect.stringContaining(boot) }]);
    expect((await succeeds(unpinned, "check")).stderr).toContain(warning);
    const named = unpinned.with({ env: { ELBA_COMPILER: toolchain.file("bin/idris2") } });
    expect((await succeeds(named, "check")).stderr).toContain(warning);
    expect((await succeeds(app, "check", "--offline")).stderr).toContain(warning);
    expect((await succeeds(app, "check")).stderr).toContain("Repaired");
    expect([toolchain.read(boot), server.requests.length]).toEqual(["petite", 2]);

    toolchain.remove(boot);
    expect((await succeeds(other, "toolchain", "add", file)).stderr).toContain("Repaired");
    expect((await succeeds(unpinned, "check")).stderr).not.toContain("damaged");
    expect([toolchain.read(boot), toolchain.exists("idris2-0.8.0/mine-1.0/mine.ipkg")]).toEqual(["petite", true]);
  });

  test("a toolchain that an earlier release installed is checked too, apart from the user's libraries", async () => {
    const { other, file } = await exported();
    await succeeds(other, "toolchain", "add", file);
    const toolchain = other.with({ cwd: `${store}/${readdirSync(other.file(store))[0]}` });
    toolchain.write({ "idris2-0.8.0/mine-1.0/mine.ipkg": "package mine\n", "idris2-0.8.0/lib/libmine.so": "" });
    toolchain.remove("listing.json");
    await succeeds(other, "cache", "verify", "--dry-run");
    toolchain.remove("listing.json");
    toolchain.write("bin/chez_app/petite.boot", "");
    expect(await fails(other, "cache", "verify", "--dry-run")).toContain("not the ones that were exported");
  });

  test("a pinned toolchain is downloaded once, announced, and given to `exec` whatever the variables say", async () => {
    const { box, app, server, url, origin } = await pinned();
    expect(await fails(app, "build", "--offline")).toContain("is not installed, and elba is offline");
    expect((await listed(app)).compilers).toMatchObject([{ path: url, origins: ["pin"], chosen: true }]);
    await elba(app, "doctor");
    expect(server.requests).toEqual([]);

    const [first, second] = await Promise.all([app.elba("run"), app.elba("check")]);
    expect([first.stdout, second.status], first.stderr + second.stderr).toEqual(["hello\n", 0]);
    expect(first.stderr + second.stderr).toContain(`Fetching the toolchain \`${url}\``);
    for (const words of [["build", "--offline"], ["build"], ["build"]]) {
      expect((await succeeds(app, ...words)).stderr.match(/Using .* pins it/g)).toHaveLength(1);
    }
    expect(server.requests).toHaveLength(1);

    const libdir = box.file("origin/idris/idris2-0.8.0");
    const variables = {
      IDRIS2_PREFIX: box.file("origin/idris"),
      IDRIS2_PACKAGE_PATH: libdir,
      IDRIS2_DATA: `${libdir}/support`,
    };
    const owner = app.with({ env: { ...variables, PATH: origin.env.PATH, CHEZ: origin.env.CHEZ } });
    const { stdout } = await owner.elba("exec", "--", "sh", "-c", 'idris2 --paths; echo "CHEZ=$CHEZ"');
    expect(stdout).toMatch(/^CHEZ=.*toolchains.*chez$/m);
    expect(stdout).not.toContain("origin");
    const explicit = await listed(owner.with({ env: { ELBA_COMPILER: "idris2" } }));
    expect(explicit.compilers.find(({ chosen }) => chosen).path).toBe("[ROOT]/origin/idris/bin/idris2");
  });

  test("a pinned toolchain falls under the `hooks` setting", async () => {
    const { app, other, server, file } = await pinned();
    const denying = app.with({ env: { ELBA_HOOKS: "deny" } });
    const asking = app.with({ env: { ELBA_HOOKS: "ask" } });
    expect(await fails(denying, "check")).toContain('the toolchain that it pins, but the setting `hooks` is "deny"');
    expect(await fails(asking, "fetch")).toContain('`hooks` is "ask"');
    expect((await inProcess(asking, ["check"], { readLine: async () => "n" })).status).toBe(1);
    expect(server.requests).toEqual([]);
    expect((await inProcess(asking, ["fetch"], { readLine: async () => "y" })).status).toBe(0);
    await succeeds(asking, "check", "--offline");

    // That it is on the disk now lets it run neither here nor in another project.
    expect(await fails(denying, "check")).toContain('`hooks` is "deny"');
    const unrelated = other.project("unrelated", hello).with({ env: { ELBA_HOOKS: "deny" } });
    expect(await fails(unrelated, "check")).toContain("there is no `idris2`");
    await succeeds(denying.with({ env: { ELBA_ALLOW_HOOKS: "toolchain:idris2" } }), "check");
    await succeeds(other, "toolchain", "add", file);
    await succeeds(denying, "check");
  });

  test("a wrong pin is refused, and the pin of a dependency is never read", async () => {
    const { app, other, server, url, bytes, origin } = await pinned();
    const mistakes = {
      "does not match its checksum": pin(url, "0".repeat(64)),
      "needs a checksum": `[toolchain]\n${platform} = "${url}"\n`,
      "`linux` is not a platform": pin(url, checksum(bytes), "linux"),
      [`pins no toolchain for \`${platform}\`, only for \`linux-s390x\``]: pin(url, checksum(bytes), "linux-s390x"),
    };
    for (const [message, settings] of Object.entries(mistakes)) {
      app.write(".elba/config", settings);
      expect(await fails(app, "check")).toContain(message);
      expect(other.exists(store)).toBe(false);
    }
    const withCompiler = app.with({ path: origin.env.PATH });
    expect((await succeeds(withCompiler, "check")).stderr).toContain("so elba uses an installed compiler");

    app.remove(".elba");
    const ownPin = pin(url, checksum(bytes));
    const leaf = { "src/Leaf.idr": valueModule("Leaf", '"leaf"'), ".elba/config": ownPin };
    const repository = gitRepository({ ...leaf, "elba.toml": manifest("demo/leaf", lib("Leaf") + ownPin) });
    app.write("elba.toml", `${hello["elba.toml"]}[dependencies]\n"demo/leaf" = { git = "${repository.url}" }\n`);
    await succeeds(withCompiler, "check");
    expect(server.requests).toHaveLength(1);
    app.write("elba.toml", hello["elba.toml"] + ownPin);
    expect(await fails(withCompiler, "check")).toContain("move this table to `.elba/config`");
  });

  test("a moved toolchain takes from a shared cache what its original has built, until it is altered", async () => {
    const { origin, other, file } = await exported();
    const remote = await memoryCache();
    const leaf = gitRepository({
      "elba.toml": manifest("demo/leaf", lib("Leaf")),
      "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
    });
    const files = {
      "elba.toml": `${hello["elba.toml"]}[dependencies]\n"demo/leaf" = { git = "${leaf.url}" }\n`,
      "src/Main.idr": printing("leaf", ["Leaf"]),
      ".elba/config": `[cache]\nremote = "${remote.url}"\nupload = true\n`,
    };
    expect((await succeeds(origin.project("app", files), "check")).stderr).toContain("Compiling demo/leaf");
    await succeeds(other, "toolchain", "add", file);
    const app = other.project("app", files);
    expect((await succeeds(app, "build")).stderr).not.toContain("Compiling demo/leaf");
    expect(await output(app)).toBe("leaf");

    const program = `${store}/${readdirSync(other.file(store))[0]}/bin/idris2_app/idris2.so`;
    other.write(program, `${other.read(program)}\n// Something else.\n`);
    expect((await succeeds(app, "check")).stderr).toContain("Compiling demo/leaf");
  });

  test("a compiler is exported from behind a wrapper, with support files that lie elsewhere as in Nix", async () => {
    const box = sandbox();
    const origin = installOriginal(box);
    const real = box.file("origin/idris/bin/.idris2-wrapped");
    renameSync(box.file("origin/idris/bin/idris2_app/idris2.so"), real);
    box.remove("origin/idris/bin/idris2_app");
    for (const name of ["support", "lib"]) {
      renameSync(box.file(`origin/idris/idris2-0.8.0/${name}`), box.file(`origin/${name}`));
    }
    const paths = `export IDRIS2_DATA="$IDRIS2_DATA:${box.file("origin/support")}" IDRIS2_LIBS='${box.file("origin/lib")}'`;
    const wrap = (options) =>
      box.tool("idris2", `${paths}\nexec '${real}' ${options} "$@"`, box.file("origin/idris/bin"));
    wrap("--no-color");
    expect((await succeeds(origin, "toolchain", "export", "a.tar.gz")).stderr).toContain(
      "gives the compiler `--no-color`",
    );
    wrap("");
    renameSync(box.file("origin/idris/idris2-0.8.0/contrib-0.8.0"), box.file("contrib"));
    expect((await succeeds(origin, "toolchain", "export", "a.tar.gz")).stderr).toContain("lacks `contrib`");
    renameSync(box.file("contrib"), box.file("origin/idris/idris2-0.8.0/contrib-0.8.0"));
    expect((await succeeds(origin, "toolchain", "export", "a.tar.gz")).stderr).not.toContain("warning");

    box.remove("origin");
    const other = otherMachine(box);
    await succeeds(other, "toolchain", "add", box.file("a.tar.gz"));
    expect(await output(other.project("app", hello))).toBe("hello");
  });

  test("a standalone program runs without Chez, from any path and through a link", async () => {
    const box = sandbox();
    const app = installOriginal(box).project("app", hello);
    expect(await fails(app, "export", "--standalone", "--backend", "node", "dist")).toContain("the backend `node`");
    await succeeds(app, "export", "--standalone", "dist");
    box.remove("origin");
    renameSync(app.file("dist"), box.file("odd: 'place' $HOME"));
    symlinkSync(box.file("odd: 'place' $HOME/app"), box.file("link"));
    expect(await otherMachine(box).run(box.file("link"))).toMatchObject({ status: 0, stdout: "hello\n" });
  });

  testWith(["idris2"], "the real compiler moves, and so does its program", async () => {
    const box = sandbox();
    await succeeds(box, "toolchain", "export", "idris2.tar.gz");
    // Chez would look only here for its boot files, if the copies did not name their own.
    const other = otherMachine(box).with({ env: { SCHEMEHEAPDIRS: box.file("nowhere") } });
    await succeeds(other, "toolchain", "add", box.file("idris2.tar.gz"));
    const app = other.project("app", hello);
    expect((await succeeds(app, "export", "--standalone", "dist")).stderr).toMatch(/Needs the system's .*libc\./);
    await succeeds(other, "toolchain", "remove", readdirSync(other.file(store))[0]);
    expect(await app.run(app.file("dist/app"))).toMatchObject({ status: 0, stdout: "hello\n" });
  });
});
