/**
 * Reads the `module` line and the imports of a source file. Both languages allow imports only before the first
 * declaration, so reading stops there. For a malformed header the reader returns what came before the mistake and
 * throws nothing, because the compiler explains the mistake better.
 */
import type { Language } from "../../core/language";
import { matchAt, skipBlank } from "./comments";
import { codeOf } from "./literate";

export interface Header {
  readonly module?: string;
  readonly imports: readonly { readonly module: string; readonly line: number; readonly isPublic?: boolean }[];
}

const dottedName = /[A-Za-z_\u00A1-\uFFFF][\w'.\u00A1-\uFFFF]*/y;

/** Doc comments and explicit layout tokens may appear between the words of a header, as ordinary comments may. */
const filler = {
  idris1: /\|\|\|[^\n]*|;|^#![^\n]*|%\s*unqualified/y,
  idris2: /\|\|\|[^\n]*|[;{]/y,
};

export function readHeader(text: string, file: string, language: Language): Header {
  const words = new WordScanner(codeOf(text.replace(/^\uFEFF/, ""), file, language), language);
  const module = words.skip("module") ? words.take() : undefined;
  const imports = [];
  while (words.skip("import")) {
    const isPublic = words.skip("public") || undefined;
    const line = words.line;
    const imported = words.take();
    if (imported === undefined) break;
    imports.push({ module: imported, line, isPublic });
    if (words.skip("as")) words.take();
  }
  return { module, imports };
}

/** Scans the names and keywords at the start of a text, and stops at the first token of any other kind. */
class WordScanner {
  /** The line of the next word. */
  line = 1;
  private offset = 0;
  private next: string | undefined;

  constructor(
    private readonly code: string,
    private readonly language: Language,
  ) {
    this.take();
  }

  /** Returns the next word and moves past it. */
  take(): string | undefined {
    const word = this.next;
    let offset = this.offset + (word?.length ?? 0);
    for (;;) {
      offset = skipBlank(this.code, offset, this.language);
      const skipped = matchAt(filler[this.language], this.code, offset);
      if (skipped === undefined) break;
      offset += skipped.length;
    }
    for (; this.offset < offset; this.offset++) {
      if (this.code[this.offset] === "\n") this.line += 1;
    }
    this.next = matchAt(dottedName, this.code, offset);
    return word;
  }

  /** Moves past the next word if it is `keyword`, and returns whether it was. */
  skip(keyword: string): boolean {
    const found = this.next === keyword;
    if (found) this.take();
    return found;
  }
}
