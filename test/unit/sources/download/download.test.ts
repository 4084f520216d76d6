import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checksum, tarball } from "../../../support/archive";
import { cutOff, httpServer } from "../../../support/http";
import { scratch } from "../../../support/scratch";
import { failure, machine, readTree, shown, source, subject } from "../setting";

const first = tarball({ "leaf/a": "1" });
const second = tarball({ "leaf/a": "2" });

test("an archive is downloaded once, however many ask for it, in this run or the next", async () => {
  const server = await httpServer({ "/a": first });
  const { run, get } = machine();
  const fetcher = run();
  const pins = await Promise.all([1, 2, 3].map(() => fetcher.pin(source(`tar+${server.url}/a`), { subject })));
  expect(pins.map(({ sha256 }) => sha256)).toEqual(Array(3).fill(checksum(first)));
  expect(await get(`tar+${server.url}/a`, { previous: pins[0] })).toEqual({ a: "1" });
  expect(server.requests).toHaveLength(1);
});

test("different archives download at the same time", async () => {
  const waiting = [];
  const server = await httpServer((request, response) => {
    waiting.push(() => response.end(tarball({ name: request.url })));
    if (waiting.length === 3) waiting.forEach((answer) => answer());
  });
  const fetcher = machine().run();
  const pins = await Promise.all(
    ["a", "b", "c"].map((name) => fetcher.pin(source(`tar+${server.url}/${name}`), { subject })),
  );
  expect(pins.map((pinned) => readTree(fetcher.cached(pinned)).name)).toEqual(["/a", "/b", "/c"]);
});

test("a known checksum pins without a request, and other content is refused and not cached", async () => {
  const server = await httpServer({ "/a": second });
  const { pin, get, directory } = machine();
  const request = `tar+${server.url}/a#sha256=${checksum(first)}`;
  await pin(request);
  expect(server.requests).toEqual([]);
  expect(shown(await failure(get(request)))).toMatch(
    new RegExp(`demo/leaf does not match[^]*expected ${checksum(first)}\nfound +${checksum(second)}`),
  );
  expect(readTree(directory)).toEqual({});
});

test("content that changes behind one URL moves only on a refresh, and the last is known offline", async () => {
  const routes = { "/index": first };
  const request = `tar+${(await httpServer(routes)).url}/index`;
  const { pin, get, run } = machine();
  await expect(pin(request, { offline: true })).rejects.toThrow(/while offline/);
  const previous = await pin(request);
  routes["/index"] = second;
  expect(await get(request, { previous })).toEqual({ a: "1" });
  expect(run().lastPin(source(request))).toEqual(previous);
  await pin(request, { previous, refresh: true });
  expect(run().lastPin(source(request)).sha256).toBe(checksum(second));
  expect(await get(request, { offline: true })).toEqual({ a: "2" });
});

test("a download that is always cut off is a network fault, names no password, and is not cached", async () => {
  const server = await httpServer(cutOff(first));
  const { get, directory, events } = machine();
  const error = await failure(get(`tar+${server.url.replace("//", "//me:secret@")}/a`));
  expect(error.message).toMatch(
    `cannot fetch demo/leaf: the request for \`${server.url}/a\` failed: the connection was cut`,
  );
  expect(JSON.stringify([shown(error), events])).not.toContain("secret");
  expect(readdirSync(directory, { recursive: true })).toEqual(["tmp"]);
});

test("an archive on disk works offline, and a missing one is named", async () => {
  const directory = scratch({ "a b.tar.gz": first });
  expect(await machine().get(`tar+file://${directory}/a%20b.tar.gz`, { offline: true })).toEqual({ a: "1" });
  await expect(machine().get(`tar+file://${directory}/none`)).rejects.toThrow(`\`${directory}/none\` is not a file`);
});

test("an emptied file in the cache causes a fresh download", async () => {
  const server = await httpServer({ "/a": first });
  const { pin, get, run } = machine();
  const previous = await pin(`tar+${server.url}/a`);
  writeFileSync(join(run().cached(previous), "a"), "");
  expect(await get(`tar+${server.url}/a`, { previous })).toEqual({ a: "1" });
});

test("a directory is its own checkout", async () => {
  const directory = scratch({ a: "1" });
  expect(await machine().get(`dir+${directory}`)).toEqual({ a: "1" });
  await expect(machine().get(`dir+${directory}/a`)).rejects.toThrow(/is not a directory/);
});
