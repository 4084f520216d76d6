/** Most users get Idris 2 from pack or Nix, where `idris2` is a wrapper around the compiler. */
import { dirname } from "node:path";
import { expect, test } from "vitest";
import { installStandIn } from "../support/compilers";
import { sandbox } from "../support/sandbox";
import { elba, fails, idris2, output, printing, scenario, succeeds } from "./world";

const [first, second] = ["a".repeat(40), "b".repeat(40)];
const collection = (commit) => `[idris2]\nversion = "0.8.0"\ncommit = "${commit}"\n[db]\n`;
const choosing = (name) => `collection = "${name}"\n`;

function application(box, depends = "base") {
  return box.project("app", {
    "app.ipkg": `package app\ndepends = ${depends}\nmain = Main\nexecutable = app\n`,
    "Main.idr": printing('"hello"'),
  });
}

const layouts = {
  older: { state: "home/.pack", switched: "home/.pack/user/pack.toml", variable: "PACK_DIR" },
  newer: { state: "home/.local/state/pack", switched: "home/.local/state/pack/pack.toml", variable: "PACK_STATE_DIR" },
};

/** Sets up a pack that has built the compilers of the collections `one` and `two`, and has switched to `one`. */
function withPack({ state, switched }, lastLine = "") {
  const box = sandbox({
    [switched]: choosing("one"),
    [`${state}/db/one.toml`]: first,
    [`${state}/db/two.toml`]: second,
  });
  const prefix = (commit) => box.file(`${state}/install/${commit}/idris2`);
  for (const commit of [first, second]) installStandIn(prefix(commit));
  const pack = box.tool(
    "pack",
    `state='${box.root}/${state}'
echo "$1" >> '${box.root}/pack-calls'
name=$(cat pack.toml ../pack.toml '${box.root}/${switched}' 2> /dev/null | sed -n 's/collection = "\\(.*\\)"/\\1/p' | head -n 1)
installed=$state/install/$(cat "$state/db/$name.toml")
case $1 in
  app-path) echo "$installed/idris2/bin/idris2" ;;
  package-path) printf '%s:' "$installed"/*/*/idris2-0.8.0; echo "$installed/idris2/idris2-0.8.0" ;;
  *) echo "$installed/idris2/idris2-0.8.0/support" ;;
esac`,
  );
  const script = [
    `compiler="$(${pack} app-path idris2)"`,
    '[ -r "$compiler" ] || { echo "not built" >&2; exit 2; }',
    `export IDRIS2_PACKAGE_PATH="$(${pack} package-path)" IDRIS2_DATA="$(${pack} data-path)"`,
    lastLine,
    '$compiler "$@"',
  ].join("\n");
  const writeWrapper = () => box.tool("idris2", script);
  writeWrapper();
  const calls = () => box.read("pack-calls").split("\n").length;
  return { box, prefix, calls, writeWrapper };
}

async function findings(directory) {
  const { stdout } = await elba(directory, "doctor", "--json");
  return Object.fromEntries(JSON.parse(stdout).findings.map((finding) => [finding.subject, finding]));
}

test.each(Object.keys(layouts))("the %s pack is asked again only when its choice may have changed", async (age) => {
  const layout = layouts[age];
  const { box, calls, writeWrapper } = withPack(layout);
  const app = application(box);
  const inUse = async (directory = app) => (await findings(directory))["Idris 2"].detail;
  await succeeds(app, "check");
  const before = calls();
  await succeeds(app, "check");
  writeWrapper();
  app.write("Main.idr", printing('"edited"'));
  await succeeds(app, "check");
  expect(await inUse()).toContain(first);
  expect(calls()).toBe(before);

  box.write(layout.switched, choosing("two"));
  await succeeds(app, "check");
  expect(calls()).toBeGreaterThan(before);
  expect(await inUse()).toContain(second);
  box.write("pack.toml", choosing("one"));
  expect(await inUse()).toContain(first);
  app.write({ "pack.toml": choosing("two"), "deep/er/.keep": "" });
  expect(await inUse(app.with({ cwd: "deep/er" }))).toContain(second);

  const beforeMove = calls();
  box.write("moved/db/two.toml", second);
  await succeeds(app.with({ env: { [layout.variable]: box.file("moved") } }), "check");
  expect(calls()).toBeGreaterThan(beforeMove);
  box.write(`${layout.state}/db/two.toml`, "c".repeat(40));
  expect(await fails(app, "check")).toMatch(/not built[^]*finds no compiler for[^]*pack install base/);
});

