import { createHash } from "node:crypto";
import { tarball } from "./archive";
import { httpServer } from "./http";

/**
 * A loopback registry for npm that holds these `package.json` values. With `authorization` it asks for that header, and
 * with `login` it puts that `user:password` in the addresses of its archives.
 */
export async function npmRegistry(manifests, { authorization = undefined, login = undefined } = {}) {
  const releases = manifests.map((manifest) => {
    const archive = tarball({ "package/package.json": JSON.stringify(manifest) });
    return { manifest, archive, path: `/${manifest.name}/-/${manifest.version}.tgz` };
  });
  const server = await httpServer((request, response) => {
    if (authorization !== undefined && request.headers.authorization !== authorization) {
      return response.writeHead(401).end("{}");
    }
    const path = decodeURIComponent(request.url);
    const download = releases.find((release) => release.path === path);
    if (download !== undefined) return response.end(download.archive);
    const name = path.slice(1);
    const origin = login === undefined ? server.url : server.url.replace("//", `//${login}@`);
    const versions = releases
      .filter(({ manifest }) => manifest.name === name)
      .map(({ manifest, archive, path }) => {
        const integrity = `sha512-${createHash("sha512").update(archive).digest("base64")}`;
        return [manifest.version, { ...manifest, dist: { tarball: origin + path, integrity } }];
      });
    response.writeHead(versions.length > 0 ? 200 : 404, { "content-type": "application/json" });
    response.end(JSON.stringify({ name, versions: Object.fromEntries(versions) }));
  });
  return server;
}
