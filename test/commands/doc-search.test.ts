import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { assembleSite } from "../../src/ops/doc/site";
import { chromium, domOf } from "../support/browser";
import { sandbox } from "../support/sandbox";

const typing = `<script>
const input = document.querySelector("#site-search input");
input.value = "map";
input.dispatchEvent(new Event("input"));
</script>`;

test.skipIf(chromium === undefined)("the search box finds names from `file://` (needs Chromium)", async () => {
  const names = ["Leaf.remap", "Leaf.other", "Leaf.mapAll", "Leaf.map"];
  const declarations = names.map((name) => `<dt id="${name}">&lt;img src=x&gt;</dt>`).join("");
  const box = sandbox({
    "site/app/docs/App.html": `<body>${typing}</body>`,
    "site/leaf/docs/Leaf.html": `<body>${declarations}</body>`,
    "site/leaf/docs/Data.Map.html": "<body></body>",
  });
  const owner = (name, ...modules) => ({ name, version: "1", directory: name, modules, scope: [name] });
  assembleSite(box.file("site"), [owner("app", "App"), owner("leaf", "Leaf", "Data.Map")], "app");
  const dom = await domOf(box, pathToFileURL(box.file("site/app/docs/App.html")).href);
  expect(dom.match(/(?<=<li><a href="file:[^"]*\/site\/leaf\/docs\/)[^"]*/g)).toEqual([
    "Leaf.html#Leaf.map",
    "Data.Map.html",
    "Leaf.html#Leaf.mapAll",
    "Leaf.html#Leaf.remap",
  ]);
  expect(dom).not.toContain("<img");
});