test("a library that pack has not built is named, and used once pack has installed it", async () => {
  const { box, prefix } = withPack(layouts.newer);
  box.remove(`${prefix(first)}/idris2-0.8.0/contrib-0.8.0`);
  const app = application(box, "contrib");
  expect(await fails(app, "check")).toContain("run `pack install contrib`");
  expect(await findings(app)).toMatchObject({
    wrapper: { state: "ok", detail: expect.stringContaining("pack's") },
    libraries: { detail: expect.stringContaining("contrib") },
    project: { state: "error", hints: [expect.stringContaining("pack install contrib")] },
  });
  installStandIn(prefix(first));
  await succeeds(app, "check");

  const offline = application(box, "sloe").with({ env: { ELBA_COLLECTIONS: `git+file://${box.file("nowhere")}` } });
  expect(await fails(offline, "check", "--offline")).toContain("while offline");
  box.write(`${layouts.newer.state}/install/${first}/sloe/1/idris2-0.8.0/sloe-1.0/sloe.ipkg`, "package sloe\n");
  expect((await succeeds(offline, "check", "--offline")).stderr).toContain("taken from the compiler's installation");
});

test("the default backend of pack's wrapper applies, although the wrapper is bypassed", async () => {
  const app = application(withPack(layouts.older, "export IDRIS2_CG=node").box);
  await succeeds(app, "build");
  expect((await app.run(process.execPath, "target/bin/app")).stdout).toBe("hello\n");
  expect((await findings(app)).wrapper.detail).toContain("the default backend is node");
});

scenario(["stand-in"], "a collection for another commit of the compiler gets a warning", async ({ box, compiler }) => {
  const nightly = box.tool(
    "nightly",
    `[ "$1" = --version ] && exec echo 'Idris 2, version 0.8.0-aaaaaaaaa'\nexec '${compiler.wrapper}' "$@"`,
  );
  box.write({ "db/collections/one.toml": collection(first), "db/collections/two.toml": collection(second) });
  const app = application(box).with({ env: { ELBA_COMPILER: nightly, ELBA_COLLECTIONS: `dir+${box.file("db")}` } });
  app.write("pack.toml", choosing("one"));
  expect((await findings(app)).project.state).toBe("ok");
  app.write("pack.toml", choosing("two"));
  const message =
    "is made for Idris 2 version 0.8.0 (bbbbbbbbb), and the compiler is Idris 2 version 0.8.0 (aaaaaaaaa)";
  expect((await findings(app)).project).toMatchObject({ state: "warning", detail: expect.stringContaining(message) });
  app.write("app.ipkg", "package app\ndepends = unknown\n");
  expect(await fails(app, "fetch")).toContain(message);
});

const chezSettings = {
  "offers as a default": (chez) => `export CHEZ=\${CHEZ-'${chez}'}`,
  forces: (chez) => `CHEZ='${chez}'; export CHEZ`,
  "puts on the PATH": (chez) => `PATH='${dirname(chez)}':$PATH`,
};

