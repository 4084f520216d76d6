import { join } from "node:path";
import { onTestFinished } from "vitest";
import { createToken, serveRegistry } from "../../src/ops/publish/registry";
import { createSession } from "../../src/session/create-session";
import { tarball } from "./archive";
import { httpServer } from "./http";
import { library } from "./index";

/** A registry in this process, with its store in the sandbox and a token for the group `demo`. */
export async function registryIn(box, options = {}) {
  const session = await createSession({ cwd: box.root, env: box.env });
  const directory = join(box.root, "store");
  const { token } = createToken(session, directory, "demo");
  const { url, close } = await serveRegistry(session, { folder: directory, port: 0, ...options });
  onTestFinished(close);
  const upload = (body, secret = token) => fetch(`${url}/api/v1/publish?token=${secret}`, { method: "PUT", body });
  const uploadDocs = (route, body, secret = token) =>
    fetch(`${url}/api/v1/${route}/docs?token=${secret}`, { method: "PUT", body, duplex: "half" });
  const text = async (path) => (await fetch(url + path)).text();
  return { url, directory, token, close, upload, uploadDocs, text, index: `index+sparse+${url}/index/` };
}

export function release(name, version = "1.0.0", { files = {}, ...rest } = {}) {
  return tarball({ ...library(name, { version, ...rest }), ...files });
}

/** The sandbox as a user with another home, and so another cache, would see it. */
export function otherMachine(box, name, settings) {
  const home = box.file(name);
  box.write(`${name}/.elba/config`, `collections = 'dir+${box.collections}'\n${settings}`);
  const directories = ["CACHE", "CONFIG", "DATA"].map((kind) => [`XDG_${kind}_HOME`, join(home, kind)]);
  return box.with({ cwd: name, env: { HOME: home, USERPROFILE: home, ...Object.fromEntries(directories) } });
}

/** A remote cache that keeps in `blobs` whatever is put. */
export async function memoryCache() {
  const blobs = new Map();
  const server = await httpServer(({ method, url }, response, body) => {
    if (method === "PUT") blobs.set(url, body);
    const content = method === "PUT" ? undefined : blobs.get(url);
    response.writeHead(blobs.has(url) ? 200 : 404, { "content-length": content?.length ?? 0 }).end(content);
  });
  return { ...server, blobs };
}
