/**
 * Stores the user's registry tokens in `logins.toml` in the data directory, with one line `"URL" = "TOKEN"` for each
 * registry. Only its owner can read the file. Other lines are left alone, so a later release can add to it.
 */
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { redactUrl } from "../core/git-url";
import { withoutTrailingSlashes } from "../core/written-path";
import { makeMissingDirectories, statIfExists, writeAtomically } from "../system/fs/files";
import { withLock } from "../system/fs/lock";
import { followLinks } from "../system/fs/rewrite";
import { encodeText, plainStyle, readStyledText } from "../system/text/text";
import { removeTomlValue, setTomlValue } from "../system/toml/edit";
import { parseToml, type TomlNode } from "../system/toml/toml";

const ownerOnly = 0o600;

export class Logins {
  readonly file: string;

  constructor(
    private readonly directory: string,
    private readonly options: { readonly report: Report; readonly signal: AbortSignal },
  ) {
    this.file = join(directory, "logins.toml");
  }

  token(registry: string): string | undefined {
    return this.withoutSourceLines(() => this.linesFor(registry, this.read().text).at(0)?.[1].string());
  }

  /** Saves a token, or removes the login if `token` is undefined. Returns whether there was a login before. */
  set(registry: string, token: string | undefined): Promise<boolean> {
    makeMissingDirectories(this.directory, 0o700);
    const change = (): boolean => {
      const { text, style } = this.read();
      const lines = this.linesFor(registry, text);
      let edited = text;
      for (const [key] of lines) edited = removeTomlValue(edited, this.file, [key]);
      if (token !== undefined) edited = setTomlValue(edited, this.file, [registryKey(registry)], token);
      if (edited !== text) writeAtomically(followLinks(this.file), encodeText(edited, style, this.file), ownerOnly);
      return lines.length > 0;
    };
    return withLock(`${this.file}.lock`, { ...this.options, subject: this.file }, () =>
      this.withoutSourceLines(change),
    );
  }

  private read(): ReturnType<typeof readStyledText> {
    const stats = statIfExists(this.file);
    if (stats === undefined) return { text: "", style: plainStyle };
    if (process.platform !== "win32" && (stats.mode & 0o077) !== 0) this.restrictToOwner();
    return readStyledText(this.file);
  }

  private restrictToOwner(): void {
    try {
      chmodSync(this.file, ownerOnly);
    } catch {
      this.options.report({
        type: "warning",
        message: `others can read \`${this.file}\`, and elba cannot change that`,
      });
    }
  }

  private linesFor(registry: string, text: string): [string, TomlNode][] {
    const entries = parseToml(text, this.file).entries();
    return entries.filter(([key]) => URL.canParse(key) && registryKey(key) === registryKey(registry));
  }

  /** Replaces any error that would quote a line of the file, because that line holds a token. */
  private withoutSourceLines<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ElbaError) || error.place === undefined) throw error;
      throw new ElbaError("the file of logins is damaged", {
        place: { file: this.file, line: error.place.line },
        hints: ['each line is `"URL" = "TOKEN"`; mend or remove this one'],
      });
    }
  }
}

/** Normalises a registry's URL, so that different spellings of it share one login. */
export function registryKey(url: string): string {
  return withoutTrailingSlashes(redactUrl(new URL(url).href));
}
