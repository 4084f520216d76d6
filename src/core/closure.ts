/** Returns `starts` and everything that `next` leads to from them, directly or not, with the nearest first. */
export function transitiveClosure<T>(starts: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const reached = new Set(starts);
  // A set's iterator also visits the items that are added while it runs.
  for (const item of reached) {
    for (const other of next(item)) reached.add(other);
  }
  return reached;
}
