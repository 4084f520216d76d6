/** Finds settings files that elba does not read, because they are named as cargo names its own. */
import { isFile } from "../system/fs/files";
import type { Settings } from "./model";

/** Returns a warning for each `config.toml` that lies where a `config` is looked for. */
export function strayFileWarnings({ inputs }: Pick<Settings, "inputs">): Settings["warnings"] {
  return inputs
    .filter((path) => isFile(`${path}.toml`))
    .map((path) => ({
      type: "warning",
      message: `\`${path}.toml\` is not read`,
      hints: [isFile(path) ? `move its settings into \`${path}\`` : `rename it to \`${path}\``],
    }));
}
