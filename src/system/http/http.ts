/**
 * This is elba's HTTP client, with retries, redirects and size limits. Its transport loads on the first request.
 *
 * One attempt follows redirects and reads the whole response, so a transfer that breaks halfway is retried like one
 * that never began. Credentials, from the URL or from a header, go only to the origin that they were meant for, and
 * appear in no event or error. Idle connections do not keep the process alive, so a client need not be closed.
 */
import { createHash } from "node:crypto";
import { closeSync, createReadStream, openSync, renameSync, writeFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { ElbaError, errorMessage } from "../../core/errors";
import type { Report } from "../../core/events";
import { redactInvalidUrl, redactUrl } from "../../core/git-url";
import { elbaVersion } from "../../core/release";
import { oncePerKey, pause } from "../concurrency";
import { remove } from "../fs/files";
import type { Environment } from "../process/environment";
import { contentEncodings, decodeContent, isGzipFile } from "./encoding";
import { describeFault, type Fault, NetworkError, rateLimitHint, retryAfter, statusHint, statusRetry } from "./faults";
import type { Message, Transport } from "./transport";

export { NetworkError };

export interface HttpOptions {
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
  /** An offline client refuses every request. */
  readonly offline?: boolean;
  /** Connecting, or a silence of the server, may last this long. */
  readonly timeoutMilliseconds?: number;
  /** This many more attempts may follow the first. */
  readonly retries?: number;
  /** This is the first wait between attempts. Each later wait is twice as long. */
  readonly backoffMilliseconds?: number;
  /** If a server asks for a longer wait than this, its answer is final. */
  readonly maxWaitMilliseconds?: number;
}

export interface HttpRequest {
  readonly method?: "GET" | "HEAD" | "PUT" | "POST" | "PATCH" | "DELETE";
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: Message["body"];
  /**
   * A repeatable request is retried even if the server may have acted on it. GET and HEAD are repeatable by default.
   */
  readonly repeatable?: boolean;
  /** These parameters are added to the URL's query and never shown. A request that has them follows no redirect. */
  readonly secretQuery?: Readonly<Record<string, string>>;
  /** This signal cancels the request in place of the client's signal. */
  readonly signal?: AbortSignal;
  /** A response larger than this is refused. */
  readonly maxBytes?: number;
}

export interface DownloadRequest extends HttpRequest {
  /** This is the checksum that the caller expects, if it knows one. */
  readonly sha256?: string;
  readonly onProgress?: (bytes: number) => void;
}

export interface HttpResponse {
  /** The URL is given without credentials. */
  readonly url: string;
  readonly status: number;
  /** The names of the headers are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body: Buffer;
}

type ResponseHead = Omit<HttpResponse, "body">;
type Reader<T> = (answer: ResponseHead, chunks: AsyncIterable<Buffer>) => Promise<T>;

interface SavedFile {
  readonly sha256: string;
  readonly isGzip: boolean;
}

const redirectStatuses = [301, 302, 303, 307, 308];
const maxRedirects = 10;
const defaultMaxBytes = 64 * 1024 * 1024;
/** Compressing data that is already compressed makes it a little larger, so an encoded response gets this allowance. */
const encodingOverheadBytes = 1024 * 1024;

export class HttpClient {
  private readonly transports = oncePerKey<Transport>();

  constructor(private readonly options: HttpOptions) {}

  /** Returns the final response whatever its status, and throws only if no response could be read. */
  request(url: string, request: HttpRequest = {}): Promise<HttpResponse> {
    const headers = { "accept-encoding": "gzip", ...request.headers };
    return this.withRetries(url, { ...request, headers }, async (answer, chunks) => {
      const decoded = decodeContent(chunks, contentEncodings(answer.headers), answer.url);
      const parts: Buffer[] = [];
      for await (const chunk of this.limitSize(decoded, request, answer)) parts.push(chunk);
      return { ...answer, body: Buffer.concat(parts) };
    });
  }

  /**
   * Saves the content of `url` as `file` and returns its SHA-256. After a failure the file must not be used.
   *
   * A `Content-Encoding` is decoded, unless the server merely labels a `.gz` file with it. A checksum may have been
   * taken before or after decoding, so the expected checksum is returned if it matches either form.
   */
  download(url: string, file: string, request: DownloadRequest = {}): Promise<string> {
    const headers = { "accept-encoding": "identity", ...request.headers };
    return this.withRetries(url, { ...request, headers }, async (answer, chunks) => {
      if (answer.status !== 200) throw statusError(answer);
      const encodings = contentEncodings(answer.headers);
      const sent = await save(chunks, file, request.onProgress);
      if (encodings.length === 0) return sent.sha256;

      const decodedFile = `${file}.decoded`;
      try {
        const content = decodeContent(createReadStream(file), encodings, answer.url);
        const decoded = await save(this.limitSize(content, request, answer), decodedFile);
        const isOnlyLabelled = sent.isGzip && !decoded.isGzip && isGzipFile(url, answer.headers);
        if (!isOnlyLabelled) renameSync(decodedFile, file);
        const expected = [sent, decoded].find(({ sha256 }) => sha256 === request.sha256);
        return (expected ?? (isOnlyLabelled ? sent : decoded)).sha256;
      } catch (error) {
        // The checksum proves that the content is right as it was sent, so the header must be wrong.
        if (error instanceof NetworkError && sent.sha256 === request.sha256) return sent.sha256;
        throw error;
      } finally {
        remove(decodedFile);
      }
    });
  }

  /** Passes chunks on until they exceed the request's limit by more than `slack`, or the request is cancelled. */
  private async *limitSize(
    chunks: AsyncIterable<Buffer>,
    { maxBytes = defaultMaxBytes, signal = this.options.signal }: HttpRequest,
    { url }: ResponseHead,
    slack = 0,
  ): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      signal.throwIfAborted();
      bytes += chunk.length;
      if (bytes > maxBytes + slack) {
        throw new ElbaError(`the answer from \`${url}\` is larger than the limit of ${maxBytes} bytes`, {
          hints: ["check the address; the `[limits]` settings raise the limits"],
        });
      }
      yield chunk;
    }
  }

  /** Sends a request and reads its response with `read`, retrying with exponential backoff if that is safe. */
  private async withRetries<T>(url: string, request: HttpRequest, read: Reader<T>): Promise<T> {
    const {
      report,
      signal,
      offline,
      retries = 3,
      backoffMilliseconds = 250,
      maxWaitMilliseconds = 60_000,
    } = this.options;
    const { method = "GET", repeatable = method === "GET" || method === "HEAD" } = request;
    const shown = withoutLogin(url);
    if (offline === true) {
      throw new ElbaError(`cannot reach \`${shown}\` while offline`, { hints: ["run again without `--offline`"] });
    }
    for (let attempt = 0; ; attempt += 1) {
      const mayRetry = (retry: Fault["retry"]): boolean =>
        attempt < retries && (retry === "unsent" || (retry === "if-repeatable" && repeatable));
      const route: string[] = [];
      let wait = backoffMilliseconds * 2 ** attempt * (1 + Math.random() / 4);
      let reason: string;
      let response: IncomingMessage | undefined;
      try {
        response = await this.followRedirects(url, request, route);
        const answer = { url: shown, status: response.statusCode ?? 0, headers: normalizeHeaders(response.headers) };
        wait = Math.max(wait, retryAfter(answer.headers["retry-after"]) ?? 0);
        if (!mayRetry(statusRetry(answer.status)) || wait > maxWaitMilliseconds) {
          const slack = contentEncodings(answer.headers).length === 0 ? 0 : encodingOverheadBytes;
          return await read(answer, this.limitSize(response, request, answer, slack));
        }
        reason = `the server answered ${answer.status}`;
      } catch (error) {
        signal.throwIfAborted();
        request.signal?.throwIfAborted();
        if (error instanceof ElbaError) throw error;
        const fault = describeFault(error);
        reason = fault.reason;
        if (!mayRetry(fault.retry)) {
          const notes = attempt === 0 ? route : [...route, `tried ${attempt + 1} times`];
          throw new NetworkError(`the request for \`${shown}\` failed: ${reason}`, { notes, hints: [fault.hint] });
        }
      } finally {
        response?.destroy();
      }
      report({ type: "status", verb: "Retrying", subject: `${shown} (${reason})` });
      await pause(wait, request.signal ?? signal);
    }
  }

  /**
   * Sends a request and follows its redirects. Proxies and redirects are added to `route`, for the notes of an error.
   */
  private async followRedirects(address: string, request: HttpRequest, route: string[]): Promise<IncomingMessage> {
    const { report } = this.options;
    const { method = "GET", body, secretQuery, signal = this.options.signal } = request;
    const refuse = (reason: string): NetworkError =>
      new NetworkError(`the request for \`${withoutLogin(address)}\` failed: ${reason}`, {
        notes: route,
        hints: ["check the address, or tell whoever runs the server"],
      });
    let url = httpUrl(address);
    if (url === undefined) throw refuse("it is not an `http:` or `https:` URL");
    for (const [name, value] of Object.entries(secretQuery ?? {})) url.searchParams.set(name, value);
    const { basicLogin } = await import("./transport");
    let headers: ResponseHead["headers"] = {
      "user-agent": `elba/${elbaVersion}`,
      authorization: basicLogin(url),
      ...normalizeHeaders(request.headers ?? {}),
    };
    let message: { method: typeof method; body?: typeof body } = { method, body };
    for (let hop = 0; hop <= maxRedirects; hop += 1) {
      // A redirect's query is left out, since it often holds a signed token.
      report({ type: "debug", message: `${message.method} ${url.origin}${url.pathname}` });
      const transport = await this.transportFor(url, route);
      const response = await transport.send(url, { ...message, headers, signal });
      const { location } = normalizeHeaders(response.headers);
      if (!redirectStatuses.includes(response.statusCode ?? 0) || location === undefined) return response;
      if (secretQuery !== undefined) return response;
      response.destroy();

      const next = httpUrl(location, url);
      if (next === undefined) throw refuse("it redirects to something other than an `http:` or `https:` URL");
      if (url.protocol === "https:" && next.protocol === "http:") throw refuse("it redirects from HTTPS to plain HTTP");
      if (next.origin !== url.origin) {
        route.push(`redirected to \`${next.origin}\``);
        headers = { ...headers, authorization: undefined, cookie: undefined };
      }
      if (response.statusCode === 303 && method !== "HEAD") message = { method: "GET" };
      url = next;
    }
    throw refuse(`it redirects more than ${maxRedirects} times`);
  }

  private async transportFor(url: URL, route: string[]): Promise<Transport> {
    const { env, timeoutMilliseconds = 30_000 } = this.options;
    const { proxyFor, trustedAuthorities } = await import("./route");
    const proxy = proxyFor(url, env);
    if (proxy !== undefined) route.push(`through the proxy \`${proxy.origin}\``);
    const secure = url.protocol === "https:" || proxy?.protocol === "https:";
    return this.transports(`${String(secure)} ${proxy?.href ?? ""}`, async () => {
      const { Transport } = await import("./transport");
      const authorities = secure ? trustedAuthorities(env) : undefined;
      return new Transport({ proxy, authorities, timeoutMilliseconds });
    });
  }
}

