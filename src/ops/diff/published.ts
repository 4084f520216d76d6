/** Builds a published version of a library, as one of its users would. */
import type { PackageName } from "../../core/names";
import { formatVersion } from "../../core/version";
import { type IndexEntry, isFromPublishing } from "../../indices/entries";
import type { JsonIndex } from "../../indices/json-index";
import { type OpenRoot, openRoot } from "../../session/build-root";
import { fetchAsRoot } from "../../session/fetch-as-root";
import type { CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import { withFetchedPrograms } from "../install/build-fetched";
import { indicesFor } from "../install/install-source";
import { type LibraryVersion, readLibrary } from "./library";
import { aboutOtherVersion } from "./other-version";

export interface Release {
  readonly name: PackageName;
  readonly index: JsonIndex;
  readonly entry: IndexEntry;
}

/** `host` has the compiler of the version that this one is compared with. */
export function readRelease(
  given: Session,
  { name, index, entry }: Release,
  host: Pick<OpenRoot, "compiler" | "approveHooks">,
  { offline, jobs }: CompileOptions,
): Promise<LibraryVersion> {
  const withIndex = { ...given, settings: { ...given.settings, indices: indicesFor(index, given.settings) } };
  return aboutOtherVersion(withIndex, `\`${name}\` ${formatVersion(entry.version)}`, async (session) => {
    const wanted = { name, source: index.locate(entry), verified: isFromPublishing(entry) };
    const fetched = await fetchAsRoot(session, wanted, { offline, lib: true });
    const root = await openRoot(session, { kind: "fetched", root: fetched, host }, { offline });
    return withFetchedPrograms(session, { root, names: [] }, { offline, jobs }, (_, libraries) =>
      readLibrary({ ...libraries, graph: root.graph }, "the published version"),
    );
  });
}
