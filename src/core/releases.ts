/**
 * Matches GitHub releases against what a manifest asks for. The address of a release is `github:OWNER/REPO`, followed
 * by `?source` or `?file=NAME` if the manifest chooses a file.
 */
import { allows, invitesPrerelease } from "./constraint";
import { unlessInvalid } from "./errors";
import type { ReleaseDownload, ReleasePin, ReleaseRequest } from "./sources";
import { isPrerelease, parseLooseVersion, type Version } from "./version";

export const thisPlatform = `${process.platform}-${process.arch}`;

/** Returns the version in a tag such as `v1.2.0` or `tool-1.2`, if there is one. */
export function versionOfTag(tag: string): Version | undefined {
  return unlessInvalid(() => parseLooseVersion(tag.replace(/^(?:[a-z][\w-]*?[-_/])??v?(?=\d)/i, "")));
}

/** Returns whether a release meets a request. `marked` is GitHub's own flag for a pre-release. */
export function acceptsRelease({ constraint, prerelease }: ReleaseRequest, tag: string, marked: boolean): boolean {
  const version = versionOfTag(tag);
  if (version === undefined) return constraint === undefined && (prerelease || !marked);
  if (constraint !== undefined && !allows(constraint, version)) return false;
  if (prerelease || !(marked || isPrerelease(version))) return true;
  return constraint !== undefined && isPrerelease(version) && invitesPrerelease(constraint, version);
}

/** Returns the pinned file of a release that applies to this platform, if there is one. */
export function downloadHere({ downloads }: ReleasePin): ReleaseDownload | undefined {
  return downloads.find(({ platform }) => platform === thisPlatform || platform === "any");
}

/** Returns whether a pin meets a request and already has a file for this platform. */
export function meetsRelease(request: ReleaseRequest, pin: ReleasePin | undefined): boolean {
  return pin !== undefined && acceptsRelease(request, pin.tag, pin.prerelease) && downloadHere(pin) !== undefined;
}
