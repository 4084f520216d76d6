import { programCommand } from "./backends";
import { build, type CompileOptions } from "./build";
import type { Session } from "./session";

export interface RunOptions extends CompileOptions {
  /** Needed only where the package has several binaries. */
  readonly bin?: string;
  readonly args?: readonly string[];
}

/** Builds a binary and runs it in the working folder, on elba's own terminal. Gives its exit status. */
export async function run(session: Session, { bin, args = [], ...options }: RunOptions = {}): Promise<number> {
  const { programs } = await build(session, { ...options, bins: bin === undefined ? [] : [bin], single: true });
  const [program] = programs;
  if (program === undefined) throw new Error("the build of one binary gave no program");
  const { runAttached } = await import("../system/process");
  session.report({ type: "status", verb: "Running", subject: program.name });
  return runAttached(...programCommand(program, args), session);
}
