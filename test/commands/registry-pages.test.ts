import { expect, onTestFinished, test } from "vitest";
import { chromium, desktop, openPage, overflowOf, phone } from "../support/browser";
import { nginx, startNginx } from "../support/nginx.mjs";
import { registryIn, release } from "../support/registry";
import { manifest, sandbox } from "../support/sandbox";

const inBrowser = test.skipIf(chromium === undefined);

const script = '<script>document.documentElement.setAttribute("data-ran", "yes")</script>';
const picture = `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="20">${script}</svg>`;

inBrowser("nothing that a publisher wrote runs in a browser (needs Chromium)", async () => {
  const box = sandbox();
  const { upload, url } = await registryIn(box);
  const tag = "<script>document.title=1</script>";
  const files = {
    "elba.toml": manifest("demo/a", `description = "${tag}"\nhomepage = "javascript:void(0)"`),
    "README.md": `# Usage\n\n${tag}\n\n[link](javascript:void(0)) ![picture](${url}/picture.png)`,
    "a.svg": picture,
    "a.html": script,
    "a.md": script,
    "<img src=x>/a": "",
  };
  await upload(release("demo/a", "0.1.0", { files }));
  const page = await openPage(box, `${url}/packages/demo/a`);
  const dom = await page.content();
  expect(dom).toContain("<h1>Usage</h1>");
  expect(dom.match(/&lt;script&gt;/g)).toHaveLength(2);
  expect(dom).not.toMatch(/<script|<img|href="javascript/);

  for (const file of ["a.svg", "a.html", "a.md", "", "<img src=x>"]) {
    expect((await page.goto(`${url}/packages/demo/a/0.1.0/files/${file}`)).status()).toBe(200);
    expect(await page.evaluate('document.querySelectorAll("[data-ran], img").length')).toBe(0);
  }
});

inBrowser("a README's table keeps its words whole, and the page fits its window (needs Chromium)", async () => {
  const box = sandbox();
  const { upload, url } = await registryIn(box);
  const table = `| Function | Meaning |\n|-|-|\n| \`parse\` | ${"It reads a text. ".repeat(30)} ${"a".repeat(70)} |`;
  await upload(release("demo/a", "0.1.0", { files: { "README.md": table } }));
  const page = await openPage(box, `${url}/packages/demo/a`);
  const countLines = (cell) => {
    const range = cell.ownerDocument.createRange();
    range.selectNodeContents(cell);
    return range.getClientRects().length;
  };
  for (const size of [desktop, phone]) {
    await page.setViewportSize(size);
    expect(await page.getByText("Function").evaluate(countLines)).toBe(1);
    expect(await overflowOf(page)).toBe(0);
  }
});

test.skipIf(chromium === undefined || nginx === undefined)(
  "a README's images and links reach the archive under a proxy's prefix (needs Chromium and nginx)",
  async () => {
    const box = sandbox();
    const { upload, url } = await registryIn(box);
    const files = {
      "README.md": "![logo](docs/logo.svg) [guide](docs/guide.md)",
      "docs/logo.svg": picture,
      "docs/guide.md": "# Guide\n\n![logo](logo.svg) [sources](../src/)",
    };
    await upload(release("demo/a", "1.0.0", { files }));
    const headers = "proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Prefix /idris;";
    const proxy = await startNginx(box.file("nginx"), `location /idris/ { proxy_pass ${url}/; ${headers} }`);
    onTestFinished(proxy.stop);

    const page = await openPage(box, `${proxy.url}/idris/?page=9`);
    const follow = async (name) => {
      await page.getByRole("link", { name, exact: true }).click();
      await page.waitForLoadState();
    };
    const logoWidth = () => page.getByAltText("logo").evaluate((image) => image.naturalWidth);
    await follow("demo/a");
    expect(await page.locator(".command").textContent()).toBe(
      `elba add demo/a@1.0.0 --index index+sparse+${proxy.url}/idris/index/`,
    );
    expect(await logoWidth()).toBe(40);
    await follow("guide");
    expect(await logoWidth()).toBe(40);
    await follow("sources");
    await follow("A.idr");
    expect(await page.locator("body").textContent()).toBe("module A\n");
  },
);
