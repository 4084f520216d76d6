import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { retryAfter } from "../../../../src/system/http/faults";
import { HttpClient } from "../../../../src/system/http/http";
import { proxyFor } from "../../../../src/system/http/route";
import { findExecutable } from "../../../../src/system/process/environment";
import { checksum } from "../../../support/archive";
import { cutOff, httpServer, inTurn, proxyServer, reply } from "../../../support/http";
import { scratch } from "../../../support/scratch";

const client = (options = {}) =>
  new HttpClient({
    env: {},
    report: () => {},
    signal: new AbortController().signal,
    backoffMilliseconds: 1,
    ...options,
  });
const text = async (response) => (await response).body.toString();
const redirect = (location, status = 302) => reply(status, "moved", { location });

describe("requests", () => {
  test("carry their method, headers and body, and give any status as an answer", async () => {
    const server = await httpServer(reply(409, "taken", { ETag: "x" }));
    const answer = await client().request(`${server.url}/a?b`, {
      method: "PUT",
      headers: { "If-Match": "y" },
      body: "z",
    });
    expect(answer).toMatchObject({ status: 409, headers: { etag: "x" }, body: Buffer.from("taken") });
    expect(server.requests).toMatchObject([
      { method: "PUT", path: "/a?b", headers: { "if-match": "y" }, body: Buffer.from("z") },
    ]);
  });

  test("are refused offline", async () => {
    const server = await httpServer();
    await expect(client({ offline: true }).request(server.url)).rejects.toThrow(/while offline/);
    expect(server.requests).toEqual([]);
  });

  test("stop at the size limit", async () => {
    const server = await httpServer({ "/": "123456" });
    await expect(client().request(server.url, { maxBytes: 5 })).rejects.toThrow(/limit of 5 bytes/);
  });

  test("end with the reason for cancelling", async () => {
    const controller = new AbortController();
    const server = await httpServer(() => controller.abort(new Error("cancelled")));
    await expect(client({ signal: controller.signal }).request(server.url)).rejects.toThrow("cancelled");
  });

  test("time out on a server that is silent before or during its answer", async () => {
    const server = await httpServer({ "/before": () => {}, "/during": (_, response) => response.write("a") });
    const hasty = client({ timeoutMilliseconds: 200, retries: 0 });
    await Promise.all(
      ["before", "during"].map((path) => expect(hasty.request(`${server.url}/${path}`)).rejects.toThrow(/timed out/)),
    );
  });
});

describe("retries", () => {
  test("get a download past errors and a cut, and keep only the whole content", async () => {
    const server = await httpServer(inTurn(reply(502), cutOff("x".repeat(100)), reply(200, "whole")));
    const file = join(scratch(), "file");
    expect(await client().download(server.url, file)).toBe(checksum("whole"));
    expect(readFileSync(file, "utf8")).toBe("whole");
  });

  test.each([
    [500, 4],
    [404, 1],
  ])("on status %i number %i attempts in all", async (status, attempts) => {
    const server = await httpServer(reply(status));
    await expect(client().download(server.url, join(scratch(), "file"))).rejects.toMatchObject({ status });
    expect(server.requests).toHaveLength(attempts);
  });

  test("never repeat an upload that the server may have acted on", async () => {
    const server = await httpServer(inTurn(reply(503), reply(500)));
    expect((await client().request(server.url, { method: "PUT", body: "a" })).status).toBe(500);
    expect(server.requests).toHaveLength(2);
  });

  test("wait as long as `Retry-After` says, and give up if that is very long", async () => {
    const server = await httpServer(
      inTurn(reply(429, "", { "retry-after": "1" }), reply(429, "", { "retry-after": "3600" })),
    );
    const start = Date.now();
    await expect(client().download(server.url, join(scratch(), "file"))).rejects.toMatchObject({
      notes: ["it asks for a wait of 3600 s"],
    });
    expect(Date.now() - start).toBeGreaterThanOrEqual(990);
    expect(server.requests).toHaveLength(2);
    expect(retryAfter(new Date(Date.now() + 100_000).toUTCString())).toBeGreaterThan(50_000);
  });

  test("end in an error that names the URL and the cause", async () => {
    const server = await httpServer();
    await server.stop();
    await expect(client().request(`${server.url}/a`)).rejects.toMatchObject({
      message: `the request for \`${server.url}/a\` failed: the connection was refused`,
      notes: ["tried 4 times"],
    });
  });
});

