/** Implements `run`, which builds one binary or example and starts it. */
import type { Program } from "../../build/request";
import { ElbaError } from "../../core/errors";
import { verbs } from "../../core/events";
import { programCommand } from "../../session/backends";
import { withExternalVariables } from "../../session/external/environment";
import type { BuildOptions, CompileOptions } from "../../session/options";
import type { Session } from "../../session/session";
import type { AttachedOptions } from "../../system/process/process";
import { build } from "./build";

export interface RunOptions extends CompileOptions {
  /** The binary to run. It can be left out if the package has only one. */
  readonly bin?: string;
  /** The example to run in place of a binary. */
  readonly example?: string;
  readonly args?: readonly string[];
}

/** Returns the options of the build that makes the program to run. */
export function buildOptionsFor(options: RunOptions): BuildOptions {
  const { bin, example, profile = "dev" } = options;
  const bins = bin === undefined ? [] : [bin];
  return { ...options, ...(example === undefined ? { bins } : { examples: [example] }), single: true, profile };
}

/** Builds a program and runs it in the working directory, attached to elba's terminal. Returns its exit status. */
export async function run(session: Session, { args = [], ...options }: RunOptions = {}): Promise<number> {
  const { programs } = await build(session, buildOptionsFor(options));
  const [program] = programs;
  if (program === undefined) throw new Error("the build of one binary gave no program");
  session.report({ type: "status", verb: verbs.running, subject: program.name });
  return runProgram(session, program, args);
}

/** Runs a program attached to elba's terminal, and returns its exit status. */
export async function runProgram(
  session: Session,
  program: Program,
  args: readonly string[],
  stopping: Partial<Pick<AttachedOptions, "signal" | "killAfterMilliseconds">> = {},
): Promise<number> {
  const { name, path, backend, supplies } = program;
  const isForBrowser = backend.name === "javascript" && backend.runner === undefined;
  if (isForBrowser && path.endsWith(".html")) {
    throw new ElbaError(`\`${name}\` is a web page, which elba cannot run`, {
      hints: [`open \`${path}\` in a browser`],
    });
  }
  const { runAttached } = await import("../../system/process/process");
  const env = withExternalVariables(session.env, supplies);
  const options = { ...session, env, subject: `\`${name}\``, direct: backend.runner === undefined, ...stopping };
  const status = await runAttached(...programCommand(program, args), options);
  // Node can run such a program until it touches the page, so it is tried first.
  if (isForBrowser && status !== 0 && !options.signal.aborted) {
    session.report({
      type: "warning",
      message: `\`${name}\` was compiled for a browser, and Node has no \`document\` or \`window\``,
      hints: [
        `load \`${path}\` from a \`<script>\` element of a page, and open that page in a browser`,
        "for a program that is meant for Node, pass `--backend node`",
      ],
    });
  }
  return status;
}
