/** Implements `print-config`, which shows every setting with its origin. */
import type { SettingOrigin } from "../../config/model";
import { strayFileWarnings } from "../../config/stray-files";
import { ElbaError } from "../../core/errors";
import { namedCollection } from "../../manifest/named-collection";
import { isInProject, namesProject, openProject } from "../../session/manifests";
import type { ProjectOptions, Session } from "../../session/session";
import { isFile } from "../../system/fs/files";

export interface SettingsReport {
  /** The settings files that exist, from the highest priority to the lowest. */
  readonly files: readonly string[];
  readonly settings: readonly SettingOrigin[];
}

/** Returns the collection that the project chooses in its manifest or its `pack.toml`, if any. */
function projectCollection(session: Session, options: ProjectOptions): SettingOrigin | undefined {
  const project = openProject(session, options);
  const named = namedCollection(project, session);
  if (named === undefined || named.namedBy === "settings") return undefined;
  const place = named.place ?? { file: project.package.manifestPath };
  return { key: "collection", value: named.name, origin: { kind: "file", place } };
}

/** Returns every effective value with its origin. A broken manifest is an error only if the user named that project. */
export function describeSettings(session: Session, options: ProjectOptions = {}): SettingsReport {
  const { origins, inputs } = session.settings;
  for (const warning of strayFileWarnings(session.settings)) session.report(warning);
  const named = namesProject(options);
  let collection: SettingOrigin | undefined;
  try {
    if (named || isInProject(session)) collection = projectCollection(session, options);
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
