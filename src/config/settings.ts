/** Reads the settings files and merges them with the environment. Importing this file loads the TOML parser. */
import type { Report } from "../core/events";
import { withEncodingWarnings } from "../system/text/guesses";
import { manifestLimits, readTomlIfExists } from "../system/toml/toml";
import type { Document } from "./cascade";
import { withIncluded } from "./include";
import { mergeSettings } from "./keys";
import { homeDirectory, settingsFiles, type SettingsRequest } from "./locations";
import type { Settings } from "./model";

export type { BackendSettings, IndexSettings, Settings } from "./model";

export function loadSettings(request: SettingsRequest): Settings {
  const encodingWarnings: Settings["warnings"][number][] = [];
  const report: Report = (event) => {
    if (event.type === "warning") encodingWarnings.push(event);
  };
  const settings = withEncodingWarnings(report, () => readSettings(request));
  return { ...settings, warnings: [...encodingWarnings, ...settings.warnings] };
}

function readSettings(request: SettingsRequest): Settings {
  // A file cannot set the limits under which it is read, but the environment can.
  const limits = manifestLimits(mergeSettings(request, []).limits);
  const documents: Document[] = [];
  for (const { path, base } of settingsFiles(request)) {
    const root = readTomlIfExists(path, limits);
    if (root !== undefined) documents.push({ root, base });
  }
  return mergeSettings(request, withIncluded(documents, homeDirectory(request.env), limits));
}
