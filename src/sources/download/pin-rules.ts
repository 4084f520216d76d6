/**
 * A download is pinned by a SHA-256, which its lockfile entry holds as `checksum`. The entry of a GitHub release holds
 * the tag instead, with a file and a checksum for each platform on which it has been fetched.
 */
import { ElbaError } from "../../core/errors";
import { redactUrl } from "../../core/git-url";
import { compareText } from "../../core/names";
import { downloadHere, meetsRelease } from "../../core/releases";
import { tarSyntax } from "../../core/source-syntax/tar";
import type { ReleasePin, Requested } from "../../core/sources";
import { decodePercents } from "../../core/written-path";
import type { TomlNode } from "../../system/toml/toml";
import type { PinRules } from "../kind";

export const downloadPinRules: PinRules<"tar"> = {
  hashKey: "checksum",
  hasHistory: false,
  // A resolution leaves out the versions that a release may have, and the values that a protocol is given.
  resolutionIsComplete: false,

  hash: ({ sha256 }) => sha256,
  fixedHash: ({ sha256 }) => sha256,
  pinTo: (request, sha256) => ({ ...request, sha256 }),
  asRequest: (pin) => pin,
  withOptions: (pin, { template, call, release, asFile }) => ({ ...pin, template, call, release, asFile }),

  contentFields: ({ sha256 }) => [sha256],
  variant: (pin) => (pin.asFile === undefined ? [] : [`as file ${pin.asFile} ${fileNameOf(pin)}`]),
  requestFields: (request) => [redactUrl(request.url), request.sha256, ...protocolValues(request)],

  meets(request, pin, record) {
    if (request.release !== undefined) return meetsRelease(request.release, pin.published);
    if (request.sha256 !== undefined) return request.sha256 === pin.sha256;
    if (request.call === undefined || record === undefined) return true;
    return protocolValues(request).join() === (record.refs ?? []).join();
  },
  abbreviates: () => false,
  survivesMove: (request, pin) => request.sha256 === pin.sha256,
  // A locked release that lacks only the file for this platform stays, and gains that file.
  extendsPin: ({ release }) => release !== undefined,

  refs: protocolValues,
  needsRefs: () => true,
  lockedResolution: (pin, base) =>
    pin.template === undefined
      ? tarSyntax.format({ ...pin, sha256: undefined }, base)
      : `tar+${redactUrl(pin.template)}`,
  lockedFields: ({ published, sha256 }) => (published === undefined ? { checksum: sha256 } : releaseFields(published)),
  readLocked(resolution, entry) {
    const published = readRelease(entry);
    if (published !== undefined) return { ...resolution, published, sha256: downloadHere(published)?.sha256 ?? "" };
    const sha256 = entry.get("checksum")?.parse(parseLockedChecksum) ?? resolution.sha256;
    return sha256 === undefined ? undefined : { ...resolution, sha256 };
  },
  unpinnedMessage: "a locked archive needs a `checksum`",
};

/** Returns the name that a download gets if it is kept as a file. */
export function fileNameOf({ url, published }: Requested<"tar">): string {
  const releaseFile = published && downloadHere(published);
  const [address = ""] = (releaseFile?.url ?? url).split("?", 1);
  const name = decodePercents(address.slice(address.lastIndexOf("/") + 1)).replace(/[\\/:\p{Cc}]/gu, "_");
  return /^\.*$/.test(name) ? "file" : name;
}

export function parseLockedChecksum(text: string): string {
  if (/^[0-9a-f]{64}$/i.test(text)) return text.toLowerCase();
  throw new ElbaError(`\`${text}\` is not a SHA-256 checksum`);
}

/** Lists what a protocol is told besides the address, since its result depends on that. */
function protocolValues({ call }: Requested<"tar">): string[] {
  const values: string[] = [];
  if (call?.values.tag !== undefined) values.push(`tag=${call.values.tag}`);
  if (call?.values.version !== undefined) values.push(`version=${call.values.version}`);
  return values;
}

function releaseFields({ tag, prerelease, downloads }: ReleasePin): Record<string, unknown> {
  return {
    release: tag,
    prerelease: prerelease ? true : undefined,
    downloads: downloads
      .toSorted((left, right) => compareText(left.platform, right.platform))
      .map(({ platform, url, asset, sha256 }) => ({ platform, url: redactUrl(url), asset, checksum: sha256 })),
  };
}

function readRelease(entry: TomlNode): ReleasePin | undefined {
  const tag = entry.get("release")?.string();
  if (tag === undefined) return undefined;
  const rows = entry.require("downloads").items();
  const downloads = rows.map((row) => ({
    platform: row.require("platform").string(),
    url: row.require("url").string(),
    asset: row.get("asset")?.integer(),
    sha256: row.require("checksum").parse(parseLockedChecksum),
  }));
  return { tag, prerelease: entry.get("prerelease")?.boolean() ?? false, downloads };
}
