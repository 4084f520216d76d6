import { expect, test } from "vitest";
import { renderReadme } from "../../../src/registry/server/readme";
import { registryIn, release } from "../../support/registry";
import { sandbox } from "../../support/sandbox";

const render = (text, repository) =>
  renderReadme(text, repository)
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

test("relative addresses lead into the repository, if its host is known", () => {
  const text = "[a](docs/a.md) ![b](./b.png)";
  expect(render(text, "https://github.com/demo/json.git")).toBe(
    '<a href="https://github.com/demo/json/blob/HEAD/docs/a.md">a</a> <img src="https://github.com/demo/json/raw/HEAD/b.png" alt="b">',
  );
  expect(render(text, "https://example.com/json")).toBe("<a>a</a> b");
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
