export type Limiter = <T>(work: () => Promise<T>) => Promise<T>;

/** Lets at most `count` pieces of work run at a time, in the order in which they arrive. */
export function limiter(count: number): Limiter {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (work) => {
    if (running < count) running += 1;
    else await new Promise<void>((start) => waiting.push(start));
    try {
      return await work();
    } finally {
      // The place passes straight to the next in line, so that a newcomer cannot slip in between.
      const next = waiting.shift();
      if (next === undefined) running -= 1;
      else next();
    }
  };
}

/** Runs the work for each key once. Later callers share the first one's promise, whatever its outcome. */
export function oncePerKey<T>(): (key: string, work: () => Promise<T>) => Promise<T> {
  const started = new Map<string, Promise<T>>();
  return (key, work) => {
    const promise = started.get(key) ?? work();
    started.set(key, promise);
    return promise;
  };
}

/** Waits, or fails with the signal's own reason. */
export async function pause(milliseconds: number, signal: AbortSignal): Promise<void> {
  signal.throwIfAborted();
  await new Promise<void>((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", finish);
      resolve();
    };
    const timer = setTimeout(finish, milliseconds);
    signal.addEventListener("abort", finish);
  });
  signal.throwIfAborted();
}
