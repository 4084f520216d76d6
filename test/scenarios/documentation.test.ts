import { expect } from "vitest";
import { readSite } from "../support/doc-site";
import { bin, everyCompiler, fails, lib, printing, scenario, standIn, succeeds, valueModule } from "./world";

function project({ box, toml }) {
  box.project("leaf", {
    "elba.toml": toml("demo/leaf", `description = "<b>Tags</b> & more"\n${lib("Leaf")}`),
    "src/Leaf.idr": valueModule("Leaf", '"leaf"'),
  });
  return box.project("app", {
    "elba.toml": toml("demo/app", lib("Left", "Deep.Right"), { "demo/leaf": { path: "../leaf" } }),
    "README.md": "# Read *me*\n",
    "src/Left.idr": valueModule("Left", '"left " ++ leaf', ["Leaf"]),
    "src/Deep/Right.idr": valueModule("Deep.Right", '" right"'),
  });
}

const siteOf = (directory) => readSite(directory.file("target/docs"));

scenario(standIn, "doc writes the pages of every package below one index", async (world) => {
  const app = project(world);
  const browser = app.tool("browser", 'echo "$1" > opened');
  await succeeds(app.with({ env: { BROWSER: browser } }), "doc", "--deps", "--open");
  expect(app.read("opened")).toMatch(/^file:.*\/target\/docs\/index\.html\n$/);
  const site = siteOf(app);
  expect(site.links("index.html").slice(0, -1)).toEqual(
    ["demo-app", "demo-leaf", "base", "prelude"].map((name) => `${name}/index.html`),
  );
  expect(site.text("index.html")).toMatch(/<b>Tags<\/b> & more[^]*Read me/);
  expect(site.sourceLine("demo-app/docs/Deep.Right.html", "Deep.Right.right")).toBe("right : String");
  expect(site.sourceLine("demo-leaf/docs/Leaf.html", "Leaf.leaf")).toBe("leaf : String");
  expect(site.read("search-index.js")).toContain("Prelude.putStrLn");
  expect(site.text("prelude/index.html")).toContain("installed without its sources");
  expect(site.deadLinks()).toEqual([]);
});

