import type { Origin, SettingOrigin } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { nearestManifests, readProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { isFile } from "../../system/fs/files";

export interface SettingsReport {
  /** The settings files that exist, from the highest priority to the lowest. */
  readonly files: readonly string[];
  readonly settings: readonly SettingOrigin[];
}

/** The collection that the project chooses for itself, in its manifest or a `pack.toml`. */
function projectCollection(session: Session, options: ProjectOptions): SettingOrigin | undefined {
  const { package: pkg, pack } = readProject(session, options);
  const chosen = (value: string, origin: Origin) => ({ key: "collection", value, origin });
  if (pkg.collection !== undefined) return chosen(pkg.collection, { kind: "file", place: { file: pkg.manifestPath } });
  return pack.collection && chosen(pack.collection.name, { kind: "file", place: pack.collection.place });
}

/** Every value in force, with its origin. A project that merely happens to be here need not be sound. */
export function describeSettings(session: Session, options: ProjectOptions = {}): SettingsReport {
  const { origins, inputs } = session.settings;
  const named = (options.manifestPath ?? options.member) !== undefined;
  let collection: SettingOrigin | undefined;
  try {
    if (named || nearestManifests(session.cwd).length > 0) collection = projectCollection(session, options);
  } catch (error) {
    if (named || !(error instanceof ElbaError)) throw error;
    const message = `the project's own choice of collection is not shown: ${error.message}`;
    session.report({ type: "warning", message, place: error.place, hints: error.hints });
  }
  return {
    files: inputs.filter(isFile),
    settings: collection === undefined ? origins : [...origins.filter(({ key }) => key !== "collection"), collection],
  };
}
