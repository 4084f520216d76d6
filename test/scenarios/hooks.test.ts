import { expect } from "vitest";
import { InputTracker } from "../../src/system/fs/input-tracker";
import { gitRepository } from "../support/git";
import { inProcess } from "../support/in-process";
import { bin, fails, idris2, lib, output, printing, program, scenario, standIn, succeeds, valueModule } from "./world";

const cSource = (text) => `const char *voice(void) { return "voice says ${text}"; }\n`;
const binding = (...specifiers) =>
  `module Native\n\n%foreign "${specifiers.join('"\n         "')}"\nprim : PrimIO String\n\nexport\nvoice : IO String\nvoice = primIO prim\n`;
const speaking = (module) => program(["text <- voice", "putStrLn text"], [module]);
/** The stand-in reads a library as text, so it needs no C compiler. */
const makeLibrary = ({ name }, file) =>
  name === "stand-in" ? `cp voice.c ${file}` : `cc -shared -fPIC voice.c -o ${file}`;

scenario(idris2, "an ignored module that `prebuild` makes is compiled, with its imports", async (world) => {
  const { box, compiler, toml } = world;
  const generating = (name) => `[scripts]\nprebuild = "cp template src/${name}.idr"\n`;
  const remote = gitRepository({
    "elba.toml": toml("demo/remote", lib("Made", "Part") + generating("Made")),
    ".gitignore": "Made.idr\n",
    template: valueModule("Made", '"made " ++ part', ["Part"]),
    "src/Part.idr": valueModule("Part", '"part"'),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app") + generating("Main"), { "demo/remote": { git: remote.url } }),
    ".gitignore": "Main.idr\n",
    template: printing("made", ["Made"]),
    "src/.keep": "",
  });
  expect((await succeeds(app, "build")).stderr).toContain("prebuild of demo/remote: cp template");
  compiler.take();
  expect(await output(app)).toBe("made part");
  expect(compiler.take().calls).toBe(0);
  const fetched = new InputTracker().walk(`${box.cache}/src`);
  expect(fetched.filter((path) => path.endsWith(".idr"))).toEqual([expect.stringMatching(/Part\.idr$/)]);

  app.write("template", printing('made ++ "!"', ["Made"]));
  expect(await output(app)).toBe("made part!");
  app.remove("template");
  expect(await fails(app, "build")).toMatch(/template[^]*the `prebuild` hook of `demo\/app` exited with status 1/);
});

scenario(idris2, "a shared object that a hook makes loads two packages up, and follows its source", async (world) => {
  const { box, compiler, toml } = world;
  const hook = `mkdir -p lib && ${makeLibrary(compiler, "lib/libvoice.so")}`;
  box.project("native", {
    "native.ipkg": `package native\nmodules = Native\nprebuild = "${hook}"\n`,
    "voice.c": cSource("one"),
    "Native.idr": binding("C:voice,libvoice"),
  });
  box.project("mid", {
    "elba.toml": toml("demo/mid", lib("Mid"), { native: { path: "../native" } }),
    "src/Mid.idr": "module Mid\n\nimport public Native\n",
  });
  const app = box.with({ env: { LD_LIBRARY_PATH: undefined } }).project("app", {
    "elba.toml": toml("demo/app", bin("app"), { "demo/mid": { path: "../mid" } }),
    "src/Main.idr": speaking("Mid"),
  });
  expect(await output(app)).toBe("voice says one");
  compiler.take();
  app.write("../native/voice.c", cSource("two"));
  expect(await output(app)).toBe("voice says two");
  expect(compiler.take()).toMatchObject({ modules: [], links: 1 });
});

