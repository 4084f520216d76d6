import { chromium as driver } from "playwright-core";
import { onTestFinished } from "vitest";
import { findExecutable } from "../../src/system/process/environment";

export const chromium = findExecutable("chromium", process.env, ".");

export const phone = { width: 390, height: 800 };
export const desktop = { width: 1280, height: 800 };

const flags = [
  "--disable-gpu",
  "--disable-quic",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/** Opens an address in a Chromium that can reach only loopback, and gives Playwright's page. */
export async function openPage(box, url, viewport = desktop) {
  const browser = await driver.launch({ executablePath: chromium, args: flags, env: box.env });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport });
  page.setDefaultTimeout(120_000);
  await page.goto(url);
  return page;
}

/** Returns by how many pixels a page is wider than its window. */
export function overflowOf(page) {
  return page.locator("html").evaluate((root) => root.scrollWidth - root.clientWidth);
}
