/** Quoting for a POSIX shell, so that a user's text stays one word. */

/** Puts a text in single quotes, inside which the shell gives no character a meaning. */
export function singleQuoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

/** Quotes a word only if the shell would otherwise change it, which keeps a printed command readable. */
export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : singleQuoted(word);
}
