/** Runs a `[[tool]]` of the settings on the plan of a project. */
import { join } from "node:path";
import { markOutputDirectory, outputPath, statePath } from "../../build/layout";
import type { Settings, ToolSettings } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { verbs } from "../../core/events";
import { didYouMean } from "../../core/suggest";
import { withSharedCacheLock } from "../../session/cache-lock";
import { scriptEnvironment } from "../../session/script-environment";
import type { Session } from "../../session/session";
import { writeIfChanged } from "../../system/fs/files";
import type { InputTracker } from "../../system/fs/input-tracker";
import { withLock } from "../../system/fs/lock";
import { runAttached } from "../../system/process/process";
import { formatPlan, plan, type PlanOptions } from "./plan";

export interface ToolOptions extends Omit<PlanOptions, "filesets"> {
  readonly tool: string;
  /** The command that asks. A tool may be meant for only one of them. */
  readonly command: "build" | "test";
  /** They follow the tool's own. */
  readonly args?: readonly string[];
}

export function findTool({ tools }: Settings, name: string): ToolSettings {
  const tool = tools.find((candidate) => candidate.name === name);
  if (tool !== undefined) return tool;
  const names = tools.map((known) => known.name);
  throw new ElbaError(`the settings have no tool called \`${name}\``, {
    notes: tools.map((known) => [`they have \`${known.name}\``, known.description ?? []].flat().join(": ")),
    hints: [...didYouMean(name, names), "a `[[tool]]` in `.elba/config` defines one, by its `name` and `command`"],
  });
}

/** It runs in the package's directory, on elba's own terminal. Gives its exit status. */
export async function runTool(session: Session, options: ToolOptions, tracker?: InputTracker): Promise<number> {
  const { report, signal } = session;
  const tool = findTool(session.settings, options.tool);
  if (!tool[options.command]) {
    throw new ElbaError(`the tool \`${tool.name}\` is not for \`elba ${options.command}\``, {
      hints: [`remove \`${options.command} = false\` from its \`[[tool]]\`, or pick another`],
    });
  }
  // The plan leads into the cache, which has to stay as it is for as long as the tool runs.
  return withSharedCacheLock(session, async () => {
    const { project, files } = await plan(session, { ...options, filesets: tool.filesets }, tracker);
    const { name, version, root, manifestPath } = project.package;
    const output = outputPath(project.targetDir, "tools", tool.name);
    const file = join(output, `plan.${tool.plan}`);
    const values = new Map(Object.entries({ plan: file, output, root, name, version: version.text }));
    const [command = "", ...args] = tool.command.map((word) => substitute(word, values, tool.name));
    const env = { ...scriptEnvironment(session.env, manifestPath), ELBA_PLAN: file, ELBA_TOOL_OUTPUT: output };

    markOutputDirectory(project.targetDir);
    const lock = statePath(project.targetDir, "tools", `${tool.name}.lock`);
    return withLock(lock, { report, signal, subject: output }, () => {
      writeIfChanged(file, formatPlan(files, tool.plan));
      report({ type: "status", verb: verbs.running, subject: `${tool.name} on ${name}` });
      return runAttached(command, [...args, ...(options.args ?? [])], { cwd: root, env, report, signal });
    });
  });
}

/** One pass, so that a value which looks like a placeholder stays as it is. */
function substitute(word: string, values: ReadonlyMap<string, string>, tool: string): string {
  return word.replace(/\{\{\s*elba\.([\w.]*)\s*\}\}/g, (placeholder, key: string) => {
    const value = values.get(key);
    if (value !== undefined) return value;
    throw new ElbaError(`the command of the tool \`${tool}\` has the unknown placeholder \`${placeholder}\``, {
      hints: [`there are ${[...values.keys()].map((known) => `\`{{ elba.${known} }}\``).join(", ")}`],
    });
  });
}
