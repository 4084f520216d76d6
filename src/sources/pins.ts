/** The table of every fetched kind's `PinRules`, and the questions about pins that apply to any source. */
import type { FetchedKind, PinnedSource, RequestedSource } from "../core/sources";
import { downloadPinRules } from "./download/pin-rules";
import { gitPinRules } from "./git/pin-rules";
import type { PinRules } from "./kind";

const pinRules: { readonly [Kind in FetchedKind]: PinRules<Kind> } = {
  git: gitPinRules,
  tar: downloadPinRules,
};

/** Returns the rules of a source's kind. Their methods must be given sources of that kind only. */
export function pinRulesOf<Kind extends FetchedKind>(source: { readonly kind: Kind }): PinRules<Kind> {
  return pinRules[source.kind];
}

/** Returns the commit or checksum of a pin. A directory has neither. */
export function hashOfPin(pinned: PinnedSource): string | undefined {
  return pinned.kind === "dir" ? undefined : pinRulesOf(pinned).hash(pinned);
}

/** Returns a request that only this pin meets. */
export function asRequest(pinned: PinnedSource): RequestedSource {
  return pinned.kind === "dir" ? pinned : pinRulesOf(pinned).asRequest(pinned);
}
