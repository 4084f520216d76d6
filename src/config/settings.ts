export type { BackendSettings, IndexSettings, Settings } from "./model";
