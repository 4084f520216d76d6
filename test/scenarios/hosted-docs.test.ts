import { randomBytes } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { getCurrentTest } from "vitest/suite";
import { tarball } from "../support/archive";
import { chromium, openPage } from "../support/browser";
import { httpServer } from "../support/http";
import { nginx, startNginx } from "../support/nginx.mjs";
import { registryIn, release as archive } from "../support/registry";
import { release, releases } from "../support/releases";
import { sandbox } from "../support/sandbox";
import { everyCompiler, lib, scenario, standIn, succeeds, until, valueModule } from "./world";

const docsOf = (version = "0.1.0") => `/packages/demo/leaf/${version}/docs/`;

/** Makes the library `demo/leaf`, whose author is logged in to a registry. */
async function authorOf({ box, toml }, { index, token }, files = {}) {
  box.configure(`indices = ["${index}"]\n`);
  const leaf = box.project("leaf", {
    "elba.toml": toml("demo/leaf", lib("Leaf")),
    "src/Leaf.idr": valueModule("Leaf", '"hello"'),
    ...files,
  });
  await succeeds(leaf, "login", token);
  return leaf;
}

scenario(everyCompiler, "`publish` uploads the documentation, unless it is told not to", async (world) => {
  const registry = await registryIn(world.box);
  const files = { "README.md": "![plan](plan.svg)", "plan.svg": "<svg/>", ".gitignore": "plan.svg\n" };
  const leaf = await authorOf(world, registry, files);
  expect((await succeeds(leaf, "publish", "--no-docs")).stderr).not.toContain("Documenting");
  expect(await registry.text("/packages/demo/leaf")).not.toContain("/docs/");

  const { stderr } = await succeeds(leaf, "publish");
  expect(stderr).toContain("Published the documentation of demo/leaf 0.1.0");
  expect(await registry.text("/packages/demo/leaf")).toContain(docsOf());
  const page = await registry.text(`${docsOf()}docs/Leaf.html`);
  expect(page).toContain('id="Leaf.leaf"');
  expect(page).not.toContain(world.box.root);
  expect(await registry.text(`${docsOf()}images/plan.svg`)).toContain("no such page");
});

scenario(standIn, "a release goes out with a warning if its documentation cannot be made", async (world) => {
  const registry = await registryIn(world.box);
  const leaf = await authorOf(world, registry);
  world.compiler.before('case "$*" in *--mkdoc*) echo "out of ink"; exit 1;; esac');
  const warning = /warning: `demo\/leaf` gets no documentation: .*\n\s*out of ink/;
  expect((await succeeds(leaf, "publish", "--dry-run")).stderr).toMatch(warning);
  expect((await succeeds(leaf, "publish")).stderr).toMatch(warning);
  expect(await registry.text("/index/demo/leaf")).toContain('"0.1.0"');
  expect(await registry.text(docsOf())).toContain("no documentation");
});

scenario(standIn, "a release goes out with a warning if its documentation is refused", async (world) => {
  const registry = await registryIn(world.box, { maxUploadBytes: 1000 });
  const leaf = await authorOf(world, registry);
  const { stderr } = await succeeds(leaf, "publish");
  expect(stderr).toMatch(/warning: `demo\/leaf` is published, but its documentation was not sent: .* 1000 bytes/);
  expect(await registry.text("/index/demo/leaf")).toContain('"0.1.0"');
});

/** Starts the server of a release on the sandbox's store. */
async function releasedServer(box, old) {
  const token = (await old.succeeds(box, "registry", "token", "store", "--group", "demo")).stdout.trim();
  const words = ["registry", "serve", "store", "--port", "0"];
  const { child, finished } = box.start(process.execPath, [`${old.directory}/bin/elba.js`, ...words]);
  let printed = "";
  child.stdout.on("data", (chunk) => (printed += chunk));
  await until(() => printed.endsWith("\n"));
  const url = printed.trim();
  return { url, token, index: `index+sparse+${url}/index/`, stop: () => (child.kill(), finished) };
}

