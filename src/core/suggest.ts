/** Suggests what a misspelt word was meant to be. */

/** Returns the fewest insertions, deletions, replacements and swaps of neighbours that turn one word into the other. */
export function editDistance(left: string, right: string): number {
  let twoAbove: number[] = [];
  let above = Array.from({ length: right.length + 1 }, (_, column) => column);
  for (let row = 1; row <= left.length; row++) {
    const current = [row];
    for (let column = 1; column <= right.length; column++) {
      const swapped = row > 1 && left[row - 1] === right[column - 2] && left[row - 2] === right[column - 1];
      current[column] = Math.min(
        (above[column] ?? Infinity) + 1,
        (current[column - 1] ?? Infinity) + 1,
        (above[column - 1] ?? Infinity) + (left[row - 1] === right[column - 1] ? 0 : 1),
        swapped ? (twoAbove[column - 2] ?? Infinity) + 1 : Infinity,
      );
    }
    twoAbove = above;
    above = current;
  }
  return above[right.length] ?? 0;
}

/** Returns the candidates that `word` may be a misspelling of, nearest first. */
export function nearest(
  word: string,
  candidates: Iterable<string>,
  threshold = Math.max(1, Math.floor(word.length / 3)),
): string[] {
  return [...candidates]
    .filter((candidate) => Math.abs(candidate.length - word.length) <= threshold)
    .map((candidate) => ({ candidate, distance: editDistance(word.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ distance }) => distance <= threshold)
    .sort((left, right) => left.distance - right.distance)
    .map(({ candidate }) => candidate);
}

/** Returns a hint that names the nearest candidate, or an empty list if none is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string[] {
  return nearest(word, candidates)
    .slice(0, 1)
    .map((candidate) => `did you mean \`${candidate}\`?`);
}

/** Works like `nearest`, but more strictly, since the long names of different modules have much in common. */
export function nearestModules(module: string, candidates: Iterable<string>): string[] {
  return nearest(module, new Set(candidates), module.length < 8 ? 1 : 2).filter((other) => other !== module);
}
