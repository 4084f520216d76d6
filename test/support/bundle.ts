import { execFileSync } from "node:child_process";

/** Command tests run `bin/elba.js`, so the bundle behind it has to match the source. */
export default function bundle() {
  execFileSync(process.execPath, ["esbuild.config.mjs"], { stdio: "inherit" });
}
