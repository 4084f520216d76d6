/**
 * From a source as a manifest writes it to the one that is fetched. That takes what reading a manifest does not have:
 * the variables, the protocols in the settings, and a look at the disk.
 */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { parseGitUrl, redactUrl } from "../core/git-url";
import type { Protocol, Requested, RequestedSource } from "../core/sources";
import { fileUrlPath, isFileUrl } from "../core/written-path";
import { locateSource } from "../manifest/elba/dependencies";
import type { DirectSource, WrittenSource } from "../manifest/package";
import { isDirectory, isFile } from "../system/fs/files";
import type { Environment } from "../system/process/environment";

const gitAddress =
  /^(?:ssh|git):|^[^/:]+@[^/:]+:|\.git\/?$|^https?:\/\/(?:[^/]*@)?(?:github\.com|gitlab\.com|codeberg\.org|bitbucket\.org)\/[^/]+\/[^/]+\/?$/i;
const archiveName = /\.(?:tar(?:\.\w+)?|t[gx]z|tbz2?|zip)(?:\?|$)/i;

export class SourceClassifier {
  /** The names of the variables that were read. */
  readonly variables = new Set<string>();

  /** `env` is absent where the root is not the user's own. */
  constructor(
    private readonly protocols: readonly Protocol[] = [],
    private readonly env?: Environment,
  ) {}

  source(name: string, { source, written }: DirectSource, inRoot: boolean): RequestedSource {
    const located =
      written !== undefined && source.template !== undefined
        ? { ...locateSource({ ...written, text: this.expand(written.text, inRoot) }), template: source.template }
        : source;
    return located.kind === "tar" && located.release === undefined ? this.url(name, located, written) : located;
  }

  private expand(text: string, inRoot: boolean): string {
    return text.replace(/\$\{(?:([A-Za-z_]\w*)\})?/g, (whole, name: string | undefined) => {
      if (!inRoot || this.env === undefined) {
        throw new ElbaError(`\`${whole}\` is expanded only in the manifest of your own project`, {
          hints: ["give this dependency a source under `[patch]`, or tell the package's author"],
        });
      }
      if (name === undefined) throw new ElbaError("`${` starts no variable", { hints: ["write `${NAME}`"] });
      this.variables.add(name);
      const value = this.env[name];
      if (typeof value === "string" && value !== "") return value;
      throw new ElbaError(`the variable \`${name}\` is not set`, { hints: ["set it, or write its value here"] });
    });
  }

  private url(name: string, source: Requested<"tar">, written: WrittenSource | undefined): RequestedSource {
    const { url, template, writtenAbsolute } = source;
    const { ref, version, git } = written ?? {};
    const protocol = this.protocols.find(({ patterns }) => patterns.some((glob) => matches(glob, redactUrl(url))));
    if (protocol !== undefined) {
      const tag = ref?.kind === "default" ? undefined : ref?.name;
      return { ...source, call: { protocol, values: { name, version, tag } } };
    }
    const path = isFileUrl(url) ? fileUrlPath(url) : undefined;
    const isAsked = ref !== undefined || git !== undefined;
    const isRepository =
      path === undefined
        ? gitAddress.test(url) || (isAsked && /^https?:/.test(url) && !archiveName.test(url))
        : isDirectory(path) && (isAsked || (isFile(join(path, "HEAD")) && isDirectory(join(path, "objects"))));
    if (!isRepository && isAsked && /^(?:https?|file):/.test(url)) {
      throw new ElbaError(`\`${redactUrl(template ?? url)}\` is no git repository, and no protocol matches it`, {
        hints: ["remove `tag`, `branch`, `rev`, `depth` and `submodules`"],
      });
    }
    if (!isRepository && (path === undefined || !isDirectory(path))) return source;
    if (source.sha256 !== undefined) {
      throw new ElbaError(`\`${redactUrl(template ?? url)}\` is no archive, so it has no checksum`, {
        hints: ["remove `sha256`; `rev` pins a repository"],
      });
    }
    if (path !== undefined && !isRepository) return { kind: "dir", path, writtenAbsolute, template };
    const address = path === undefined || writtenAbsolute ? parseGitUrl(url, "/") : path;
    return { kind: "git", url: address, ref: ref ?? { kind: "default" }, ...git, template };
  }
}

/** `*` is any text. Taking each piece at its first place is right, and takes linear time. */
function matches(glob: string, text: string): boolean {
  const [first = "", ...pieces] = glob.split("*");
  const last = pieces.pop();
  if (last === undefined || !text.startsWith(first)) return text === glob;
  let at = first.length;
  for (const piece of pieces) {
    const found = text.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return text.slice(at).endsWith(last);
}
