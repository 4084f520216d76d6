/**
 * A git source is pinned by a commit. Its lockfile entry has the commit in its `id`, and lists the refs that gave it.
 */
import { canonicalGitUrl, isCommit, redactUrl } from "../../core/git-url";
import { gitSyntax, refKeys } from "../../core/source-syntax/git";
import type { GitRef } from "../../core/sources";
import type { PinRules } from "../kind";
import { abbreviates, fixedCommit, refId } from "./refs";

export const gitPinRules: PinRules<"git"> = {
  hashKey: "commit",
  hasHistory: true,
  resolutionIsComplete: true,

  hash: ({ commit }) => commit,
  fixedHash: ({ ref }) => fixedCommit(ref),
  pinTo: ({ url, depth, submodules, template }, commit) => ({ kind: "git", url, commit, depth, submodules, template }),
  asRequest: ({ commit, ...repository }) => ({ ...repository, ref: { kind: "rev", name: commit } }),
  withOptions: (pin, { template, depth, submodules }) => ({ ...pin, template, depth, submodules }),

  // The address is part of the content, because submodules can be relative to it.
  contentFields: ({ url, commit }) => [canonicalGitUrl(url), commit],
  variant: ({ submodules }) => (submodules === false ? ["without submodules"] : []),
  requestFields: ({ url, ref }) => [canonicalGitUrl(url), refId(ref)],

  meets({ ref }, { commit }, record) {
    if ((ref.kind === "any" || ref.kind === "rev") && ref.name.toLowerCase() === commit) return true;
    if (record === undefined) return false;
    if (record.refs === undefined) return record.legacy && ref.kind === "default";
    return record.refs.includes(formatLockedRef(ref));
  },
  abbreviates: ({ ref }, { commit }) => abbreviates(ref, commit),
  survivesMove: () => false,
  extendsPin: () => false,

  refs: ({ ref }) => [formatLockedRef(ref)],
  needsRefs: ({ ref }) => ref.kind === "default" || !isCommit(ref.name),
  lockedResolution: (pin, base) =>
    pin.template === undefined ? gitSyntax.format(pin, base) : `git+${redactUrl(pin.template)}#${pin.commit}`,
  lockedFields: ({ submodules }) => (submodules === false ? { submodules } : {}),
  readLocked({ url, ref, template }, entry) {
    if (ref.kind === "default" || !isCommit(ref.name)) return undefined;
    const submodules = entry.get("submodules")?.boolean();
    return { kind: "git", url, commit: ref.name.toLowerCase(), template, submodules };
  },
  unpinnedMessage: "a locked repository needs a commit",
};

function formatLockedRef(ref: GitRef): string {
  return ref.kind === "default" ? "HEAD" : `${refKeys[ref.kind]}=${ref.name}`;
}
