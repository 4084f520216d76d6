/**
 * A token is 256 random bits, so its plain SHA-256 is as hard to reverse as the token is to guess. That hash names a
 * file which says what the token may do. The file is read for each request, so revoking needs no restart.
 */
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { compareText, nameKey, type PackageName } from "../../core/names";
import { listDirectory, remove, unlessMissing, writeAtomically } from "../../system/fs/files";
import { sha256 } from "../../system/hash";

export interface Grant {
  /** The start of the token's hash. It tells tokens apart, and is no secret. */
  readonly id: string;
  /** In lower case, with `-` for `_`. */
  readonly group: string;
  /** In ISO 8601. */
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

  /** From the oldest to the newest. */
  list(): Grant[] {
    const grants = this.hashes().flatMap((hash) => this.read(hash) ?? []);
    return grants.sort((left, right) => compareText(left.created, right.created));
  }

  /** Takes an id, or a token itself, as when one has leaked. */
  revoke(idOrToken: string): string {
    const hash = this.hashes().find((each) => each.slice(0, idLength) === idOrToken || each === sha256(idOrToken));
    if (hash === undefined) {
      throw new ElbaError("the registry has no such token", { hints: ["`elba registry tokens` lists their ids"] });
    }
    remove(join(this.directory, hash));
    return hash.slice(0, idLength);
  }

  private hashes(): string[] {
    return listDirectory(this.directory).flatMap(({ name }) => (/^[0-9a-f]{64}$/.test(name) ? name : []));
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
