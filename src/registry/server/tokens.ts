/**
 * Creates, checks and revokes a registry's tokens. Each token has a file, named by the token's SHA-256, that says what
 * it may do. The file is read for every request, so revoking a token needs no restart.
 *
 * A token is 256 random bits, so its unsalted hash is as hard to reverse as the token is to guess.
 */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { compareText, nameKey, type PackageName } from "../../core/names";
import { listDirectory, remove, unlessMissing, writeAtomically } from "../../system/fs/files";
import { sha256 } from "../../system/hash";

export interface Grant {
  /** The id is the start of the token's hash. It identifies the token and is not secret. */
  readonly id: string;
  /** The group that the token may publish to, in lower case and with `-` for `_`. */
  readonly group: string;
  /** The time of creation, in ISO 8601. */
  readonly created: string;
}

const idLength = 12;

export function parseGroup(text: string): string {
  if (/^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u.test(text)) return nameKey(text as PackageName);
  throw new ElbaError(`\`${text}\` is not the name of a group`, {
    hints: ["write the part of `group/name` before the slash; `legacy` is the group of bare names"],
  });
}

export class Tokens {
  constructor(private readonly directory: string) {}

  create(group: string): Grant & { readonly token: string } {
    const token = `elba_${randomBytes(32).toString("hex")}`;
    const hash = sha256(token);
    const fields = { group: parseGroup(group), created: new Date().toISOString() };
    writeAtomically(join(this.directory, hash), `${JSON.stringify(fields)}\n`);
    return { token, id: hash.slice(0, idLength), ...fields };
  }

  find(token: string): Grant | undefined {
    return this.read(sha256(token));
  }

  /** Lists the tokens, oldest first. */
  list(): Grant[] {
    const grants = this.hashes()
      .map((hash) => this.read(hash))
      .filter((grant) => grant !== undefined);
    return grants.sort((left, right) => compareText(left.created, right.created));
  }

  /** Revokes a token and returns its id. It also accepts the token itself, which is handy when one has leaked. */
  revoke(idOrToken: string): string {
    const hash = this.hashes().find((each) => each.slice(0, idLength) === idOrToken || each === sha256(idOrToken));
    if (hash === undefined) {
      throw new ElbaError("the registry has no such token", { hints: ["`elba registry tokens DIR` lists their ids"] });
    }
    remove(join(this.directory, hash));
    return hash.slice(0, idLength);
  }

  private hashes(): string[] {
    return listDirectory(this.directory)
      .map(({ name }) => name)
      .filter((name) => /^[0-9a-f]{64}$/.test(name));
  }

  /** A damaged file grants nothing. */
  private read(hash: string): Grant | undefined {
    const text = unlessMissing(() => readFileSync(join(this.directory, hash), "utf8"));
    try {
      const { group, created } = JSON.parse(text ?? "") as Record<string, unknown>;
      return typeof group === "string" ? { id: hash.slice(0, idLength), group, created: String(created) } : undefined;
    } catch {
      return undefined;
    }
  }
}
