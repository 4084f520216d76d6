/**
 * A small HTTP client over undici, which loads on the first request.
 *
 * One attempt follows redirects and reads the whole answer, so a transfer that breaks half-way is retried like one that
 * never began. Credentials, from the URL or from a header, go only to the origin that they were meant for, and appear
 * in no event or error. Idle connections do not keep the process alive, so a client needs no closing.
 */
import { createHash } from "node:crypto";
import { closeSync, openSync, writeFileSync } from "node:fs";
import type { Dispatcher } from "undici";
import { ElbaError, errorMessage } from "../core/errors";
import type { Report } from "../core/events";
import { redactUrl } from "../core/git-url";
import { elbaVersion } from "../core/release";
import { decodePercents } from "../core/written-path";
import { oncePerKey, pause } from "./concurrency";
import type { Environment } from "./environment";
import { describeFault, type Fault, NetworkError, retryAfter, statusHint, statusRetry } from "./http-faults";

export { NetworkError };

export interface HttpOptions {
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
  /** Refuses every request. */
  readonly offline?: boolean;
  /** How long connecting, or a silence of the server, may last. */
  readonly timeoutMilliseconds?: number;
  /** How many more attempts may follow the first. */
  readonly retries?: number;
  /** The first wait between attempts. Each later one is twice as long. */
  readonly backoffMilliseconds?: number;
}

export interface HttpRequest {
  readonly method?: "GET" | "HEAD" | "PUT" | "POST" | "PATCH" | "DELETE";
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Uint8Array;
  /** Whether it may be sent again when it is unknown if the server acted on it. True for GET and HEAD by default. */
  readonly repeatable?: boolean;
  /** Added to the URL's query and shown nowhere. A request that has one follows no redirect. */
  readonly secretQuery?: Readonly<Record<string, string>>;
  /** Ends this one request, in place of the client's signal. */
  readonly signal?: AbortSignal;
  /** The largest answer to accept. */
  readonly maxBytes?: number;
}

export interface HttpResponse {
  /** Without credentials. */
  readonly url: string;
  readonly status: number;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string | undefined>>;
  readonly body: Buffer;
}

type Answer = Omit<HttpResponse, "body">;
type Reader<T> = (answer: Answer, chunks: AsyncIterable<Buffer>) => Promise<T>;

const redirectStatuses = [301, 302, 303, 307, 308];
const mostRedirects = 10;
const longestWaitMilliseconds = 60_000;
const defaultMaxBytes = 64 * 1024 * 1024;

export class HttpClient {
  private readonly dispatchers = oncePerKey<Dispatcher>();

  constructor(private readonly options: HttpOptions) {}

  /** Gives the last answer whatever its status. Only a failure to get one throws. */
  request(url: string, request: HttpRequest = {}): Promise<HttpResponse> {
    return this.withRetries(url, request, async (answer, chunks) => {
      const parts: Buffer[] = [];
      for await (const chunk of chunks) parts.push(chunk);
      return { ...answer, body: Buffer.concat(parts) };
    });
  }

  /** Saves the content of `url` as `file`, and gives its SHA-256. After a failure the file is of no use. */
  download(
    url: string,
    file: string,
    request: HttpRequest & { readonly onProgress?: (bytes: number) => void } = {},
  ): Promise<string> {
    return this.withRetries(url, request, async (answer, chunks) => {
      if (answer.status !== 200) throw statusError(answer);
      const hash = createHash("sha256");
      const descriptor = onDisk(file, () => openSync(file, "w"));
      let bytes = 0;
      try {
        for await (const chunk of chunks) {
          onDisk(file, () => writeFileSync(descriptor, chunk));
          hash.update(chunk);
          bytes += chunk.length;
          request.onProgress?.(bytes);
        }
      } finally {
        closeSync(descriptor);
      }
      return hash.digest("hex");
    });
  }

