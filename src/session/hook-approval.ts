/**
 * Decides whether the hooks of a fetched package may run. The user's approval is stored for the package and its exact
 * commands, so elba asks again if they change.
 */
import { join } from "node:path";
import type { BuildRequest } from "../build/request";
import { ElbaError } from "../core/errors";
import { nameKey, type PackageName } from "../core/names";
import type { Project } from "../manifest/project";
import { limiter } from "../system/concurrency";
import { isFile, writeAtomically } from "../system/fs/files";
import { hashFields } from "../system/hash";
import type { Session } from "./session";

/** Returns a function that throws unless a package's hooks may run. It asks the user if the policy is `ask`. */
export function hookApprover(
  { settings, confirm }: Session,
  { pack }: Pick<Project, "pack">,
): BuildRequest["approveHooks"] {
  const policy = settings.hooks ?? (pack.safetyPrompt === true ? "ask" : "run");
  // A project's `pack.toml` cannot make exceptions to a policy that the user has set.
  const exceptions = [...settings.allowHooks, ...(settings.hooks === undefined ? pack.whitelist : [])];
  const oneAtATime = limiter(1);

  return async ({ name }, commands) => {
    if (policy === "run" || exceptions.some((allowed) => nameKey(allowed as PackageName) === nameKey(name))) return;
    const approvalFile = join(settings.directories.data, "approved-hooks", hashFields(nameKey(name), commands));
    if (policy === "ask" && isFile(approvalFile)) return;
    const listed = commands.map((command) => `\`${command}\``);
    if (policy === "ask" && confirm !== undefined) {
      const question = `To build, \`${name}\` wants to run ${listed.join(" and ")}. Allow it?`;
      if (await oneAtATime(() => confirm(question))) {
        writeAtomically(approvalFile, `${[name, ...commands].join("\n")}\n`);
        return;
      }
    }
    const reason =
      policy === "deny" ? 'the setting `hooks` is "deny"' : 'the setting `hooks` is "ask" and they are not approved';
    throw new ElbaError(`\`${name}\` needs to run its hooks, but ${reason}`, {
      notes: listed,
      hints: [`to allow them, put \`allow_hooks = ["${name}"]\` in \`.elba/config\``],
    });
  };
}