/** Returns the error for a response whose status the caller cannot use. */
export function statusError({ url, status, headers }: ResponseHead): NetworkError {
  const wait = retryAfter(headers["retry-after"]);
  if ((status === 403 || status === 429) && headers["x-ratelimit-remaining"] === "0") {
    return new NetworkError(`the request for \`${url}\` failed: the server's rate limit is used up`, {
      status,
      hints: [rateLimitHint(headers)],
    });
  }
  return new NetworkError(`the request for \`${url}\` failed: the server answered ${status}`, {
    status,
    notes: wait === undefined ? [] : [`it asks for a wait of ${Math.ceil(wait / 1000)} s`],
    hints: [statusHint(status)],
  });
}

function httpUrl(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  return url?.protocol === "http:" || url?.protocol === "https:" ? url : undefined;
}

/** Hides the login in a URL, even if a `/` or `#` in the password makes the URL invalid. */
function withoutLogin(url: string): string {
  return URL.canParse(url) ? redactUrl(url) : redactInvalidUrl(url);
}

/** Puts the names of headers in lower case, and joins the values of a repeated header. */
function normalizeHeaders(headers: Readonly<Record<string, string | string[] | undefined>>): ResponseHead["headers"] {
  const entries = Object.entries(headers).map(([name, value]) => {
    const joined = Array.isArray(value) ? value.join(", ") : value;
    return [name.toLowerCase(), joined] as const;
  });
  return Object.fromEntries(entries);
}

