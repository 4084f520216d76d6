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

/** Code that comes from elsewhere and that a build would run. */
export interface ForeignCode {
  /** `allow_hooks` lists the code by this name. */
  readonly name: string;
  /** An approval holds for as long as these stay the same. */
  readonly commands: readonly string[];
  readonly question: string;
  /** Returns the error for a refusal, given a reason that ends a sentence. */
  readonly refusal: (reason: string) => ElbaError;
}

export class HooksRefused extends ElbaError {}

/** Returns a function that throws unless a package's hooks may run. It asks the user if the policy is `ask`. */
export function hookApprover(session: Session, project: Pick<Project, "pack">): BuildRequest["approveHooks"] {
  const approve = codeApprover(session, project);
  return ({ name }, commands) => {
    const listed = commands.map((command) => `\`${command}\``);
    return approve({
      name,
      commands,
      question: `To build, \`${name}\` wants to run ${listed.join(" and ")}. Allow it?`,
      refusal: (reason) =>
        new HooksRefused(`\`${name}\` needs to run its hooks, but ${reason}`, {
          notes: listed,
          hints: [allowHint(name)],
        }),
    });
  };
}

/** Returns a function that throws unless the tests of a fetched package may run. They count as its hooks. */
export function testApprover(session: Session, project: Pick<Project, "pack">): (name: PackageName) => Promise<void> {
  const approve = codeApprover(session, project);
  return (name) =>
    approve({
      name,
      commands: ["its tests"],
      question: `The tests of \`${name}\` are its authors' code. Run them?`,
      refusal: (reason) =>
        new HooksRefused(`the tests of \`${name}\` count as hooks, and ${reason}`, { hints: [allowHint(name)] }),
    });
}

function allowHint(name: PackageName): string {
  return `to allow them, put \`allow_hooks = ["${name}"]\` in \`.elba/config\``;
}

/** Returns a function that throws unless the policy for hooks, or the user, lets some code run. */
export function codeApprover(
  { settings, confirm }: Session,
  { pack }: Pick<Project, "pack">,
): (code: ForeignCode) => Promise<void> {
  const policy = settings.hooks ?? (pack.safetyPrompt === true ? "ask" : "run");
  // A project's `pack.toml` cannot make exceptions to a policy that the user has set.
  const exceptions = [...settings.allowHooks, ...(settings.hooks === undefined ? pack.whitelist : [])];
  const oneAtATime = limiter(1);

  return async ({ name, commands, question, refusal }) => {
    const key = nameKey(name as PackageName);
    if (policy === "run" || exceptions.some((allowed) => nameKey(allowed as PackageName) === key)) return;
    if (policy === "deny") throw refusal('the setting `hooks` is "deny"');
    const approvalFile = join(settings.directories.data, "approved-hooks", hashFields(key, commands));
    if (isFile(approvalFile)) return;
    if (confirm === undefined || !(await oneAtATime(() => confirm(question)))) {
      throw refusal('the setting `hooks` is "ask" and you have not approved that');
    }
    writeAtomically(approvalFile, `${[name, ...commands].join("\n")}\n`);
  };
}
