import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { inProcess } from "../support/in-process";
import { registryIn, release } from "../support/registry";
import { sandbox } from "../support/sandbox";

/** A preload that kills its process just before, or just after, the rename that `DIE_AT` counts to. */
const preload = `
const fs = require("node:fs");
const rename = fs.renameSync;
let steps = 0;
const step = () => {
  steps += 1;
  if (steps === Number(process.env.DIE_AT)) process.kill(process.pid, "SIGKILL");
};
fs.renameSync = (from, to) => {
  if (String(to).includes("/store/")) step();
  rename(from, to);
  if (String(to).endsWith("/store/public/index/demo/a")) step();
};`;

test("a server that is killed at any step of a publish or a yank comes back consistent", async () => {
  const outcomes = new Set();
  for (let step = 1; !outcomes.has("yanked"); step += 1) {
    const box = sandbox({ "die.cjs": preload });
    const { token, close } = await registryIn(box);
    await close();
    const env = { NODE_OPTIONS: `--require ${box.file("die.cjs")}`, DIE_AT: String(step) };
    const server = box.with({ env }).spawn("registry", "serve", "store", "--port", "0");
    let printed = "";
    server.child.stdout.on("data", (text) => (printed += text));
    await expect.poll(() => printed, { timeout: 60_000, interval: 10 }).toContain("\n");
    const send = (method, route, body) => fetch(`${printed.trim()}/api/v1/${route}?token=${token}`, { method, body });
    const requests = send("PUT", "publish", release("demo/a")).then(() => send("PATCH", "demo/a/1.0.0/yank"));
    await expect(requests).rejects.toThrow();
    await server.finished;

    // A web server goes on answering from the store while the registry is down.
    const exists = box.exists("store/public/index/demo/a");
    if (!exists) expect(box.read("store/public/index/names.txt")).toBe("");

    const { text, upload } = await registryIn(box);
    expect(await text("/index/names.txt")).toBe(exists ? "demo/a\n" : "");
    expect(box.exists("store/public/api/v1/demo/a/1.0.0")).toBe(exists);
    expect(readdirSync(box.file("store/tmp")).flatMap((name) => readdirSync(box.file(`store/tmp/${name}`)))).toEqual(
      [],
    );
    expect(await inProcess(box, ["index", "check", "store/public/index"])).toMatchObject({ status: 0 });
    if (!exists) outcomes.add("absent");
    else outcomes.add(JSON.parse(await text("/index/demo/a")).yanked ? "yanked" : "published");
    expect((await upload(release("demo/a"))).status).toBe(exists ? 409 : 200);
  }
  expect([...outcomes]).toEqual(["absent", "published", "yanked"]);
});

test("a name with no entries is reported by `index check`, and dropped by the next start", async () => {
  const box = sandbox();
  await (await registryIn(box)).close();
  box.write("store/public/index/names.txt", "demo/ghost\n");
  expect((await inProcess(box, ["index", "check", "store/public/index"])).stderr).toContain("has no entries");
  expect(await (await registryIn(box)).text("/index/names.txt")).toBe("");
});