describe("redirects", () => {
  test("keep credentials within their origin", async () => {
    const other = await httpServer({ "/c": "there" });
    const server = await httpServer({ "/a": redirect("b"), "/b": redirect(`${other.url}/c`, 307) });
    expect(await text(client().request(`${server.url.replace("//", "//me:se%40cret@")}/a`))).toBe("there");
    await client().request(`${server.url}/b`, { headers: { Authorization: "token" } });
    const logins = ({ requests }) => requests.map(({ headers }) => headers.authorization);
    expect(logins(server)).toEqual([`Basic ${btoa("me:se@cret")}`, `Basic ${btoa("me:se@cret")}`, "token"]);
    expect(logins(other)).toEqual([undefined, undefined]);
  });

  test("lead neither in circles nor to files", async () => {
    const server = await httpServer({ "/loop": redirect("/loop"), "/file": redirect(`file://${scratch()}`) });
    await expect(client().request(`${server.url}/loop`)).rejects.toThrow(/more than 10 times/);
    await expect(client().request(`${server.url}/file`)).rejects.toThrow(/something other than/);
  });
});

describe("proxies", () => {
  test("carry requests with their own login, unless `NO_PROXY` names the host", async () => {
    const server = await httpServer({ "/a": "text" });
    const proxy = await proxyServer();
    const env = { HTTP_PROXY: proxy.url.replace("//", "//me:secret@") };
    expect(await text(client({ env }).request(`${server.url}/a`))).toBe("text");
    expect(await text(client({ env: { ...env, NO_PROXY: "a.example, 127.0.0.1" } }).request(`${server.url}/a`))).toBe(
      "text",
    );
    expect(proxy.requests).toMatchObject([
      { target: `${server.url}/a`, headers: { "proxy-authorization": `Basic ${btoa("me:secret")}` } },
    ]);
    await proxy.stop();
    await expect(client({ env, retries: 0 }).request(server.url)).rejects.toMatchObject({
      notes: [`through the proxy \`${proxy.url}\``],
    });
  });

  test.each([
    ["*", "https://a.example", true],
    ["example", "https://a.example", true],
    [".a.example", "https://a.example", true],
    ["ample", "https://a.example", false],
    ["a.example:443", "https://a.example", true],
    ["a.example:80", "https://a.example", false],
    ["127.0.0.0/8", "https://127.0.0.2", true],
    ["0.0.2", "https://127.0.0.2", false],
    ["::1", "https://[::1]:8", true],
  ])("NO_PROXY=%s for %s bypasses: %s", (entry, url, bypassed) => {
    expect(proxyFor(new URL(url), { https_proxy: "127.0.0.1:1", no_proxy: entry }) === undefined).toBe(bypassed);
  });

  test("of an unknown kind are an error that names the variable", () => {
    expect(() => proxyFor(new URL("http://a.example"), { ALL_PROXY: "socks5://127.0.0.1" })).toThrow(/`ALL_PROXY`/);
  });
});

test.skipIf(findExecutable("openssl", process.env, ".") === undefined)(
  "HTTPS trusts a private authority only when told to, tunnels through a proxy, and is never downgraded",
  async () => {
    const directory = scratch();
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out cert -subj /CN=test";
    execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], {
      cwd: directory,
      stdio: "pipe",
    });
    const tls = { key: readFileSync(join(directory, "key")), cert: readFileSync(join(directory, "cert")) };
    const plain = await httpServer();
    const server = await httpServer({ "/": "safe", "/down": redirect(plain.url) }, { tls });
    const proxy = await proxyServer();
    const env = { SSL_CERT_FILE: join(directory, "cert") };

    await expect(client().request(server.url)).rejects.toThrow(/certificate is not trusted/);
    const trusting = client({ env });
    expect(await text(trusting.request(server.url))).toBe("safe");
    await expect(trusting.request(`${server.url}/down`)).rejects.toThrow(/from HTTPS to plain HTTP/);
    expect(plain.requests).toEqual([]);
    expect(await text(client({ env: { ...env, HTTPS_PROXY: proxy.url } }).request(server.url))).toBe("safe");
    expect(proxy.requests).toMatchObject([{ method: "CONNECT", target: `127.0.0.1:${server.port}` }]);
  },
);
