import { statIfExists } from "../system/fs/files";
import { mergeSettings } from "./keys";
import { settingsFiles, type SettingsRequest } from "./locations";
import type { Settings } from "./model";

/** Gives what `loadSettings` gives, without loading the TOML parser where there is no file for it to read. */
export async function loadSettingsLazily(request: SettingsRequest): Promise<Settings> {
  if (settingsFiles(request).every(({ path }) => statIfExists(path) === undefined)) return mergeSettings(request, []);
  const { loadSettings } = await import("./settings");
  return loadSettings(request);
}