for (const [how, setting] of Object.entries(chezSettings)) {
  scenario(idris2, `programs are linked with the Chez that a wrapper ${how}`, async ({ box, compiler }) => {
    const usual = (await box.run("sh", "-c", "command -v chez || command -v chezscheme || command -v scheme")).stdout;
    const chez = box.tool("chez", `exec '${usual.trim().replace("[ROOT]", box.root)}' "$@"`, box.file("store"));
    box.tool("idris2", `${setting(chez)}\nexec '${compiler.wrapper}' "$@"`, box.file("profile"));
    const app = application(box).with({ path: [box.file("profile"), box.env.PATH], env: { CHEZ: undefined } });
    expect(await output(app)).toBe("hello");
    expect((await findings(app))["Chez Scheme"].detail).toContain("store/chez");
  });
}

async function problems(directory) {
  const { stdout, stderr } = await elba(directory, "doctor", "--json");
  expect(stderr).toBe("");
  const found = JSON.parse(stdout).findings.filter(({ state }) => state === "warning" || state === "error");
  return found.map(({ subject, detail, hints = [] }) => [subject, detail, ...hints].join(": "));
}

scenario(["stand-in"], "doctor finds what is wrong with a project that was made for pack", async ({ box }) => {
  const app = application(box, "mine").with({ env: { ELBA_COLLECTIONS: `dir+${box.file("db")}` } });
  expect(await problems(app)).toEqual([]);
  const entry = (name, path) => `[custom.all.${name}]\ntype = "local"\npath = "${path}"\nipkg = "${name}.ipkg"\n`;
  box.write({
    "db/collections/nightly-251031.toml": collection(first),
    "home/.config/pack/pack.toml": entry("mine", "."),
  });
  app.write("pack.toml", `${choosing("nightly-231222")}[idris2]\nscheme = "a"\n${entry("app", ".")}test = "gone.ipkg"`);
  expect(await problems(app)).toEqual([
    expect.stringMatching(/^project: there is no collection `nightly-231222`.*pack-db has probably deleted it/),
    expect.stringMatching(/^pack.toml: elba does not honour `idris2.scheme`/),
    expect.stringMatching(/^pack.toml: the source of `mine` comes from your global/),
    expect.stringMatching(/^tests: the test suite `gone.ipkg` of `app` does not exist/),
  ]);

  box.write("pack.toml", entry("app", "app"));
  expect((await findings(box)).project).toMatchObject({ state: "ok", detail: "a checkout of app" });
});

scenario(["stand-in"], "doctor tells who answers the golden tests that call pack", async ({ box }) => {
  const app = application(box).with({ path: box.file("tools") });
  app.write({
    "tests/tests.ipkg": "package runtests\ndepends = test\nmain = Main\nexecutable = runtests\n",
    "tests/one/run": "pack run test.ipkg\n",
  });
  expect((await findings(app)).tests.detail).toBe("runtests; golden tests: 1; elba answers their pack commands");
  app.write(".elba/config", "test.emulate_pack = false\n");
  expect((await findings(app)).tests).toMatchObject({ state: "warning", detail: expect.stringContaining("not on") });
});

scenario(["stand-in"], "doctor checks the language server, and what it will read", async ({ box, toml }) => {
  const app = box.project("app", { "elba.toml": toml("demo/app", ""), "depends/old-1.0/old.ipkg": "package old\n" });
  const server = (version) => `export IDRIS2_LIBS="$(echo libs-path)"\necho 'Idris2 API: ${version}'`;
  box.tool("idris2-lsp", server("0.7.0-123456789"));
  expect(await problems(app)).toEqual([
    expect.stringMatching(/^idris2-lsp: .* 0\.7\.0-123456789, and the compiler is 0\.8\.0: `pack install-app/),
    expect.stringMatching(/^editor: .*has no `.ipkg`.*elba ipkg/),
    expect.stringMatching(/^editor: .*depends` first/),
  ]);
  box.tool("idris2-lsp", server("0.8.0"));
  expect((await findings(app))["idris2-lsp"]).toMatchObject({ state: "ok", detail: expect.stringContaining("pack's") });
});
