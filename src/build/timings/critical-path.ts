/** Finds the critical path of a build: the chain of jobs that more cores would not have shortened. */
import type { JobTiming } from "../queue/job-pool";

/** Something that a job made, and the time at which it was ready. */
interface Output {
  readonly job: JobTiming;
  readonly end: number;
}

/**
 * Returns the critical path from its first job to its last. It is found backwards: from the job that ended last, to the
 * job whose output that one got last, and so on. Waiting for a free core does not count.
 */
export function criticalPath(jobs: readonly JobTiming[]): JobTiming[] {
  const moduleOutputs = new Map<string, Output>();
  for (const job of jobs) {
    for (const { name, end } of job.modules) moduleOutputs.set(`${job.package} ${name}`, { job, end });
  }
  const path: JobTiming[] = [];
  let job = makerOfLatest(jobs.map(finalOutput));
  while (job !== undefined) {
    path.unshift(job);
    job = makerOfLatest(inputsOf(job, jobs, moduleOutputs).filter((input) => !path.includes(input.job)));
  }
  return path;
}

/** Returns the outputs of other jobs that `job` had to wait for. */
function inputsOf(job: JobTiming, jobs: readonly JobTiming[], moduleOutputs: ReadonlyMap<string, Output>): Output[] {
  const earlier = jobs.filter((other) => other !== job && other.end <= job.start);
  const samePackage = earlier.filter((other) => other.package === job.package);
  // A hook or a link waits for its own package. If that had nothing to do, it waits for the dependencies.
  if (job.kind !== "compile") return (samePackage.length > 0 ? samePackage : earlier).map(finalOutput);
  const imported = job.modules
    .flatMap((module) => module.imports)
    .map((module) => moduleOutputs.get(`${module.package} ${module.name}`))
    .filter((output) => output !== undefined)
    .filter(({ end }) => end <= job.start);
  const hooks = samePackage.filter(({ kind }) => kind === "hook");
  return [...imported, ...hooks.map(finalOutput)];
}

function finalOutput(job: JobTiming): Output {
  return { job, end: job.end };
}

function makerOfLatest(outputs: readonly Output[]): JobTiming | undefined {
  return outputs.toSorted((left, right) => right.end - left.end)[0]?.job;
}
