import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { chromium, desktop, openPage, overflowOf, phone } from "../support/browser";
import { declares, makeSite, mention, modulePage, sitePackage } from "../support/doc-site";
import { nginx, startNginx } from "../support/nginx.mjs";
import { sandbox } from "../support/sandbox";

const inBrowser = test.skipIf(chromium === undefined);

const longWord = "x".repeat(200);
const everyKindOfPage = ["index.html", "app/index.html", "app/docs/App.html", "app/docs/App.src.html"];

/** Each definition is taller than the window, and each page has something wider than it. */
function pageWith(...names) {
  const type = `&lt;img src=x&gt; ${mention("Prelude.Types.Maybe")} ${longWord}`;
  const comment = `${"Words.\n\n".repeat(40)}\`\`\`\n${longWord}\n\`\`\``;
  return modulePage(names.map((name) => declares(name, { type, comment })));
}

async function smallSite() {
  const box = sandbox();
  const App = {
    page: pageWith("App.first", "App.second", "App.third", "App.last"),
    source: `-- ${longWord}\nfirst : A\nsecond : A\n${"\n".repeat(80)}third : A\n${"\n".repeat(80)}last : A\n`,
  };
  const files = {
    "README.md": `![logo](logo.svg) ![far](https://example.com/far.png)\n\n| A | B |\n|-|-|\n| ${longWord} | b |`,
    "logo.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="2000" height="20"/>',
  };
  const leaf = {
    Leaf: pageWith("Leaf.remap", "Leaf.other", "Leaf.mapAll", "Leaf.map", "Leaf.Leaf"),
    "Prelude.Types": pageWith("Prelude.Types.Maybe"),
    "Data.Map": pageWith(),
    "Data.Maybe": pageWith(),
  };
  const app = sitePackage("app", { App, "App.Other": pageWith() }, { files, uses: ["leaf"] });
  await makeSite([app, sitePackage("leaf", leaf)], box.file("site"));
  return { box, top: pathToFileURL(box.file("site")).href };
}

/** Opens a page of a small site from `file://`. */
async function openSite(address) {
  const { box, top } = await smallSite();
  const page = await openPage(box, `${top}/${address}`);
  const input = page.getByRole("searchbox");
  /** Types a query as a reader would, and gives the addresses of the results. */
  const search = async (query) => {
    await page.keyboard.press("/");
    await page.keyboard.type(query);
    await page.locator("#site-search ol").waitFor();
    return page.locator("#site-search ol a").evaluateAll((links) => links.map(({ href }) => href.split("/").at(-1)));
  };
  return { page, input, search };
}

inBrowser("the search box ranks names, and a type comes before its module (needs Chromium)", async () => {
  const { page, search } = await openSite("app/docs/App.html");
  for (const [query, ...expected] of [
    ["map", "Leaf.html#Leaf.map", "Data.Map.html", "Leaf.html#Leaf.mapAll", "Leaf.html#Leaf.remap"],
    ["Data.Maybe", "Data.Maybe.html"],
    ["Leaf", "Leaf.html#Leaf.Leaf", "Leaf.html"],
  ]) {
    expect((await search(query)).slice(0, expected.length)).toEqual(expected);
    expect(await page.locator("img").count()).toBe(0);
    await page.keyboard.press("Escape");
  }
  await search("Maybe");
  await Promise.all([page.waitForURL(/leaf/), page.keyboard.press("Enter")]);
  expect(page.url()).toMatch(/#Prelude\.Types\.Maybe$/);
});

inBrowser("searching leaves the page where it is, and starts afresh after a result (needs Chromium)", async () => {
  const { page, input, search } = await openSite("app/docs/App.html#App.third");
  const topOf = async (name) => (await page.locator(`[id="${name}"]`).boundingBox()).y;
  const before = await topOf("App.third");
  const box = await page.getByRole("search").boundingBox();
  expect(before).toBeGreaterThanOrEqual(box.y + box.height);

  await search("second");
  expect(await topOf("App.third")).toBe(before);
  await Promise.all([page.waitForURL(/second$/), page.keyboard.press("Enter")]);
  expect(await topOf("App.second")).toBeCloseTo(before, -1);
  expect(await input.inputValue()).toBe("");
  expect(await search("last")).toEqual(["App.html#App.last"]);
});

inBrowser("every page fits a phone and a desktop, and can be read in light and dark (needs Chromium)", async () => {
  const { box, top } = await smallSite();
  const page = await openPage(box, "about:blank");
  for (const [viewport, colorScheme] of [
    [phone, "dark"],
    [desktop, "light"],
  ]) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    for (const path of everyKindOfPage) {
      await page.goto(`${top}/${path}`);
      expect(await overflowOf(page), path).toBe(0);
      const [text, background] = await page.locator("body").evaluate((body) => {
        const { color, backgroundColor } = body.ownerDocument.defaultView.getComputedStyle(body);
        return [color, backgroundColor].map((colour) => Number(/\d+/.exec(colour)[0]));
      });
      expect(colorScheme === "dark" ? text - background : background - text, path).toBeGreaterThan(150);
    }
  }
  await page.goto(`${top}/app/docs/App.html`);
  const parts = ["#site-modules", "main", "#site-contents"].map((part) => page.locator(part).boundingBox());
  const [modules, main, contents] = await Promise.all(parts);
  expect(modules.x + modules.width).toBeLessThan(main.x);
  expect(main.x + main.width).toBeLessThan(contents.x);
});

