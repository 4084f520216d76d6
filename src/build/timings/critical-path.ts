import type { JobTiming } from "../queue/job-pool";

/**
 * The job that ended last, the job whose output it got last, and so on back; given from first to last. Waiting for a
 * free core does not count, so this is the chain that more cores would not shorten.
 */
export function criticalPath(spans: readonly JobTiming[]): JobTiming[] {
  const makers = new Map<string, Output>();
  for (const span of spans) {
    for (const { name, end } of span.modules) makers.set(`${span.package} ${name}`, { span, end });
  }
  const path: JobTiming[] = [];
  for (let span = latest(spans.map(whole)); span !== undefined;) {
    path.unshift(span);
    span = latest(inputsOf(span, spans, makers).filter((input) => !path.includes(input.span)));
  }
  return path;
}

/** Something that a job made, and when it was there. */
interface Output {
  readonly span: JobTiming;
  readonly end: number;
}

function inputsOf(span: JobTiming, spans: readonly JobTiming[], makers: ReadonlyMap<string, Output>): Output[] {
  const before = spans.filter((other) => other !== span && other.end <= span.start);
  const own = before.filter((other) => other.package === span.package);
  // A hook or a link waits for its own package, and where that had nothing to do, for whole dependencies.
  if (span.kind !== "compile") return (own.length > 0 ? own : before).map(whole);
  const imports = span.modules.flatMap((module) => module.imports);
  const imported = imports.flatMap((module) => makers.get(`${module.package} ${module.name}`) ?? []);
  return [...imported.filter(({ end }) => end <= span.start), ...own.filter(({ kind }) => kind === "hook").map(whole)];
}

function whole(span: JobTiming): Output {
  return { span, end: span.end };
}

function latest(outputs: readonly Output[]): JobTiming | undefined {
  return outputs.toSorted((left, right) => right.end - left.end)[0]?.span;
}
