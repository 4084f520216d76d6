import type { Group } from "../command";
import { cacheVerify } from "./cache-verify";

export const cache: Group = {
  name: "cache",
  summary: "Look after the global cache",
  subcommands: [cacheVerify],
};
