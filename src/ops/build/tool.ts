/** Runs a `[[tool]]` of the settings on the plan of a project. */
import { join } from "node:path";
import { markOutputDirectory, outputPath, statePath } from "../../build/layout";
import type { Settings, ToolSettings } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { verbs } from "../../core/events";
import { expandPlaceholders } from "../../core/placeholders";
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
  /** The command that runs the tool. The settings may allow a tool for only one of the two. */
  readonly command: "build" | "test";
  /** Extra arguments, which follow those in the tool's command. */
  readonly args?: readonly string[];
}

export function findTool({ tools }: Settings, name: string): ToolSettings {
  const tool = tools.find((candidate) => candidate.name === name);
  if (tool !== undefined) return tool;
  const names = tools.map((known) => known.name);
  throw new ElbaError(`the settings have no tool called \`${name}\``, {
    notes: tools.map(describeTool),
    hints: [...didYouMean(name, names), "a `[[tool]]` in `.elba/config` defines one, by its `name` and `command`"],
  });
}

function describeTool({ name, description }: ToolSettings): string {
  return description === undefined ? `they have \`${name}\`` : `they have \`${name}\`: ${description}`;
}

/** Runs the tool in the package's directory, attached to elba's terminal. Returns its exit status. */
export async function runTool(
  session: Session,
  options: ToolOptions,
  /** @deprecated This parameter is private to elba. */
  tracker?: InputTracker,
): Promise<number> {
  const { report, signal } = session;
  const tool = findTool(session.settings, options.tool);
  if (!tool[options.command]) {
    throw new ElbaError(`the tool \`${tool.name}\` is not for \`elba ${options.command}\``, {
      hints: [`remove \`${options.command} = false\` from its \`[[tool]]\`, or pick another`],
    });
  }
  // The plan holds paths into the cache, so nothing may be deleted from the cache while the tool runs.
  return withSharedCacheLock(session, async () => {
    const { project, files } = await plan(session, { ...options, filesets: tool.filesets }, tracker);
    const { name, version, root, manifestPath } = project.package;
    const output = outputPath(project.targetDir, "tools", tool.name);
    const file = join(output, `plan.${tool.plan}`);
    const values = new Map(Object.entries({ plan: file, output, root, name, version: version.text }));
    const [command = "", ...args] = tool.command.map((word) => expandWord(word, values, tool.name));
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

function expandWord(word: string, values: ReadonlyMap<string, string>, tool: string): string {
  return expandPlaceholders(word, (key, placeholder) => {
    const value = values.get(key);
    if (value !== undefined) return value;
    throw new ElbaError(`the command of the tool \`${tool}\` has the unknown placeholder \`${placeholder}\``, {
      hints: [`there are ${[...values.keys()].map((known) => `\`{{ elba.${known} }}\``).join(", ")}`],
    });
  });
}
