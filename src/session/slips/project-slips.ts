/** Finds the slips of the user's project from what is on this machine. It makes no request, and writes no lockfile. */
import { ElbaError, errorCode } from "../../core/errors";
import type { Project } from "../../manifest/project";
import { fetchGraph } from "../../resolve/fetch-graph";
import { commonOptions } from "../backends";
import { compilerFor } from "../compiler";
import { Resolver } from "../project";
import type { Session } from "../session";
import { findSlips, type Slip } from "./slips";

/** Throws if the compiler or a dependency is not at hand. The caller holds the shared lock on the cache. */
export async function projectSlips(session: Session, project: Project): Promise<Slip[]> {
  const quiet = { ...session, report: () => undefined };
  const compiler = await compilerFor(quiet, project.package, undefined, { offline: true });
  const options = commonOptions(compiler, project, session.settings);
  const find = async (dev: boolean): Promise<Slip[]> => {
    const resolver = new Resolver(quiet, project, { offline: true, compiler });
    const resolution = await resolver.resolve({ dev, suites: false });
    const fetched = await fetchGraph(resolver.context, resolution, { dev, forBuild: false });
    return findSlips({ ...fetched, compiler, options, dev, suites: project.suites() });
  };
  // A build without tests does not fetch the dev-dependencies.
  return find(true).catch((error: unknown) => {
    if (!isOrdinary(session, error) || project.package.devDependencies.length === 0) throw error;
    return find(false);
  });
}

/** Reports the slips as warnings. A project that cannot be checked gets none, since no command should fail for that. */
export async function warnOfSlips(session: Session, project: Project): Promise<void> {
  try {
    for (const slip of await projectSlips(session, project)) session.report({ type: "warning", ...slip });
  } catch (error) {
    if (!isOrdinary(session, error)) throw error;
  }
}

function isOrdinary({ signal }: Session, error: unknown): boolean {
  return !signal.aborted && (error instanceof ElbaError || errorCode(error) !== undefined);
}
