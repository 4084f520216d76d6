import { readdirSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { inProcess } from "../support/in-process";
import { registryIn, release } from "../support/registry";
import { sandbox } from "../support/sandbox";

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