async function save(
  chunks: AsyncIterable<Buffer>,
  file: string,
  onProgress?: (bytes: number) => void,
): Promise<SavedFile> {
  const hash = createHash("sha256");
  const descriptor = onDisk(file, () => openSync(file, "w"));
  let bytes = 0;
  let start = "";
  try {
    for await (const chunk of chunks) {
      onDisk(file, () => writeFileSync(descriptor, chunk));
      hash.update(chunk);
      if (bytes < 2) start += chunk.toString("latin1", 0, 2);
      bytes += chunk.length;
      onProgress?.(bytes);
    }
  } finally {
    closeSync(descriptor);
  }
  return { sha256: hash.digest("hex"), isGzip: start.startsWith("\x1f\x8b") };
}

/** Runs `write` and reports its failure as one of the disk, so that a full disk is not blamed on the network. */
function onDisk<T>(file: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw new ElbaError(`cannot write \`${file}\`: ${errorMessage(error)}`, {
      hints: ["check that its directory is writable and its disk has room"],
      cause: error,
    });
  }
}

/** Returns a body that is read from `file` while it is sent. Each attempt reads the file from its start. */
export function streamedBody(file: string): HttpRequest["body"] {
  return { [Symbol.asyncIterator]: () => createReadStream(file)[Symbol.asyncIterator]() };
}
