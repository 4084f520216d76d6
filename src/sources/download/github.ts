/**
 * Chooses a release through GitHub's API, and downloads its file.
 *
 * The token is sent only to the API's own origin. GitHub refuses a bad token even for what is public, so whatever fails
 * with the token is tried again without it. If that fails too, the error is the one that the token got.
 */
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError } from "../../core/errors";
import type { Report } from "../../core/events";
import { acceptsRelease, thisPlatform, versionOfTag } from "../../core/releases";
import type { ReleaseDownload, ReleasePin, ReleaseRequest } from "../../core/sources";
import { compareVersions } from "../../core/version";
import { NetworkError, rateLimitHint } from "../../system/http/faults";
import { type HttpClient, type HttpResponse, statusError } from "../../system/http/http";
import type { FetcherOptions } from "../options";
import { bestFiles, isForSomePlatform, thisMachine } from "./platform-files";

interface ReleaseFile {
  readonly id: number;
  readonly name: string;
  readonly browser_download_url: string;
  readonly digest?: string | null;
  /** The state is `uploaded` once the file is complete. */
  readonly state?: string;
}

interface Release {
  readonly tag_name: string;
  readonly draft?: boolean;
  readonly prerelease?: boolean;
  readonly tarball_url: string;
  readonly assets: readonly ReleaseFile[];
}

export interface Choice extends Omit<ReleasePin, "downloads"> {
  /** The download has a checksum only if GitHub gives one. */
  readonly download: Omit<ReleaseDownload, "sha256"> & { readonly sha256?: string };
}

interface Listing {
  readonly releases: Release[];
  /** This is false if there are more releases than the latest 1,000, which is all that GitHub lists. */
  readonly isComplete: boolean;
}

interface Token {
  readonly variable: string;
  readonly value: string;
}

type Headers = Record<string, string>;
/** Downloads a file, and returns its SHA-256. */
export type Transfer = (url: string, headers: Headers) => Promise<string>;

const mostPages = 100;

export class GitHub {
  private readonly api: string;
  private readonly token: Token | undefined;
  private readonly repository: string;
  private readonly query: URLSearchParams;
  private readonly report: Report;
  private readonly signal: AbortSignal;

  constructor(
    address: string,
    { env, report, signal, githubApi = "https://api.github.com" }: FetcherOptions,
    private readonly client: HttpClient,
  ) {
    const { pathname, searchParams } = new URL(address);
    this.repository = pathname;
    this.query = searchParams;
    this.api = githubApi;
    this.report = report;
    this.token = ["GH_TOKEN", "GITHUB_TOKEN"]
      .map((variable) => ({ variable, value: env[variable]?.trim() ?? "" }))
      .find(({ value }) => value !== "");
    this.signal = signal;
  }

  /** Returns the newest release that meets the request or, if `kept` is given, the release with that tag. */
  async choose(request: ReleaseRequest, kept: string | undefined): Promise<Choice> {
    const choose = (token: Token | undefined): Promise<Choice> => this.chooseAs(token, request, kept);
    if (this.token === undefined) return choose(undefined);
    const first = await this.attempt(choose(this.token));
    if (!(first instanceof ElbaError)) return first;
    // Any other error is about the releases themselves, and the token hides none of those.
    if (!(first instanceof NetworkError)) throw first;
    this.reportRetry(this.token);
    const second = await this.attempt(choose(undefined));
    if (!(second instanceof ElbaError)) return second;
    throw second instanceof NetworkError ? withTokenHint(first, this.token) : second;
  }

