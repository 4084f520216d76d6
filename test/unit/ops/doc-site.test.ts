import { readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { assembleSite } from "../../../src/ops/doc/site";
import { scratch } from "../../support/scratch";

const page = (content) => `<html><body class="namespace">${content}</body></html>`;
const defines = (name) => `<dt id="${name}"><code>${name}&ensp;:&ensp;Type</code></dt>`;
const fromOtherPackage = (name) => `<span class="type resolved" title="${name}"><span class="name">x</span></span>`;
const owner = (name, modules, ...others) => ({
  name,
  version: "1",
  directory: name,
  modules,
  scope: [name, ...others],
});

function site(files, packages) {
  const directory = scratch(Object.fromEntries(Object.entries(files).map(([path, text]) => [path, page(text)])));
  assembleSite(directory, packages, "app");
  const read = (path) => readFileSync(join(directory, path), "utf8");
  const content = (path) => read(path).split("</script>").slice(1).join("");
  return {
    read,
    content,
    links: (path) => [...content(path).matchAll(/<a [^>]*href="(.*?)"/g)].map(([, link]) => link),
  };
}

test("a name leads to the page that defines it, in a package that the page can see", () => {
  const { links, content } = site(
    {
      "app/docs/App.html": [
        '<span class="keyword">public</span>&ensp;Leaf<br>',
        fromOtherPackage("Leaf.Inner.(&lt;+&gt;)"),
        '<a class="type" href="App.Nested.html#App.Nested.own">x</a>',
        defines("App.Nested.own"),
        fromOtherPackage("App.Box.size"),
        defines("App.Box.(.size)"),
        fromOtherPackage("Prelude.Nat"),
        '<a class="type" href="App.html#App.hidden">x</a>',
        '<a href="nowhere.html">x</a><a href="https://example.com/">x</a>',
      ].join(""),
      "rival/docs/Leaf.html": defines("Leaf.Inner.(&lt;+&gt;)"),
      "leaf/docs/Above.html": defines("Leaf.Inner.(&lt;+&gt;)"),
      "leaf/docs/Leaf.html": defines("Leaf.Inner.(&lt;+&gt;)"),
    },
    [owner("rival", ["Leaf"]), owner("app", ["App"], "leaf"), owner("leaf", ["Above", "Leaf"])],
  );
  expect(links("app/docs/App.html")).toEqual([
    "../../leaf/docs/Leaf.html",
    "../../leaf/docs/Leaf.html#Leaf.Inner.(%3C%2B%3E)",
    "App.html#App.Nested.own",
    "App.html#App.Box.(.size)",
    "https://example.com/",
  ]);
  expect(content("app/docs/App.html")).toContain('<span class="name">x</span></a>');
  expect(content("app/docs/App.html")).toContain('<span class="type">x</span>');
});

test("the partial pages of Idris 1 give way to the real ones, in links and in the search", () => {
  const { links, read } = site(
    {
      "app/docs/App.html": '<a href="Leaf.html#Leaf.tip">x</a><a href="Prelude.html#Prelude.Nat">x</a>',
      "app/docs/Leaf.html": defines("Leaf.tip"),
      "app/docs/Prelude.html": defines("Prelude.Nat"),
      "leaf/docs/Leaf.html": defines("Leaf.tip"),
    },
    [owner("app", ["App"], "leaf"), owner("leaf", ["Leaf"])],
  );
  expect(links("app/docs/App.html")).toEqual(["../../leaf/docs/Leaf.html#Leaf.tip", "Prelude.html#Prelude.Nat"]);
  const window = {};
  runInNewContext(read("search-index.js"), { window });
  const { names, pages } = window.searchIndex;
  expect(names.map(([, position, signature]) => `${pages[position][0]} ${signature}`)).toEqual([
    "leaf/docs/Leaf.html Leaf.tip : Type",
    "app/docs/Prelude.html Prelude.Nat : Type",
  ]);
});

test("the comment of a module stays text in the package's index", () => {
  const comment = "</div></li></ul><img src=x onerror=a()>";
  const { content, links } = site(
    {
      "app/index.html": `<ul class="names"><li><div class="index-namespace-doc">${comment}</div></li></ul>`,
      "app/docs/App.html": '<div id="module-header"><h1>App</h1><pre>&lt;img&gt;\n\nMore.</pre></div>',
    },
    [owner("app", ["App"])],
  );
  expect(content("app/index.html")).toContain('<div class="index-namespace-doc">&lt;img&gt;</div>');
  expect(content("app/index.html")).not.toContain("<img");
  expect(links("app/index.html")).toEqual(["docs/App.html"]);
});