inBrowser("a reader on a phone gets everywhere with scripts off (needs Chromium)", async () => {
  const { box, top } = await smallSite();
  const browser = (await openPage(box, "about:blank")).context().browser();
  const page = await browser.newPage({ viewport: phone, javaScriptEnabled: false });
  const follow = (name, within = "body") =>
    page.locator(within).getByRole("link", { name, exact: true }).first().click();
  const expectTarget = async (text) => {
    await page.locator(":target", { hasText: text }).waitFor();
    const [bar, target] = await Promise.all(["header", ":target"].map((part) => page.locator(part).boundingBox()));
    expect(target.y).toBeGreaterThanOrEqual(bar.y + bar.height);
    expect(target.y).toBeLessThan(phone.height);
  };
  await page.goto(`${top}/index.html`);
  expect(await page.getByRole("searchbox").count()).toBe(0);
  await follow("app");
  await follow("Modules");
  await follow("App", "#site-modules");
  await follow("Contents");
  await follow("third", "#site-contents");
  await expectTarget("third");
  await follow("Source", ":target");
  await expectTarget("third : A");
  await follow("Documentation");
  await follow("Maybe");
  await expectTarget("Maybe :");
  expect(page.url()).toBe(`${top}/leaf/docs/Prelude.Types.html#Prelude.Types.Maybe`);
});

test.skipIf(chromium === undefined || nginx === undefined)(
  "the site works below a prefix on a static host, and loads only its own files (needs Chromium and nginx)",
  async () => {
    const { box } = await smallSite();
    const types = "types { text/html html; text/css css; text/javascript js; image/svg+xml svg; }";
    const policy = `add_header Content-Security-Policy "default-src 'self'; img-src 'self' data:";`;
    const host = await startNginx(
      box.file("nginx"),
      `${types} ${policy} location /v1/ { alias ${box.file("site")}/; }`,
    );
    onTestFinished(host.stop);
    const page = await openPage(box, "about:blank");
    const loaded = new Set();
    const complaints = [];
    page.on("response", (response) => loaded.add(`${response.status()} ${response.url().replace(host.url, "")}`));
    page.on("console", (message) => complaints.push(message.text()));

    await page.goto(`${host.url}/v1/app/`);
    expect(await page.getByAltText("logo").evaluate((image) => image.naturalWidth)).toBe(2000);
    await page.getByRole("searchbox").fill("mapAll");
    await page.getByRole("link", { name: "Leaf.mapAll" }).click();
    await page.waitForURL(`${host.url}/v1/leaf/docs/Leaf.html#Leaf.mapAll`);
    expect(complaints).toEqual([]);
    expect([...loaded].filter((line) => !line.startsWith("304 ")).sort()).toEqual(
      ["app/", "app/images/logo.svg", "leaf/docs/Leaf.html", "search-index.js", "search.js", "style.css"].map(
        (path) => `200 /v1/${path}`,
      ),
    );
  },
);
