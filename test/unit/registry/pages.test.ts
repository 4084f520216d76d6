import { expect, test } from "vitest";
import { renderReadme } from "../../../src/registry/server/readme";
import { Readmes } from "../../../src/registry/server/readmes";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";

const render = (text, origin) =>
  renderReadme(text, origin)
    .text.replace(/ (rel|referrerpolicy)="[^"]*"/g, "")
    .replace(/^<p>|<\/p>\n$|\n/g, "");

test.each([
  ['<div align="center"><b>a</b></div>', '<div align="center"><b>a</b></div>'],
  ["a <!-- note --> <kbd>b</kbd> <blink>c</blink>", "a  <kbd>b</kbd> c"],
  ["<details open><summary>a</summary>b</details>", "<details open><summary>a</summary>b</details>"],
  ["`<b>` & a < b", "<code>&lt;b&gt;</code> &amp; a &lt; b"],
  [
    "see https://example.com/a?b=1&c=2.",
    'see <a href="https://example.com/a?b=1&#38;c=2">https://example.com/a?b=1&amp;c=2</a>.',
  ],
  ["www.example.com README.md Data.Map", '<a href="http://www.example.com/">www.example.com</a> README.md Data.Map'],
  ["![a](https://example.com/a.png)", '<img src="https://example.com/a.png" alt="a">'],
  [
    "- [x] a\n- [ ] b\n- \\[ ] c",
    '<ul><li><input type="checkbox" disabled checked> a</li><li><input type="checkbox" disabled> b</li><li>[ ] c</li></ul>',
  ],
  ["|a|\n|-:|", '<table><thead><tr><th align="right">a</th></tr></thead></table>'],
])("%j is rendered as on a code host", (text, expected) => {
  expect(render(text)).toBe(expected);
});

test.each([
  ["<script>a()</script>", "&lt;script&gt;a()&lt;/script&gt;"],
  ['<b onclick="a()" style="color:red" class="badge">a</b>', "<b>a</b>"],
  ['[a](javascript:b) <a href=" java&#9;script&colon;b">c</a>', "<a>a</a> <a>c</a>"],
  ['![<a>](http://example.com/a.png) <img src="data:image/svg+xml,a" alt="b">', " b"],
  ['<form action="/"><input name="token"><button>a</button></form>', "a"],
  ["</div></section></main><table><tr><td>a", "<table><tr><td>a</td></tr></table>"],
])("%j can do nothing to the page", (text, expected) => {
  expect(render(text).replace("&#60;a&#62;", "")).toBe(expected);
});

test("headings get the anchors that a table of contents names", () => {
  const page = render('# Use `it`, & go!\n## Größe\n## Größe\n<h2 align="center">Raw</h2>\n\n[a](#größe-1)');
  expect([...page.matchAll(/ id="(.*?)"/g)].map(([, id]) => id)).toEqual(["use-it--go", "größe", "größe-1", "raw"]);
  expect(page).toContain(`href="#${encodeURIComponent("größe-1")}"`);
});

test.each([
  ["docs/a.md#b", "", "/docs/a.md#b"],
  ["./a.png?raw=true", "docs", "/docs/a.png?raw=true"],
  ["../LICENSE", "docs", "/LICENSE"],
  ["/src", "docs", "/src"],
  ["a.md", "c# notes", "/c%23%20notes/a.md"],
  ["../../issues", "", "https://github.com/demo/json/issues"],
])("the relative address %j in the directory %j leads to %j", (written, directory, expected) => {
  const origin = { repository: "https://github.com/demo/json.git", directory };
  expect(render(`[a](${written})`, origin)).toBe(`<a href="${expected}">a</a>`);
});

test("an address outside the archive is dropped if the repository's host is not known", () => {
  expect(render("[a](../a.md) ![b](../b.png)", { repository: "https://example.com/json" })).toBe("<a>a</a> b");
});

const endlessTag = `<div ${"w ".repeat(100_000)}>`;
const source = (text) => ({ text, repository: undefined });

test.each([
  ["takes too long", endlessTag, { milliseconds: 200 }, "seconds to render"],
  [
    "grows too much",
    `${"[a] ".repeat(99)}\n\n[a]: https://example.com/${"b".repeat(99)}`,
    { length: 9999 },
    "characters",
  ],
])("a README that %s is given up once", async (_, text, limits, cause) => {
  const events = [];
  const readmes = new Readmes((event) => events.push(event), { milliseconds: 60_000, ...limits });
  const show = () => readmes.render(source(text), "demo/notes 1.0.0");
  expect([...(await Promise.all([show(), show()])), await show()]).toEqual([undefined, undefined, undefined]);
  expect(events).toEqual([{ type: "warning", message: expect.stringContaining(cause) }]);
});

test("a README is rendered once, until others take its room", async () => {
  const readmes = new Readmes(() => {}, { milliseconds: 60_000, keptLength: 30 });
  const first = await readmes.render(source("*a*"), "a");
  expect(first.text).toBe("<p><em>a</em></p>\n");
  expect(await readmes.render(source("*a*"), "a")).toBe(first);
  await readmes.render(source("*b*"), "b");
  const again = await readmes.render(source("*a*"), "a");
  expect(again).toEqual(first);
  expect(again).not.toBe(first);
});

test("the index is served while a page waits for its README, which is then shown as text", async () => {
  const { upload, text } = await registryIn(sandbox());
  await upload(release("demo/plain", "1.0.0", { files: { "README.md": "*plain*" } }));
  await upload(release("demo/notes", "1.0.0", { files: { "README.md": endlessTag } }));
  expect(await text("/packages/demo/plain")).toContain("<em>plain</em>");
  const page = text("/packages/demo/notes");
  for (const path of ["/index/demo/notes", "/index/names.txt", "/packages/demo/plain"]) {
    expect(await Promise.race([page.then(() => "the slow page"), text(path)])).toContain("demo/");
  }
  expect(await page).toMatch(/<pre>&[^;]+;div w w /);
});

test("a page dates every version, and lists the packages whose newest release needs it", async () => {
  const { upload, text } = await registryIn(sandbox());
  const needing = { dependencies: { "demo/json": "1" } };
  for (const archive of [
    release("demo/json", "1.0.0"),
    release("demo/json", "1.1.0"),
    release("demo/server", "1.0.0", needing),
    release("demo/former", "1.0.0", needing),
    release("demo/former", "2.0.0"),
  ]) {
    expect((await upload(archive)).status).toBe(200);
  }
  const [, dependents, versions] = /Dependents(.*)Versions(.*)About/s.exec(await text("/packages/demo/json"));
  expect(dependents.match(/(?<=>)demo\/\w+/g)).toEqual(["demo/server"]);
  const times = [];
  for (const version of ["1.1.0", "1.0.0"]) {
    times.push(JSON.parse(await text(`/api/v1/demo/json/${version}/about`)).published);
  }
  expect(versions.match(/(?<=datetime=")[^"]*/g)).toEqual(times);
});

test("a page past the last one leads to the last, and the API gives it as empty", async () => {
  const { upload, url, text } = await registryIn(sandbox());
  await upload(release("demo/json"));
  const response = await fetch(`${url}/?q=json&page=9`);
  expect(response.url).toBe(`${url}/?q=json&page=1`);
  expect(await response.text()).toContain(">demo/json</a>");
  expect(await text("/?q=nothing&page=9")).toContain("0 packages");
  expect(JSON.parse(await text("/api/v1/search?page=9"))).toMatchObject({ packages: [], total: 1, page: 9 });
});
