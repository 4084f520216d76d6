/** Implements `run`, which builds one binary or example and starts it. */
import type { Program } from "../../build/request";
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
  const { runAttached } = await import("../../system/process/process");
  session.report({ type: "status", verb: verbs.running, subject: program.name });
  return runAttached(...programCommand(program, args), programOptions(session, program));
}

export function programOptions(session: Session, { name, backend, supplies }: Program): AttachedOptions {
  const env = withExternalVariables(session.env, supplies);
  return { ...session, env, subject: `\`${name}\``, direct: backend.runner === undefined };
}