  private async chooseAs(token: Token | undefined, request: ReleaseRequest, kept: string | undefined): Promise<Choice> {
    const { releases, isComplete } = await this.list(token);
    const fitting = releases.filter(({ tag_name: tag, prerelease = false }) =>
      kept === undefined ? acceptsRelease(request, tag, prerelease) : tag === kept,
    );
    const [listed] = fitting.sort(newestFirst);
    const release = listed ?? (kept === undefined || isComplete ? undefined : await this.byTag(kept, token));
    if (release !== undefined) {
      return { tag: release.tag_name, prerelease: release.prerelease === true, download: this.fileOf(release) };
    }
    const bound = request.constraint === undefined ? "" : ` that matches \`${formatConstraint(request.constraint)}\``;
    const tags = releases.sort(newestFirst).map(({ tag_name: tag }) => `\`${tag}\``);
    const hasPrerelease = releases.some(({ tag_name: tag }) =>
      acceptsRelease({ ...request, prerelease: true }, tag, true),
    );
    const remedy = hasPrerelease
      ? "`prerelease = true` admits pre-releases"
      : "change `version`, or depend on it by `git`";
    throw new ElbaError(`\`${this.repository}\` has no release${kept === undefined ? bound : ` \`${kept}\``}`, {
      notes: [
        ...(tags.length > 0 ? [`its newest are ${tags.slice(0, 5).join(", ")}`] : []),
        ...(isComplete ? [] : [`GitHub lists only its latest ${releases.length}; an older one needs a \`url\``]),
      ],
      hints: [kept === undefined ? remedy : "run `elba update`"],
    });
  }

  /**
   * Downloads a file of the release `tag`, and returns its SHA-256, which the caller has to check. Only the API serves
   * private files, and it knows them by a number that changes when the file is uploaded again.
   */
  async download(
    { url, asset }: Choice["download"],
    tag: string,
    expected: string | undefined,
    transfer: Transfer,
  ): Promise<string> {
    const { token } = this;
    if (token === undefined || (asset === undefined && !this.isInApi(url))) return transfer(url, {});
    const byNumber = (id: number): Promise<string> => {
      const inApi = `${this.api}/repos/${this.repository}/releases/assets/${id}`;
      return transfer(inApi, { accept: "application/octet-stream", ...this.login(inApi, token) });
    };
    const withoutToken = async (): Promise<string> => {
      this.reportRetry(token);
      // A private server may send its login page for the file. Without a checksum, the release has to prove public.
      if (expected === undefined && asset !== undefined) await this.list(undefined);
      return transfer(url, {});
    };
    const isRight = (outcome: unknown): outcome is string =>
      typeof outcome === "string" && outcome === (expected ?? outcome);

    const first = await this.attempt(asset === undefined ? transfer(url, this.login(url, token)) : byNumber(asset));
    if (isRight(first)) return first;
    const second = await this.attempt(withoutToken());
    if (isRight(second)) return second;
    if (asset !== undefined && first instanceof NetworkError && first.status === 404) {
      const release = await this.attempt(this.byTag(tag, token));
      const files = release instanceof ElbaError ? [] : (release?.assets ?? []);
      const renewed = files.find((file) => file.browser_download_url === url && file.id !== asset);
      const third = renewed && (await this.attempt(byNumber(renewed.id)));
      if (typeof third === "string") return third;
    }
    if (typeof first === "string") return first;
    if (typeof second === "string") return second;
    throw withTokenHint(first, token);
  }

  /** Returns a failure as a value. An interruption or a bug is still thrown. */
  private async attempt<T>(work: Promise<T>): Promise<T | ElbaError> {
    try {
      return await work;
    } catch (error) {
      this.signal.throwIfAborted();
      if (error instanceof ElbaError) return error;
      throw error;
    }
  }

  private reportRetry({ variable }: Token): void {
    const subject = `\`${this.repository}\` without the token in \`${variable}\``;
    this.report({ type: "status", verb: "Retrying", subject });
  }

  private fileOf({ assets: all, tarball_url: source, tag_name: tag }: Release): Choice["download"] {
    const assets = all.filter(({ state = "uploaded" }) => state === "uploaded");
    const named = this.query.get("file");
    if (this.query.has("source")) return { platform: "any", url: source };
    const file = named === null ? this.fileForThisMachine(assets, tag) : assets.find(({ name }) => name === named);
    if (file === undefined && named !== null) {
      throw new ElbaError(`the release \`${tag}\` of \`${this.repository}\` has no file \`${named}\``, {
        notes: assets.map(({ name }) => `it has \`${name}\``),
        hints: ["correct `file`, or remove it"],
      });
    }
    const platform = named === null && assets.some(({ name }) => isForSomePlatform(name)) ? thisPlatform : "any";
    if (file === undefined) return { platform, url: source };
    const sha256 = /^sha256:([0-9a-f]{64})$/.exec(file.digest ?? "")?.[1];
    return { platform, url: file.browser_download_url, asset: file.id, sha256 };
  }

  private fileForThisMachine(assets: readonly ReleaseFile[], tag: string): ReleaseFile | undefined {
    const release = `the release \`${tag}\` of \`${this.repository}\``;
    const best = bestFiles(assets, thisMachine(), this.repository.slice(this.repository.indexOf("/") + 1));
    if (best.length > 1) {
      throw new ElbaError(`${release} has ${best.length} files that suit ${thisPlatform} equally`, {
        notes: best.map(({ name }) => `it has \`${name}\``),
        hints: ['choose one with `file = "NAME"`'],
      });
    }
    if (best.length === 0 && assets.some(({ name }) => isForSomePlatform(name))) {
      this.report({
        type: "warning",
        message: `${release} has no file for ${thisPlatform}, so elba takes its source`,
        hints: ['`source = true` asks for that, and `file = "NAME"` chooses a file'],
      });
    }
    return best[0];
  }

  /** Reads every page of releases. They are listed by date, so the highest version can be on any page. */
  private async list(token: Token | undefined): Promise<Listing> {
    const releases: Release[] = [];
    let url = `${this.api}/repos/${this.repository}/releases?per_page=100`;
    for (let page = 0; page < mostPages; page++) {
      const response = await this.ask(url, token);
      // GitHub links to the page after the last that it serves, and then refuses it.
      if (response.status === 422 && page > 0) break;
      if (response.status !== 200) throw this.refusal(response, token);
      releases.push(...parseReleases(response));
      const next = /<([^<>]+)>;\s*rel="next"/.exec(response.headers.link ?? "")?.[1];
      if (next === undefined || !URL.canParse(next, url)) return { releases, isComplete: true };
      url = new URL(next, url).href;
    }
    return { releases, isComplete: false };
  }

  private async byTag(tag: string, token: Token | undefined): Promise<Release | undefined> {
    const response = await this.ask(
      `${this.api}/repos/${this.repository}/releases/tags/${encodeURIComponent(tag)}`,
      token,
    );
    if (response.status === 404) return undefined;
    if (response.status !== 200) throw this.refusal(response, token);
    return parseReleases(response, (release) => [release])[0];
  }

  private ask(url: string, token: Token | undefined): Promise<HttpResponse> {
    const headers = { accept: "application/vnd.github+json", "x-github-api-version": "2022-11-28" };
    return this.client.request(url, { headers: { ...headers, ...this.login(url, token) } });
  }

  private login(url: string, token: Token | undefined): Headers {
    return token !== undefined && this.isInApi(url) ? { authorization: `Bearer ${token.value}` } : {};
  }

  private isInApi(url: string): boolean {
    return URL.canParse(url) && new URL(url).origin === new URL(this.api).origin;
  }

  private refusal(response: HttpResponse, token: Token | undefined): NetworkError {
    const { status, headers } = response;
    const wait = headers["retry-after"];
    const isUsedUp = headers["x-ratelimit-remaining"] === "0";
    // A secondary limit may show only in the message.
    const isLimited = isUsedUp || wait !== undefined || /rate limit/i.test(response.body.toString());
    if (status === 429 || (status === 403 && isLimited)) {
      return new NetworkError(`GitHub's rate limit keeps elba from listing the releases of \`${this.repository}\``, {
        status,
        hints: [rateLimitHint(headers), ...(token === undefined ? ["a token in `GITHUB_TOKEN` raises the limit"] : [])],
      });
    }
    if (status === 401 && token !== undefined) {
      return new NetworkError(`GitHub refuses the token in \`${token.variable}\``, { status });
    }
    if (status !== 404) return statusError(response);
    const needsToken = token === undefined ? "; a private repository needs a token in `GITHUB_TOKEN`" : "";
    return new NetworkError(`GitHub shows no repository \`${this.repository}\``, {
      status,
      hints: [`check the name${needsToken}`],
    });
  }
}

