/** Loads the settings without the cost of the TOML parser in the common case that there is no settings file. */
import { statIfExists } from "../system/fs/files";
import { mergeSettings } from "./keys";
import { settingsFiles, type SettingsRequest } from "./locations";
import type { Settings } from "./model";

/** Returns the same as `loadSettings`, but imports the parser only if a settings file exists. */
export async function loadSettingsLazily(request: SettingsRequest): Promise<Settings> {
  if (settingsFiles(request).every(({ path }) => statIfExists(path) === undefined)) return mergeSettings(request, []);
  const { loadSettings } = await import("./settings");
  return loadSettings(request);
}
