import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { assembleSite } from "../../src/ops/doc/site";
import { chromium, openPage } from "../support/browser";
import { sandbox } from "../support/sandbox";

const inBrowser = test.skipIf(chromium === undefined);

function modulePage(...names) {
  const declarations = names.map((name) => `<dt id="${name}">&lt;img src=x&gt;</dt><dd style="height:900px"></dd>`);
  return `<!doctype html><body>${declarations.join("")}</body>`;
}

/** Opens a page of a small site from `file://`. */
async function openSite(address) {
  const box = sandbox({
    "site/app/docs/App.html": modulePage("App.first", "App.second", "App.third", "App.last"),
    "site/leaf/docs/Leaf.html": modulePage("Leaf.remap", "Leaf.other", "Leaf.mapAll", "Leaf.map", "Leaf.Leaf"),
    "site/leaf/docs/Prelude.Types.html": modulePage("Prelude.Types.Maybe"),
    "site/leaf/docs/Data.Map.html": modulePage(),
    "site/leaf/docs/Data.Maybe.html": modulePage(),
  });
  const owner = (name, ...modules) => ({ name, version: "1", directory: name, modules, scope: [name] });
  const packages = [owner("app", "App"), owner("leaf", "Leaf", "Data.Map", "Data.Maybe", "Prelude.Types")];
  assembleSite(box.file("site"), packages, "app");
  const page = await openPage(box, `${pathToFileURL(box.file("site")).href}/${address}`);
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
