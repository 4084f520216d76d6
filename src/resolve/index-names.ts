/** Finds the index that a manifest, another index or a lockfile refers to. No index is opened here. */
import type { IndexSettings } from "../config/settings";
import { ElbaError, unlessInvalid } from "../core/errors";
import { formatDirect, parseIndexResolution, parseIndexSource } from "../core/resolution";
import type { IndexSource } from "../core/sources";
import { didYouMean } from "../core/suggest";
import { identityOf } from "../indices/identity";
import type { IndexRef } from "./model";

/**
 * A published manifest calls the index that it is published in by this alias. That index is the default one while the
 * package is verified or installed.
 */
export const ownIndex = ".";

export class IndexNames {
  /** `directory` is the directory of the lockfile. */
  constructor(
    private readonly configured: readonly IndexSettings[],
    private readonly directory: string,
  ) {}

  default(): IndexRef {
    const [first] = this.configured;
    if (first !== undefined) return this.of(first.resolution.source);
    throw new ElbaError("this dependency needs the default index, and the settings list none", {
      hints: ["add one under `indices` in `.elba/config`"],
    });
  }

  /** Returns the index for an alias, or for an `index+` resolution whose relative paths start at `base`. */
  named(text: string, base: string): IndexRef {
    const aliased = this.aliased(text);
    if (aliased !== undefined) return aliased;
    if (text === ownIndex) return this.default();
    if (text.includes("+")) return this.of(parseIndexResolution(text, base).source);
    const aliases = this.configured.map(({ alias }) => alias).filter((alias) => alias !== undefined);
    throw new ElbaError(`the settings have no index called \`${text}\``, {
      hints: [...didYouMean(text, aliases), "add it under `[indices]` in `.elba/config`, or write its resolution here"],
    });
  }

  /** Returns the index for a label in the lockfile, or undefined if it is an alias that the settings lack. */
  locked(label: string): IndexRef | undefined {
    const aliased = this.aliased(label);
    if (aliased !== undefined) return aliased;
    return unlessInvalid(() => this.of(parseIndexSource(label, this.directory)));
  }

  /** Returns the index at a source. The spelling in the settings is preferred, since it may have credentials. */
  of(source: IndexSource): IndexRef {
    const key = identityOf(source);
    const matches = this.configured.filter(({ resolution }) => identityOf(resolution.source) === key);
    const alias = matches.find((match) => match.alias !== undefined)?.alias;
    return {
      source: matches[0]?.resolution.source ?? source,
      key,
      label: alias ?? formatDirect(source, this.directory),
    };
  }

  private aliased(alias: string): IndexRef | undefined {
    const match = this.configured.find((candidate) => candidate.alias === alias);
    return match && this.of(match.resolution.source);
  }
}
