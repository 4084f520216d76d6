/** Notices the files that elaborator scripts write in a job's copy of the package, and hands them to the package. */
import { basename, join } from "node:path";
import type { Job } from "../../compilers/compiler";
import { jobFileNames } from "../../compilers/job-directory";
import { portableRelative } from "../../system/fs/files";
import { statKeyOf } from "../../system/fs/stat-key";
import { walkFiles } from "../../system/fs/walk";
import type { WrittenFiles } from "../graph/written-files";

export class ScriptOutput {
  private readonly statKeys: Map<string, string>;
  private readonly written = new Map<string, string>();

  /** The job's files have to be in place already. `top` is the directory that holds them all. */
  constructor(
    private readonly top: string,
    private readonly job: Pick<Job, "packageDirectory" | "buildDirectory">,
    private readonly files: WrittenFiles,
  ) {
    this.statKeys = new Map(this.list().map((file) => [file, statKeyOf(file)]));
  }

  /**
   * Keeps what is new, and returns the hash of every file that the job has written so far, by its path. The compiler
   * does not say which module wrote a file, so any module that has been compiled may have.
   */
  collect(): ReadonlyMap<string, string> {
    for (const file of this.list()) {
      const key = statKeyOf(file);
      if (this.statKeys.get(file) === key) continue;
      this.statKeys.set(file, key);
      const path = portableRelative(this.job.packageDirectory, file);
      this.written.set(path, this.files.keep(path, file));
    }
    return this.written;
  }

  private list(): string[] {
    const { top, job } = this;
    const compilerOutputs = ["ttc", "exec"].map((name) => join(job.buildDirectory, name));
    const skip = (path: string): boolean =>
      compilerOutputs.includes(join(top, path)) || jobFileNames.includes(basename(path));
    return walkFiles(top, skip).map((path) => join(top, path));
  }
}
