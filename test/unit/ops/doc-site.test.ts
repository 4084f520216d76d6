import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { declares, group, makeSite, mention, modulePage, sitePackage } from "../../support/doc-site";
import { scratch } from "../../support/scratch";

const app = "app/docs/App.html";

function searchIndexOf({ read }) {
  const window = {};
  runInNewContext(read("search-index.js"), { window });
  const { names, pages } = window.searchIndex;
  return names.map(([, position, signature]) => `${pages[position][0]} ${signature}`);
}

test("a name leads to the page that defines it, in a package that the page can see", async () => {
  const type = [
    mention("Leaf.Inner.(<+>)"),
    '<a class="type" href="App.Nested.html#App.Nested.own"><span class="name function">own</span></a>',
    mention("App.Box.size"),
    mention("Prelude.Nat"),
    '<a class="type" href="App.html#App.hidden"><span class="name type">hidden</span></a>',
  ].join("&ensp;<&ensp;");
  const own = [declares("App.all", { type }), declares("App.Nested.own"), declares("App.Box.(.size)")];
  const operator = modulePage([declares("Leaf.Inner.(<+>)")]);
  const site = await makeSite([
    sitePackage("app", { App: modulePage(own, { reexports: ["Leaf", "Absent"] }) }, { uses: ["leaf"] }),
    sitePackage("rival", { Leaf: operator }),
    sitePackage("leaf", { Above: operator, Leaf: operator }),
  ]);
  expect(site.links(app)).toEqual([
    "../../leaf/docs/Leaf.html",
    "../../leaf/docs/Leaf.html#Leaf.Inner.(%3C%2B%3E)",
    "App.html#App.Nested.own",
    "App.html#App.Box.(.size)",
  ]);
  expect(site.text(app)).toContain("all : (<+>) < own < size < Nat < hidden");
  expect(site.main(app)).toContain('<span title="Prelude.Nat, which has no page here">Nat</span>');
  expect(site.deadLinks()).toEqual([]);
});

test("an implementation keeps its anchor once, links to its line, and stays out of the search", async () => {
  const name = "Eq implementation at App:3:1--4:9";
  const hints = group("Hints", declares(name, { type: "Eq" }));
  const page = modulePage([declares("App.A", { more: hints }), "=DEPRECATED=", declares("App.B", { more: hints })]);
  const site = await makeSite([sitePackage("app", { App: { page, source: "data A\ndata B\nEq (A, B) where\n" } })]);
  expect(site.read(app).split(` id="${name}"`)).toHaveLength(2);
  expect(site.sourceLine(app, name)).toBe("Eq (A, B) where");
  expect(site.text(app)).toMatch(/SourceA : [^]*deprecated B : /);
  expect(searchIndexOf(site)).toEqual([`${app} A : Type`, `${app} B : Type`]);
});

test("a method is listed once, and a hint has its anchor at its own entry", async () => {
  const more = group("Methods", declares("App.walk")) + group("Hints", declares("App.proof"));
  const proof = declares("App.proof", { comment: "Its own." });
  const site = await makeSite([
    sitePackage("app", { App: modulePage([declares("App.Walker", { more }), declares("App.walk"), proof]) }),
  ]);
  expect(site.text(app).match(/(Walker|walk|proof)(?= : )/g)).toEqual(["Walker", "walk", "proof", "proof"]);
  expect(site.main(app).split(' id="App.proof"')).toEqual([expect.any(String), expect.not.stringContaining("<dt")]);
});

test("a doc comment is Markdown, with its arguments in a list and its names as links", async () => {
  const comment = [
    "   Takes **some**, as `App.other` and `other` do. See `Leaf`, `xs` and [the `other` one](https://example.com/).",
    "   ",
    "   # Example",
    "   ```idris example",
    '   take 1 "a"',
    "   @ not an argument",
    "   ```",
    "   @ count how many",
    "     to *take*",
  ].join("\n");
  const page = modulePage([declares("App.take", { comment }), declares("App.other")]);
  const { main, links } = await makeSite([sitePackage("app", { App: page, Leaf: modulePage() })]);
  expect(main(app)).toContain("<p>Takes <strong>some</strong>");
  expect(main(app)).toContain("<h3>Example</h3>");
  expect(main(app)).toContain('take <span class="literal">1</span> <span class="literal">&#34;a&#34;</span>\n@ not');
  expect(main(app)).toContain("<dt><code>count</code></dt><dd>how many to <em>take</em></dd></dl>");
  expect(links(app)).toEqual(["App.html#App.other", "App.html#App.other", "Leaf.html", "https://example.com/"]);
});

