/** Reads the settings files. This is the only file of `config/` that needs the TOML parser. */
import type { Report } from "../core/events";
import { reportingGuesses } from "../system/text/guesses";
import { readTomlIfExists } from "../system/toml/toml";
import { withIncluded } from "./include";
import { mergeSettings } from "./keys";
import { homeDirectory, settingsFiles, type SettingsRequest } from "./locations";
import type { Settings } from "./model";

export type { BackendSettings, IndexSettings, Settings } from "./model";

export function loadSettings(request: SettingsRequest): Settings {
  const guesses: Settings["warnings"][number][] = [];
  const report: Report = (event) => {
    if (event.type === "warning") guesses.push(event);
  };
  const settings = reportingGuesses(report, () => readSettings(request));
  return { ...settings, warnings: [...guesses, ...settings.warnings] };
}

function readSettings(request: SettingsRequest): Settings {
  // A file cannot set the limits under which it is read, but the environment can.
  const { manifestBytes: bytes, nesting } = mergeSettings(request, []).limits;
  const documents = settingsFiles(request).flatMap(({ path, base }) => {
    const root = readTomlIfExists(path, { bytes, nesting });
    return root === undefined ? [] : [{ root, base }];
  });
  return mergeSettings(request, withIncluded(documents, homeDirectory(request.env), { bytes, nesting }));
}
