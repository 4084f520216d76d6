/** These helpers limit, share and delay asynchronous work. */
export type Limiter = <T>(work: () => Promise<T>) => Promise<T>;

/** Lets at most `count` tasks run at a time, in the order in which they arrive. */
export function limiter(count: number): Limiter {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (work) => {
    if (running < count) running += 1;
    else await new Promise<void>((start) => waiting.push(start));
    try {
      return await work();
    } finally {
      // The slot passes straight to the next waiting task, so that a new task cannot take it in between.
      const next = waiting.shift();
      if (next === undefined) running -= 1;
      else next();
    }
  };
}

/** Runs the work for each key once. Later callers share the first caller's promise, even if it was rejected. */
export function oncePerKey<T>(): (key: string, work: () => Promise<T>) => Promise<T> {
  const started = new Map<string, Promise<T>>();
  return (key, work) => {
    const promise = started.get(key) ?? work();
    started.set(key, promise);
    return promise;
  };
}

/** Waits for the given time. If the signal aborts first, this rejects with the signal's reason. */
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
