/** Extracts the code from a literate source file, as the compilers do. Every line keeps its number. */
import type { Language } from "../../core/language";

interface LiterateStyle {
  readonly extensions: readonly string[];
  /** Each pair holds the texts that open and close a block of code. */
  readonly blocks: readonly (readonly [opener: string, closer: string])[];
  /** A line that starts with this marker is code. */
  readonly marker?: RegExp;
}

const idris1Style: LiterateStyle = { extensions: [".lidr"], blocks: [], marker: /^>/ };

/** The styles are in the order in which Idris 2 looks for a module's file. */
const idris2Styles: readonly LiterateStyle[] = [
  { extensions: [".lidr"], blocks: [], marker: /^[><]\s/ },
  {
    extensions: [".org"],
    blocks: [
      ["#+BEGIN_SRC idris", "#+END_SRC"],
      ["#+begin_src idris", "#+end_src"],
      ["#+BEGIN_COMMENT idris", "#+END_COMMENT"],
      ["#+begin_comment idris", "#+end_comment"],
    ],
    marker: /^#\+IDRIS:\s/,
  },
  {
    extensions: [".md", ".markdown", ".dj"],
    blocks: [
      ["```idris", "```"],
      ["~~~idris", "~~~"],
      ["<!-- idris", "-->"],
    ],
  },
  {
    extensions: [".tex", ".ltx"],
    blocks: [
      ["\\begin{code}", "\\end{code}"],
      ["\\begin{hidden}", "\\end{hidden}"],
    ],
  },
  {
    extensions: [".typ"],
    blocks: [
      ["```idris", "```"],
      ["/* idris", "*/"],
    ],
  },
];

export const idris2LiterateExtensions: readonly string[] = idris2Styles.flatMap((style) => style.extensions);

/** Blanks the prose of a literate file. Any other file is returned as it is. */
export function codeOf(text: string, file: string, language: Language): string {
  const styles = language === "idris1" ? [idris1Style] : idris2Styles;
  const style = styles.find(({ extensions }) => extensions.some((extension) => file.endsWith(extension)));
  return style === undefined ? text : unlit(text.split("\n"), style).join("\n");
}

function unlit(lines: readonly string[], { blocks, marker }: LiterateStyle): string[] {
  // An opener that is never closed is prose. Recording each closer's last line avoids a search for every opener.
  const lastLines = new Map(blocks.map(([, closer]) => [closer, lines.findLastIndex((line) => line.includes(closer))]));
  let pendingCloser: string | undefined;
  return lines.map((line, number) => {
    if (pendingCloser !== undefined) {
      // An opener counts only at the start of a line, but a closer counts anywhere, and takes its whole line.
      if (!line.includes(pendingCloser)) return line;
      pendingCloser = undefined;
      return "";
    }
    const block = blocks.find(([opener, closer]) => line.startsWith(opener) && number < (lastLines.get(closer) ?? -1));
    pendingCloser = block?.[1];
    return marker?.test(line) ? line.replace(marker, "") : "";
  });
}