scenario(idris2, "what a hook installs is cached and reaches programs, never the installation", async (world) => {
  const { box, compiler, toml } = world;
  const script = [
    'own="$(idris2 --dump-installdir native.ipkg)"',
    'mkdir -p "$own/data/js" && cp voice.js "$own/data/js/"',
    makeLibrary(compiler, '"$(idris2 --libdir)/lib/libvoice.so"'),
    "echo 'not Idris' > Native.idr",
  ];
  const remote = gitRepository({
    "native.ipkg": 'package native\nmodules = Native\npostinstall = "sh -e install.sh"\n',
    "install.sh": script.join("\n"),
    "voice.c": cSource("C"),
    "voice.js": 'const voice_say = () => "voice says JavaScript";\n',
    "Native.idr": binding("C:voice,libvoice", "node:support:say,voice"),
  });
  const libdir = (await box.run(compiler.executable, "--libdir")).stdout.trim();
  const installed = () => new InputTracker().walk(libdir, (path) => /^[^/]+\/\d+$/.test(path));
  const before = installed();
  const files = {
    "elba.toml": toml("demo/app", bin("app"), { native: { git: remote.url } }),
    "src/Main.idr": speaking("Native"),
  };
  expect(await output(box.project("first", files))).toBe("voice says C");
  const second = box.project("second", files);
  expect((await succeeds(second, "build", "--backend", "node")).stderr).not.toContain("postinstall");
  expect((await second.run("node", "target/bin/app")).stdout).toBe("voice says JavaScript\n");
  expect(installed()).toEqual(before);
});

scenario(idris2, "a Node program finds the support file in a dependency's `datadir`", async ({ box, toml }) => {
  const support = (text) => `const voice_say = () => "${text}";\n`;
  box.project("native", {
    "native.ipkg": 'package native\nmodules = Native\ndatadir = "support"\n',
    "support/js/voice.js": support("one"),
    "Native.idr": binding("node:support:say,voice"),
  });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "Main", 'backend = "node"'), { native: { path: "../native" } }),
    "src/Main.idr": speaking("Native"),
  });
  expect((await app.elba("run")).stdout).toBe("one\n");
  app.write("../native/support/js/voice.js", support("two"));
  expect((await app.elba("run")).stdout).toBe("two\n");
  app.remove("../native/support/js/voice.js");
  expect(await fails(app, "build")).toContain("js/voice.js");
});

scenario(standIn, "a fetched package's hooks run only as the setting allows", async ({ box, toml }) => {
  const marker = box.file("hook-ran");
  const manifest = (command) => toml("demo/remote", `${lib("Remote")}[scripts]\nprebuild = "${command}"\n`);
  const remote = gitRepository({
    "elba.toml": manifest(`touch '${marker}'`),
    "src/Remote.idr": "module Remote\n",
    ".elba/config": 'hooks = "run"\n',
  });
  const app = box.project("app", { "elba.toml": toml("demo/app", "", { "demo/remote": { git: remote.url } }) });
  const answering = (answer) => inProcess(app, ["build"], { readLine: async () => answer });
  const forgetBuilds = () => ["build", "meta/stamps"].forEach((area) => box.remove(`${box.cache}/${area}`));

  box.configure('hooks = "deny"\n');
  expect(await fails(app, "build")).toContain('the setting `hooks` is "deny"');
  box.configure('hooks = "ask"\n');
  expect(await fails(app, "build")).toContain('allow_hooks = ["demo/remote"]');
  expect(await answering("n")).toMatchObject({ status: 1 });
  expect(box.exists(marker)).toBe(false);

  expect(await answering("y")).toMatchObject({ status: 0 });
  box.remove(marker);
  forgetBuilds();
  await succeeds(app, "build");
  expect(box.exists(marker)).toBe(true);

  remote.commit({ "elba.toml": manifest("echo another command") });
  await succeeds(app, "update");
  expect(await fails(app, "build")).toContain("echo another command");
  box.configure('hooks = "deny"\nallow_hooks = ["demo/remote"]\n');
  await succeeds(app, "build");
});

scenario(standIn, "an error in a fetched package with hooks names its source in the cache", async ({ box, toml }) => {
  const remote = gitRepository({
    "elba.toml": toml("demo/remote", `${lib("Remote")}[scripts]\nprebuild = "true"\n`),
    "src/Remote.idr": valueModule("Remote", "absent"),
  });
  const app = box.project("app", { "elba.toml": toml("demo/app", "", { "demo/remote": { git: remote.url } }) });
  const named = async () => /\S*src\/Remote\.idr(?=:\d)/.exec(await fails(app, "build"))[0].replace("[ROOT]", box.root);
  expect(box.read(await named())).toContain("absent");

  remote.commit({ "src/Remote.idr": valueModule("Remote", '""', ["Remote"]) });
  await succeeds(app, "update");
  expect(app.read(await named())).toContain("import Remote");
});