test("what users wrote stays text, and no page loads anything from elsewhere or has a script of its own", async () => {
  const tag = "<img src=x onerror=a()>";
  const comment = `${tag} ![far](https://example.com/a.png) [near](javascript:a())\n\nMore.`;
  const page = modulePage([declares("App.a", { comment })], { comment });
  const files = { "README.md": `<script>a()</script>\n\n${comment}` };
  const about = `description = "${tag}"\nauthors = ["${tag}"]\nhomepage = "javascript:a()"`;
  const site = await makeSite([sitePackage("app", { App: { page, source: `-- ${tag}` } }, { files, about })]);
  for (const path of ["index.html", "app/index.html", app, "app/docs/App.src.html"]) {
    expect(site.main(path)).not.toMatch(/<(img|script|style)| style=|"javascript:/);
    expect(site.main(path)).toMatch(/(&lt;|&#60;)img src=x/);
    expect(site.read(path).match(/<(script|style)\b.*/g)).toEqual([
      expect.stringMatching(/search\.js" .*><\/script>$/),
    ]);
  }
  expect(/<ul class="overview">.*/s.exec(site.main("app/index.html"))[0]).not.toContain("More.");
});

test("a README shows the package's own images, and links to what the site does not have", async () => {
  const readme = [
    "![logo](../art/my%20logo.svg) ![secret](secret.png) [![badge](https://example.com/b.svg)](https://example.com/ci)",
    "[source](../src/App.idr) [guide](guide.md) [top](#usage)",
    "# Usage\n```idris\nimport App\n```",
  ].join("\n\n");
  const files = { "doc/README.md": readme, "art/my logo.svg": "<svg/>" };
  const about = 'readme = "doc/README.md"\nrepository = "https://github.com/demo/app"';
  const owner = sitePackage("app", { App: { page: modulePage(), source: "module App" } }, { files, about });
  symlinkSync(join(scratch({ "secret.png": "secret" }), "secret.png"), join(owner.manifest.root, "doc/secret.png"));
  const site = await makeSite([owner]);
  expect(site.links("app/index.html").slice(1, -2)).toEqual([
    "images/art/my%20logo.svg",
    "https://github.com/demo/app/blob/HEAD/doc/secret.png",
    "https://example.com/ci",
    "docs/App.src.html",
    "https://github.com/demo/app/blob/HEAD/doc/guide.md",
    "#usage",
  ]);
  expect(site.main("app/index.html")).toContain('<span class="keyword">import</span> App');
  expect(existsSync(join(site.directory, "app/images/doc"))).toBe(false);
  expect(site.deadLinks()).toEqual([]);
});

test("a README that is slow to render is shown as plain text, with a warning", async () => {
  const files = { "README.md": `# Title\n\n<div ${"w ".repeat(100_000)}>` };
  const site = await makeSite([sitePackage("app", { App: modulePage() }, { files })], scratch(), { milliseconds: 200 });
  expect(site.main("app/index.html")).toContain('<article class="readme"><pre># Title');
  expect(site.events).toEqual([{ type: "warning", message: expect.stringMatching(/`app` is shown as plain text/) }]);
});

test("the front page says when a README is too large to show", async () => {
  const files = { "README.md": "word ".repeat(60_000) };
  const site = await makeSite([sitePackage("app", { App: modulePage() }, { files })]);
  expect(site.text("app/index.html")).toContain("The README is not shown, because it is larger than 256 KB.");
});

const declaring = `||| About \`size : Nat\`.
module App
{- data Shape -}
helper = 1 where
  size : Nat
public export
data Shape = Dot | Line Nat
           | Square Nat
record Box where
  constructor MkBox
  width, size : Nat
interface Eq a =>
          Sized a where
  measure : a -> Nat
export 0 size
  : Nat
%inline (<+>) : Box
namespace Inner
  size : Nat
`;

test.each([
  ["App.idr", declaring, (line) => line],
  ["App.idr", declaring.replaceAll("\n", "\r\n"), (line) => line],
  ["App.lidr", `size : prose\n\n${declaring.replace(/^/gm, "> ")}`, (line) => `> ${line}`],
  ["App.md", `size : prose\n\`\`\`idris\n${declaring}\`\`\`\n`, (line) => line],
])("each definition links to the line that declares it in %s", async (path, source, written) => {
  const members = (...names) => ({ more: group("Members", ...names.map((name) => declares(`App.${name}`))) });
  const page = modulePage([
    declares("App.Shape", members("Line", "Square")),
    declares("App.Box", members("MkBox", "Box.(.size)")),
    declares("App.Sized", members("measure")),
    ...["size", "(<+>)", "Inner.size"].map((name) => declares(`App.${name}`)),
  ]);
  const site = await makeSite([sitePackage("app", { App: { page, source, path } })]);
  for (const [name, line] of Object.entries({
    Shape: "data Shape = Dot | Line Nat",
    Line: "data Shape = Dot | Line Nat",
    Square: "           | Square Nat",
    MkBox: "  constructor MkBox",
    "Box.(.size)": "  width, size : Nat",
    Sized: "interface Eq a =>",
    measure: "  measure : a -> Nat",
    size: "export 0 size",
    "(<+>)": "%inline (<+>) : Box",
    "Inner.size": "  size : Nat",
  })) {
    expect(site.sourceLine(app, `App.${name}`), name).toBe(written(line));
  }
  expect(site.text("app/docs/App.src.html")).toContain(source.replaceAll("\r", ""));
});

test("a name in a source has the colour that the compiler recorded, and leads to its definition", async () => {
  const use = (column, endColumn, kind, name) => ({ line: 2, column, endColumn, kind, name });
  const uses = [use(4, 9, "function", "App.(<+>)"), use(10, 13, "function", "App.own"), use(14, 17, "type", "Nat")];
  const module = { page: modulePage([declares("App.(<+>)")]), uses, lines: [["App.own", 1]] };
  const source = 'import Leaf\n"𝔸" (<+>) own Nat';
  const { main } = await makeSite([sitePackage("app", { App: { ...module, source }, Leaf: modulePage() })]);
  expect(main("app/docs/App.src.html").match(/<\w+ class="(module|function|type)".*?>/g)).toEqual([
    '<a class="module" href="Leaf.html">',
    '<a class="function" href="App.html#App.(%3C%2B%3E)">',
    '<a class="function" href="#line1">',
    '<span class="type">',
  ]);
});

test("an export that Idris 2 has left out is listed with its type, at the line that the compiler recorded", async () => {
  const unlisted = [{ name: "App.(<*>)", type: "List a -> <b>" }];
  const source = "(<*>) : Other\n||| Comment\npublic export\n%runElab derive\n";
  const site = await makeSite([
    sitePackage("app", { App: { page: modulePage(), source, unlisted, lines: [["App.(<*>)", 2]] } }),
  ]);
  expect(site.text(app)).toMatch(/Other definitions[^]*\(<\*>\) : List a -> <b>/);
  expect(site.sourceLine(app, "App.(<*>)")).toBe("%runElab derive");
  expect(searchIndexOf(site)).toEqual([`${app} (<*>) : List a -> <b>`]);
  expect(site.text("app/index.html")).not.toContain("has not checked");
  expect((await makeSite([sitePackage("app", { App: modulePage() })])).text("app/index.html")).toContain(
    "has not checked",
  );
});

test("with Idris 1, a module's page gathers its namespaces, and names what the compiler left out", async () => {
  const page = (...names) => {
    const type = '<a class="type" href="Leaf.html#Leaf.tip">tip</a> <a href="Prelude.html#Prelude.Nat">Nat</a>';
    const items = names.map((name) => `<dt id="${name}">${name} : ${type}</dt><dd><p>Some <em>text</em></p></dd>`);
    return `<div class="container"><h1>M</h1><dl class="decls">${items.join("")}</dl></div>`;
  };
  const source = "||| All of *it*.\nmodule App\nimport public Leaf\nnamespace Inner\n  b : Nat\n  a : Nat\n";
  const exports = ["App.Inner.a", "App.Inner.b", "App.lost", "local"];
  const written = new Map([
    ["App.Inner", page("App.Inner.a", "App.Inner.b")],
    ["Leaf", page("Leaf.tip")],
    ["Prelude", page("Prelude.Nat")],
  ]);
  const site = await makeSite([
    sitePackage("app", { App: { source, exports } }, { language: "idris1", written, uses: ["leaf"] }),
    sitePackage("leaf", { Leaf: page("Leaf.tip") }, { language: "idris1" }),
  ]);
  expect(site.text(app)).toMatch(/no documentation for App.lost\.\s+All of it[^]*public Leaf[^]*Inner\.b[^]*Inner\.a/);
  expect(site.pages[0].missing).toEqual(["App.lost"]);
  expect(site.links(app).slice(1, 3)).toEqual(["../../leaf/docs/Leaf.html#Leaf.tip", "Prelude.html#Prelude.Nat"]);
  expect(site.read("app/docs/App.Inner.html")).toContain(' id="App.Inner.a"');
  expect(searchIndexOf(site).map((entry) => entry.split(" :")[0])).toEqual([
    `${app} App.Inner.b`,
    `${app} App.Inner.a`,
    "leaf/docs/Leaf.html Leaf.tip",
    "app/docs/Prelude.html Prelude.Nat",
  ]);
  expect(site.deadLinks()).toEqual([]);
});