/** Names the token's variable in a failure that happened with the token, and also without it. */
function withTokenHint(error: ElbaError, { variable }: Token): ElbaError {
  if (!(error instanceof NetworkError)) return error;
  const { message, status, notes } = error;
  const hints = [...error.hints];
  if (status === 401) hints.push(`renew \`${variable}\``);
  else if (status === 404 || (status === 403 && !message.includes("rate limit"))) {
    hints.push(`check that the token in \`${variable}\` may read the repository's contents`);
  }
  const note = `elba tried with the token in \`${variable}\`, and without it`;
  return error.with({ notes: [...notes, note], hints });
}

/** Orders releases by version. Tags without a version come last, in GitHub's order. */
function newestFirst(left: Release, right: Release): number {
  const leftVersion = versionOfTag(left.tag_name);
  const rightVersion = versionOfTag(right.tag_name);
  if (leftVersion !== undefined && rightVersion !== undefined) return compareVersions(rightVersion, leftVersion);
  return Number(leftVersion === undefined) - Number(rightVersion === undefined);
}

function parseReleases({ body, url }: HttpResponse, toList = (parsed: unknown): unknown => parsed): Release[] {
  const isUrl = (text: string): boolean => /^https?:\/\//.test(text) && URL.canParse(text);
  const isFile = (file: ReleaseFile): boolean =>
    Number.isInteger(file.id) && typeof file.name === "string" && isUrl(file.browser_download_url);
  const isRelease = (release: Release): boolean =>
    typeof release.tag_name === "string" && isUrl(release.tarball_url) && release.assets.every(isFile);
  try {
    const releases = (toList(JSON.parse(body.toString())) as Release[]).filter(({ draft }) => draft !== true);
    if (releases.every(isRelease)) return releases;
  } catch {
    // Every malformed response gets the same error, which is thrown below.
  }
  throw new NetworkError(`the answer from \`${url}\` is not a list of releases`, {
    hints: ["check the setting `github.api`"],
  });
}
