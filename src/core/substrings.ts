/** Searches one long text for many short ones, most of which are not in it. */

const runLength = 3;
const slots = 2 ** 18;

/**
 * Returns a function that gives the same answers as `text.includes`. It notes each run of three characters in the text,
 * and searches only for a word all of whose runs may be there.
 */
export function substringTest(text: string): (word: string) => boolean {
  const seen = new Uint8Array(slots);
  for (let at = 0; at + runLength <= text.length; at++) seen[slotAt(text, at)] = 1;
  return (word) => {
    for (let at = 0; at + runLength <= word.length; at++) if (seen[slotAt(word, at)] === 0) return false;
    return text.includes(word);
  };
}

function slotAt(text: string, at: number): number {
  return ((text.charCodeAt(at) << 12) ^ (text.charCodeAt(at + 1) << 6) ^ text.charCodeAt(at + 2)) % slots;
}
