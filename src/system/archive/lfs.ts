/** Recognises the pointers that Git LFS commits in place of large files. Only LFS itself can fetch their content. */

/**
 * Returns whether a file could be a pointer. Its three lines take at least 126 bytes, and an extension adds about 85.
 */
export function hasSizeOfLfsPointer(bytes: number): boolean {
  return bytes >= 126 && bytes <= 256;
}

const pointer =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:[0-9a-f]{64}\r?\nsize \d/;

export function isLfsPointer(text: string): boolean {
  return pointer.test(text);
}
