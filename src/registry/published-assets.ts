/** Assets are published as they are written, so each must mean the same to everybody and give away no login. */
import { ElbaError } from "../core/errors";
import { redactUrl } from "../core/git-url";
import { isLocalSource } from "../core/resolution";
import type { RequestedSource } from "../core/sources";
import type { Package } from "../manifest/package";
import { isInside } from "../system/fs/files";

export function refusePrivateAssets({ name, root, supplies }: Package): void {
  const asset = supplies?.assets.find(({ source }) => !isPublicSource(source, root));
  if (asset === undefined) return;
  throw new ElbaError(`\`${name}\` cannot be published: others cannot fetch its asset \`${asset.name}\``, {
    place: { file: asset.place.file, line: asset.place.line },
    hints: ["give it a remote address with no login and no variable, or a `path` inside the package"],
  });
}

/** Returns whether others can fetch a source as it is written in the package at `root`. */
export function isPublicSource(source: RequestedSource, root: string): boolean {
  if (source.template !== undefined) return false;
  if (source.kind === "dir") return !source.writtenAbsolute && isInside(root, source.path);
  return !isLocalSource(source) && redactUrl(source.url) === source.url;
}
