/**
 * Turns a source as a manifest writes it into the source that is fetched. Reading the manifest cannot do this, because
 * it takes the environment variables, the protocols in the settings, and the contents of the disk.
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
export const archiveName = /\.(?:tar(?:\.\w+)?|t[gx]z|tbz2?|zip)(?:\?|$)/i;

/** What the rules know about a `url` key. */
interface UrlFacts extends Pick<WrittenSource, "ref" | "git"> {
  readonly source: Requested<"tar">;
  /** This is true for a `file:` URL. */
  readonly isLocal: boolean;
  /** This is the path of a `file:` URL that names a directory. */
  readonly directory: string | undefined;
  /** This is true if the dependency has a key that only git understands, such as `tag` or `depth`. */
  readonly hasGitKeys: boolean;
}

interface UrlRule {
  readonly applies: (facts: UrlFacts) => boolean;
  readonly toSource: (facts: UrlFacts) => RequestedSource;
}

/** The first rule that applies decides what a URL is. If none applies, the URL is a download. */
const urlRules: readonly UrlRule[] = [
  // A remote address that looks like a repository is one.
  { applies: ({ isLocal, source }) => !isLocal && gitAddress.test(source.url), toSource: toRepository },
  // An HTTP address with git's keys is a repository, unless it is named like an archive.
  {
    applies: ({ hasGitKeys, source }) => hasGitKeys && /^https?:/.test(source.url) && !archiveName.test(source.url),
    toSource: toRepository,
  },
  // A directory is a repository if it has git's keys or the layout of a bare repository.
  {
    applies: ({ directory, hasGitKeys }) => directory !== undefined && (hasGitKeys || isBareRepository(directory)),
    toSource: toRepository,
  },
  // Git's keys are a mistake on any other URL that elba fetches by itself.
  { applies: ({ hasGitKeys, source }) => hasGitKeys && /^(?:https?|file):/.test(source.url), toSource: refuseGitKeys },
  // Any other directory is used where it is.
  { applies: ({ directory }) => directory !== undefined, toSource: toDirectory },
];

export class SourceClassifier {
  /** These are the names of the environment variables that have been read. */
  readonly variables = new Set<string>();

  /** `env` is undefined if the root is not the user's own project, which may then use no variable. */
  constructor(
    private readonly protocols: readonly Protocol[] = [],
    private readonly env?: Environment,
  ) {}

  source(name: string, { source, written }: DirectSource, inRoot: boolean): RequestedSource {
    let located = source;
    if (written !== undefined && source.template !== undefined) {
      const text = this.expand(written.text, inRoot);
      located = { ...locateSource({ ...written, text }), template: source.template };
    }
    if (located.kind !== "tar" || located.release !== undefined) return located;
    return this.url(name, located, written);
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

  /** Decides what a `url` key names. A protocol from the settings comes first, and then the rules of `urlRules`. */
  private url(name: string, source: Requested<"tar">, written: WrittenSource | undefined): RequestedSource {
    const { url } = source;
    const { ref, version, git } = written ?? {};
    const protocol = this.protocols.find(({ patterns }) => patterns.some((glob) => matches(glob, redactUrl(url))));
    if (protocol !== undefined) {
      const tag = ref?.kind === "default" ? undefined : ref?.name;
      return { ...source, call: { protocol, values: { name, version, tag } } };
    }
    const path = isFileUrl(url) ? fileUrlPath(url) : undefined;
    const directory = path !== undefined && isDirectory(path) ? path : undefined;
    const facts = { source, ref, git, isLocal: path !== undefined, directory, hasGitKeys: (ref ?? git) !== undefined };
    return urlRules.find(({ applies }) => applies(facts))?.toSource(facts) ?? source;
  }
}

function toRepository({ source, directory, ref = { kind: "default" }, git }: UrlFacts): RequestedSource {
  refuseChecksum(source);
  const url = directory === undefined || source.writtenAbsolute ? parseGitUrl(source.url, "/") : directory;
  return { kind: "git", url, ref, ...git, template: source.template };
}

function toDirectory({ source }: UrlFacts): RequestedSource {
  refuseChecksum(source);
  const { url, writtenAbsolute, template } = source;
  return { kind: "dir", path: fileUrlPath(url), writtenAbsolute, template };
}

function refuseGitKeys({ source: { url, template } }: UrlFacts): never {
  throw new ElbaError(`\`${redactUrl(template ?? url)}\` is no git repository, and no protocol matches it`, {
    hints: ["remove `tag`, `branch`, `rev`, `depth` and `submodules`"],
  });
}

function refuseChecksum({ url, template, sha256 }: Requested<"tar">): void {
  if (sha256 === undefined) return;
  throw new ElbaError(`\`${redactUrl(template ?? url)}\` is no archive, so it has no checksum`, {
    hints: ["remove `sha256`; `rev` pins a repository"],
  });
}

export function isBareRepository(directory: string): boolean {
  return isFile(join(directory, "HEAD")) && isDirectory(join(directory, "objects"));
}

/**
 * Matches a glob in which `*` is any text. Taking each piece at its first occurrence is correct, and takes linear time.
 */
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
