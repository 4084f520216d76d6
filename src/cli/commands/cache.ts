import type { Group } from "../command";
import { cacheExport, cacheImport } from "./cache-transfer";
import { cacheVerify } from "./cache-verify";

export const cache: Group = {
  name: "cache",
  summary: "Look after the global cache",
  subcommands: [cacheVerify, cacheExport, cacheImport],
};
