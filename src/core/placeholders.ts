/** Expands the `{{ elba.KEY }}` placeholders in the commands of tools and protocols. */

/**
 * Replaces each placeholder with what `valueOf` returns for its key. The text is scanned once, so a value that looks
 * like a placeholder stays as it is.
 */
export function expandPlaceholders(text: string, valueOf: (key: string, placeholder: string) => string): string {
  return text.replace(/\{\{\s*elba\.([\w.]*)\s*\}\}/g, (placeholder, key: string) => valueOf(key, placeholder));
}