for (const commit of releases) {
  scenario(standIn, `the client, the server and the store of ${commit} work with today's`, async (world) => {
    const { box } = world;
    const old = release(commit);
    const before = await releasedServer(box, old);
    // The old server answers before it has read the upload, which matters only if that is large.
    const leaf = await authorOf(world, before, { "README.md": randomBytes(100_000).toString("hex") });
    expect((await succeeds(leaf, "publish")).stderr).toMatch(
      /warning: .* is published, .* does not host documentation/,
    );
    await before.stop();

    const today = await registryIn(box);
    await authorOf(world, today);
    await succeeds(leaf, "publish");
    expect(await today.text(docsOf())).toContain("Leaf");
    leaf.write("elba.toml", leaf.read("elba.toml").replace("0.1.0", "0.2.0"));
    await old.succeeds(leaf, "publish");
    expect(await today.text("/packages/demo/leaf/0.2.0")).toContain(docsOf());
    expect(await today.text(docsOf("0.2.0"))).toContain("no documentation");
    await today.close();

    const again = await releasedServer(box, old);
    for (const path of ["/packages/demo/leaf/0.1.0", "/api/v1/demo/leaf/0.2.0/download"]) {
      expect([path, (await fetch(again.url + path)).status]).toEqual([path, 200]);
    }
    await again.stop();
  });
}

scenario(standIn, "hosted pages are styled and can be searched, under a proxy's prefix", async (world) => {
  if (chromium === undefined || nginx === undefined) getCurrentTest().context.skip("this needs Chromium and nginx");
  const registry = await registryIn(world.box);
  const logo = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20"/>';
  await succeeds(await authorOf(world, registry, { "README.md": "![logo](logo.svg)", "logo.svg": logo }), "publish");
  const proxy = await startNginx(world.box.file("nginx"), `location /idris/ { proxy_pass ${registry.url}/; }`);
  onTestFinished(proxy.stop);

  const page = await openPage(world.box, `${proxy.url}/idris/packages/demo/leaf`);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("requestfailed", (request) => problems.push(request.url()));
  await page.getByRole("link", { name: "Read the documentation" }).click();
  await page.waitForLoadState();
  expect(await page.getByAltText("logo").evaluate((image) => image.naturalWidth)).toBe(40);
  expect(await page.locator("body").evaluate((body) => globalThis.getComputedStyle(body).fontFamily)).toContain(
    "system-ui",
  );
  await page.getByRole("searchbox").fill("Leaf.leaf");
  await page.keyboard.press("Enter");
  await page.waitForURL(`${proxy.url}/idris${docsOf()}docs/Leaf.html#Leaf.leaf`);
  expect(problems).toEqual([]);
});

/** Notes in the page what a script could do there. */
const probe = `(async () => {
  const attempt = async (action) => { try { return await action(); } catch { return "refused"; } };
  document.documentElement.setAttribute("data-seen", JSON.stringify({
    origin: self.origin,
    cookie: await attempt(() => document.cookie),
    storage: await attempt(() => localStorage.getItem("secret")),
    page: await attempt(async () => (await fetch("/")).status),
  }));
})();`;

test.skipIf(chromium === undefined)("no uploaded script runs in the registry's origin (needs Chromium)", async () => {
  const box = sandbox();
  const { url, upload, uploadDocs } = await registryIn(box);
  const elsewhere = await httpServer({ "/probe.js": probe });
  await upload(archive("demo/leaf", "0.1.0"));
  const files = {
    "probe.js": probe,
    "index.html": `<script src="${elsewhere.url}/probe.js"></script><img src="${elsewhere.url}/a.png"><script src="probe.js"></script>`,
    "a.svg": '<svg xmlns="http://www.w3.org/2000/svg"><script href="probe.js"/></svg>',
  };
  await uploadDocs("demo/leaf/0.1.0", tarball(files));

  const page = await openPage(box, url);
  await page.evaluate('document.cookie = "secret=1"; localStorage.setItem("secret", "1")');
  const seen = async () => JSON.parse(await page.locator("[data-seen]").getAttribute("data-seen"));
  await page.evaluate(probe);
  expect(await seen()).toMatchObject({ origin: url, cookie: "secret=1", storage: "1" });
  // The second visit to a page is answered with 304, and comes from the browser's cache.
  for (const file of ["", "a.svg", ""]) {
    await page.goto(url + docsOf() + file);
    expect(await seen()).toEqual({ origin: "null", cookie: "refused", storage: "refused", page: "refused" });
  }
  expect(elsewhere.requests).toEqual([]);
});
