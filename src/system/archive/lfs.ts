/** Git LFS commits a small pointer in place of each large file, and only its own filter fetches the content. */

/** The three lines of a pointer take at least 126 bytes, and an extension adds a line of about 85. */
export function hasSizeOfLfsPointer(bytes: number): boolean {
  return bytes >= 126 && bytes <= 256;
}

export function isLfsPointer(text: string): boolean {
  return /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:[0-9a-f]{64}\r?\nsize \d/.test(
    text,
  );
}
