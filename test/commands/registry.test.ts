import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { chromium, domOf } from "../support/browser";
import { inProcess } from "../support/in-process";
import { registryIn, release } from "../support/registry";
import { manifest, sandbox } from "../support/sandbox";

test("a killed server keeps all that it confirmed, and nothing by halves", async () => {
  const box = sandbox();
  const token = (await inProcess(box, ["registry", "token", "store", "--group", "demo"])).stdout.trim();
  const confirmed = [];
  for (const [round, delay] of [0, 3, 7, 13].entries()) {
    const server = box.spawn("registry", "serve", "store", "--port", "0");
    let printed = "";
    server.child.stdout.on("data", (text) => (printed += text));
    await expect.poll(() => printed, { timeout: 60_000, interval: 10 }).toContain("\n");
    const uploads = Array.from({ length: 8 }, async (_, patch) => {
      const version = `1.${round}.${patch}`;
      const request = { method: "PUT", body: release("demo/a", version) };
      if ((await fetch(`${printed.trim()}/api/v1/publish?token=${token}`, request)).ok) confirmed.push(version);
    });
    await Promise.any(uploads);
    await sleep(delay);
    server.kill("SIGKILL");
    await Promise.allSettled([server.finished, ...uploads]);
  }
  const { text } = await registryIn(box);
  const listed = (await text("/index/demo/a"))
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).version);
  expect(listed).toEqual(expect.arrayContaining(confirmed));
  expect(readdirSync(box.file("store/public/api/v1/demo/a")).sort()).toEqual(listed.sort());
  expect(await inProcess(box, ["index", "check", "store/public/index"])).toMatchObject({ status: 0 });
});

test.skipIf(chromium === undefined)("a publisher's text stays text in a browser (needs Chromium)", async () => {
  const box = sandbox();
  const { upload, url } = await registryIn(box);
  const tag = "<script>document.title=1</script>";
  const files = {
    "elba.toml": manifest("demo/a", `description = "${tag}"\nhomepage = "javascript:void(0)"`),
    "README.md": `# Usage\n\n${tag}\n\n[link](javascript:void(0)) ![picture](${url}/picture.png)`,
  };
  await upload(release("demo/a", "0.1.0", { files }));
  const dom = await domOf(box, `${url}/packages/demo/a`);
  expect(dom).toContain("<h1>Usage</h1>");
  expect(dom.match(/&lt;script&gt;/g)).toHaveLength(2);
  expect(dom).not.toMatch(/<script|<img|href="javascript/);
});
