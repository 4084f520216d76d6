/** Opens a page in the user's browser, for `doc --open`. */
import { pathToFileURL } from "node:url";
import { ElbaError } from "../../core/errors";
import type { Session } from "../../session/session";
import { findExecutable, splitPathList } from "../../system/process/environment";
import { runAttached } from "../../system/process/process";

const openers: Partial<Record<NodeJS.Platform, string>> = { darwin: "open", win32: "explorer" };

/** Opens a file with the first program in `BROWSER` that exists, or else with the system's default. */
export async function openInBrowser(session: Session, path: string): Promise<void> {
  const { env, cwd } = session;
  const candidates = [...splitPathList(env.BROWSER), openers[process.platform] ?? "xdg-open"];
  const browser = candidates.map((command) => findExecutable(command, env, cwd)).find((found) => found !== undefined);
  const hints = [`set \`BROWSER\` to the name of your browser, or open \`${path}\` yourself`];
  if (browser === undefined) throw new ElbaError("there is no browser to open the page with", { hints });
  const status = await runAttached(browser, [pathToFileURL(path).href], session);
  // Explorer exits with 1 whether it succeeds or not.
  if (status !== 0 && process.platform !== "win32") {
    throw new ElbaError(`\`${browser}\` exited with status ${status}`, { hints });
  }
}