scenario(["idris2", "idris1"], "doc has every export, linked to its source and to the prelude", async (world) => {
  const app = world.box.project("app", {
    "elba.toml": world.toml("demo/fig", lib("Fig", "Fig.Types", "Fig.Deep", "Fig.All")),
    "src/Fig.idr": [
      "module Fig\n\nimport Fig.Types\n",
      "||| The **usual** size, and no <b>tag</b>.\n||| @ count how many",
      "export\nusual : (count : Nat) -> Either Nat Girth\nusual _ = Right Slim\n",
      "export\nEq Girth where\n  _ == _ = True\n",
    ].join("\n"),
    "src/Fig/Types.idr": [
      "module Fig.Types\n\npublic export\ndata Girth = Slim\n           | Stout\n",
      "public export\nrecord Box where\n  constructor MkBox\n  girth : Girth\n",
      'export\n[Vaguely] Show Girth where\n  show _ = "some"\n',
    ].join("\n"),
    "src/Fig/Deep.idr": "module Fig.Deep\n\nnamespace Inner\n  export\n  seed : Nat\n  seed = 2\n",
    "src/Fig/All.idr": "||| All at *once*.\nmodule Fig.All\n\nimport public Fig\n",
  });
  expect((await succeeds(app, "doc", "--deps")).stderr).not.toContain("warning");
  const site = siteOf(app);
  const page = (module) => `demo-fig/docs/${module}.html`;
  expect(site.main(page("Fig"))).toMatch(/<strong>usual<\/strong>.*<dt><code>count<\/code><\/dt>/s);
  expect(site.main(page("Fig"))).not.toContain("<b>");
  expect(site.links(page("Fig")).join()).toMatch(/prelude\/docs\/[\w.]+#[\w.]+\.Either,.*html#Fig\.Types\.Girth/);
  expect(site.sourceLine(page("Fig"), "Fig.usual")).toMatch(/^usual :/);
  expect(site.sourceLine(page("Fig.Types"), "Fig.Types.Stout")).toMatch(/\| Stout/);
  expect(site.sourceLine(page("Fig.Types"), "Fig.Types.MkBox")).toMatch(/constructor MkBox/);
  expect(site.sourceLine(page("Fig.Types"), "Fig.Types.Vaguely")).toBe("[Vaguely] Show Girth where");
  expect(site.sourceLine(page("Fig.Deep"), "Fig.Deep.Inner.seed")).toBe("  seed : Nat");
  expect(site.text(page("Fig.All"))).toMatch(/All at once[^]*import public Fig/);
  if (world.compiler.language === "idris2") {
    expect(site.text(page("Fig"))).toMatch(/Other definitions[^]*Eq Girth/);
    expect(site.main(page("Fig.src"))).toContain(
      '<a class="constructor" href="Fig.Types.html#Fig.Types.Slim">Slim</a>',
    );
  }
  expect(site.deadLinks().filter(([file]) => file.startsWith("demo-fig"))).toEqual([]);
});

scenario(standIn, "doc runs the compiler only for a package whose compiled files have changed", async (world) => {
  const app = project(world);
  const documented = async () =>
    [...(await succeeds(app, "doc", "--deps")).stderr.matchAll(/Documenting (.*)/g)].map(([, name]) => name);
  expect(await documented()).toHaveLength(4);
  world.compiler.take();
  app.write("README.md", "Other words");
  expect(await documented()).toEqual([]);
  expect(world.compiler.take().calls).toBe(0);
  expect(siteOf(app).text("demo-app/index.html")).toContain("Other words");

  app.write("src/Left.idr", `${app.read("src/Left.idr")}export\nmore : String\nmore = "a"\n`);
  expect(await documented()).toEqual(["demo/app"]);
  expect(siteOf(app).sourceLine("demo-app/docs/Left.html", "Left.more")).toBe("more : String");
});

scenario(standIn, "doc takes the installed pages of a built-in library, or says that it has none", async (world) => {
  const app = project(world);
  world.box.project("stand-in/idris2-0.8.0/docs/prelude", {
    "docs/Prelude.html": '<body><dl><dt id="Prelude.installed">installed</dt></dl></body>',
  });
  world.compiler.before("if [ -f src/System.idr ]; then echo refused; exit 1; fi");
  expect((await succeeds(app, "doc", "--deps")).stderr).toMatch(/warning: cannot document `base`[^]*refused/);
  expect(siteOf(app).read("search-index.js")).toContain("Prelude.installed");
  expect(siteOf(app).text("index.html")).toContain("The names from base have no pages here");
});

scenario(standIn, "doc replaces its pages only when the compiler has written new ones", async (world) => {
  const app = project(world);
  await succeeds(app, "doc", "--deps");
  await succeeds(app, "doc");
  expect(app.exists("target/docs/demo-leaf")).toBe(false);
  expect(siteOf(app).text("index.html")).toContain("The names from demo/leaf, base, prelude have no pages here");
  app.write("src/Deep/Right.idr", valueModule("Deep.Right", '"other"'));
  world.compiler.before('case "$*" in --mkdoc*) echo refused; exit 0 ;; esac');
  expect(await fails(app, "doc")).toMatch(/refused[^]*wrote no pages/);
  expect(siteOf(app).text("index.html")).toContain("Deep.Right");
});

scenario(everyCompiler, "doc documents a package that is only a program", async ({ box, toml }) => {
  const app = box.project("app", {
    "elba.toml": toml("demo/app", bin("app", "my-tool.idr")),
    "src/my-tool.idr": printing("helper", ["Helper"]),
    "src/Helper.idr": valueModule("Helper", '"a"'),
  });
  await succeeds(app, "doc");
  const site = siteOf(app);
  expect(site.links("index.html")).toEqual(["docs/Helper.html", "docs/my-tool.html"]);
  expect(site.sourceLine("docs/Helper.html", "Helper.helper")).toBe("helper : String");
  expect(site.sourceLine("docs/my-tool.html", "Main.main")).toBe("main : IO ()");
});

scenario(
  standIn,
  "each program has pages of its own, and a broken one leaves those of its libraries",
  async (world) => {
    project(world);
    const targets = bin("one", "Main", 'path = "one"') + bin("two", "Main", 'path = "two"');
    const tools = world.box.project("tools", {
      "elba.toml": world.toml("demo/tools", targets, { "demo/leaf": { path: "../leaf" } }),
      "one/Main.idr": printing('"first" ++ leaf', ["Leaf"]),
      "two/Main.idr": printing('"second"'),
    });
    await succeeds(tools, "doc");
    expect(siteOf(tools).text("demo-tools.one/docs/Main.src.html")).toContain("first");
    expect(siteOf(tools).text("demo-tools.two/docs/Main.src.html")).toContain("second");
    expect(siteOf(tools).deadLinks()).toEqual([]);

    tools.write("two/Main.idr", printing("unknown"));
    await fails(tools, "doc");
    expect((await succeeds(tools, "doc", "--deps")).stderr).toContain("warning: `demo/tools` itself is left out");
    expect(siteOf(tools).text("index.html")).toMatch(/did not compile[^]*demo\/leaf/);
  },
);