  private async withRetries<T>(url: string, request: HttpRequest, read: Reader<T>): Promise<T> {
    const { report, signal, offline, retries = 3, backoffMilliseconds = 250 } = this.options;
    const { method = "GET", repeatable = method === "GET" || method === "HEAD" } = request;
    const shown = redactUrl(url);
    if (offline === true) {
      throw new ElbaError(`cannot reach \`${shown}\` while offline`, { hints: ["run again without `--offline`"] });
    }
    for (let attempt = 0; ; attempt += 1) {
      const mayRetry = (retry: Fault["retry"]): boolean =>
        attempt < retries && (retry === "unsent" || (retry === "if-repeatable" && repeatable));
      const route: string[] = [];
      let wait = backoffMilliseconds * 2 ** attempt * (1 + Math.random() / 4);
      let reason: string;
      let body: Dispatcher.ResponseData["body"] | undefined;
      try {
        const response = await this.follow(url, request, route);
        const answer = { url: shown, status: response.statusCode, headers: flatten(response.headers) };
        body = response.body;
        wait = Math.max(wait, retryAfter(answer.headers["retry-after"]) ?? 0);
        if (!mayRetry(statusRetry(answer.status)) || wait > longestWaitMilliseconds) {
          return await read(answer, atMost(request.maxBytes ?? defaultMaxBytes, body, shown));
        }
        reason = `the server answered ${answer.status}`;
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof ElbaError) throw error;
        const fault = describeFault(error);
        reason = fault.reason;
        if (!mayRetry(fault.retry)) {
          const notes = attempt === 0 ? route : [...route, `tried ${attempt + 1} times`];
          throw new NetworkError(`the request for \`${shown}\` failed: ${reason}`, { notes, hints: [fault.hint] });
        }
      } finally {
        if (body !== undefined) discard(body);
      }
      report({ type: "status", verb: "Retrying", subject: `${shown} (${reason})` });
      await pause(wait, signal);
    }
  }

  /** Sends a request and follows its redirects. `route` receives lines that say which way it went. */
  private async follow(address: string, request: HttpRequest, route: string[]): Promise<Dispatcher.ResponseData> {
    const { report } = this.options;
    const { method = "GET", body, secretQuery, signal = this.options.signal } = request;
    const refuse = (reason: string): NetworkError =>
      new NetworkError(`the request for \`${redactUrl(address)}\` failed: ${reason}`, {
        notes: route,
        hints: ["check the address, or tell whoever runs the server"],
      });
    let url = httpUrl(address);
    if (url === undefined) throw refuse("it is not an `http:` or `https:` URL");
    for (const [name, value] of Object.entries(secretQuery ?? {})) url.searchParams.set(name, value);
    let headers: Answer["headers"] = {
      "user-agent": `elba/${elbaVersion}`,
      ...basicLogin(url),
      ...flatten(request.headers ?? {}),
    };
    let message: { method: typeof method; body?: typeof body } = { method, body };
    for (let hop = 0; hop <= mostRedirects; hop += 1) {
      // A redirect's query is left out, since it often holds a signed token.
      report({ type: "debug", message: `${message.method} ${url.origin}${url.pathname}` });
      const dispatcher = await this.dispatcherFor(url, route);
      const target = { origin: url.origin, path: url.pathname + url.search };
      const response = await dispatcher.request({ ...target, ...message, headers: { ...headers }, signal });
      const { location } = flatten(response.headers);
      if (!redirectStatuses.includes(response.statusCode) || location === undefined) return response;
      if (secretQuery !== undefined) return response;
      discard(response.body);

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
    throw refuse(`it redirects more than ${mostRedirects} times`);
  }

  private async dispatcherFor(url: URL, route: string[]): Promise<Dispatcher> {
    const { env, timeoutMilliseconds: timeout = 30_000 } = this.options;
    const { proxyFor, trustedAuthorities } = await import("./http-route");
    const proxy = proxyFor(url, env);
    if (proxy !== undefined) route.push(`through the proxy \`${proxy.origin}\``);
    const secure = url.protocol === "https:" || proxy?.protocol === "https:";
    return this.dispatchers(`${String(secure)} ${proxy?.href ?? ""}`, async () => {
      const { Agent, Pool, ProxyAgent } = await import("undici");
      const { createSecureContext } = await import("node:tls");
      const ca = secure ? trustedAuthorities(env) : undefined;
      const connect = { timeout, ...(ca === undefined ? {} : { secureContext: createSecureContext({ ca }) }) };
      const timeouts = { headersTimeout: timeout, bodyTimeout: timeout };
      if (proxy === undefined) return new Agent({ ...timeouts, connect: { ...connect, autoSelectFamily: true } });
      const pool = (origin: string | URL, options: object): Dispatcher => new Pool(origin, { ...options, ...timeouts });
      // Many proxies open tunnels only to port 443, so plain HTTP is forwarded instead.
      const routing = { uri: proxy.href, proxyTunnel: false, factory: pool, clientFactory: pool };
      return new ProxyAgent({ ...routing, requestTls: connect, proxyTls: connect });
    });
  }
}

/** The error for an answer whose status the caller cannot use. */
export function statusError({ url, status, headers }: Answer): NetworkError {
  const wait = retryAfter(headers["retry-after"]);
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

function basicLogin({ username, password }: URL): { authorization?: string } {
  if (username === "" && password === "") return {};
  return { authorization: `Basic ${Buffer.from(decodePercents(`${username}:${password}`)).toString("base64")}` };
}

function flatten(headers: Readonly<Record<string, string | string[] | undefined>>): Answer["headers"] {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [
      name.toLowerCase(),
      Array.isArray(value) ? value.join(", ") : value,
    ]),
  );
}

async function* atMost(maxBytes: number, chunks: AsyncIterable<Buffer>, url: string): AsyncIterable<Buffer> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    if (bytes > maxBytes) {
      throw new ElbaError(`the answer from \`${url}\` is larger than the limit of ${maxBytes} bytes`, {
        hints: ["check the address; the `[limits]` settings raise the limits"],
      });
    }
    yield chunk;
  }
}

function discard(body: Dispatcher.ResponseData["body"]): void {
  body.on("error", () => undefined).destroy();
}

/** Keeps a full disk from passing for a fault of the network. */
function onDisk<T>(file: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    throw new ElbaError(`cannot write \`${file}\`: ${errorMessage(error)}`, {
      hints: ["check that its folder is writable and its disk has room"],
      cause: error,
    });
  }
}
