/**
 * Sends one HTTP request with Node's own client, directly or through a proxy.
 *
 * `fetch` and undici are avoided because their parser is WebAssembly, which reserves about 10 GB of address space and
 * so cannot start under `ulimit -v`.
 */
import * as http from "node:http";
import * as https from "node:https";
import { isIP } from "node:net";
import { type Duplex, pipeline } from "node:stream";
import { connect, createSecureContext, type SecureContext } from "node:tls";
import { errorCode } from "../../core/errors";
import { decodePercents } from "../../core/written-path";

export interface TransportOptions {
  readonly proxy: URL | undefined;
  /** These certificates are trusted in place of Node's own. */
  readonly authorities: string[] | undefined;
  /** Connecting, or a silence of the server, may last this long. */
  readonly timeoutMilliseconds: number;
}

export interface Message {
  readonly method: string;
  readonly headers: Readonly<Record<string, string | undefined>>;
  /** A body in chunks is read again for each attempt, and its length must be among the headers. */
  readonly body?: string | Uint8Array | AsyncIterable<Uint8Array>;
  readonly signal: AbortSignal;
}

/** Node passes the options of a request on to the agent, which is how a tunnel gets the request's signal. */
interface RequestOptions extends https.RequestOptions {
  readonly secureContext?: SecureContext;
  readonly tunnelSignal?: AbortSignal;
}

/** An idle connection is closed before the 5 seconds after which many servers close it. */
const pooling = { keepAlive: true, timeout: 4000 };

export class Transport {
  private readonly secureContext: SecureContext | undefined;
  private readonly plainAgent = new http.Agent(pooling);
  private readonly secureAgent = new https.Agent(pooling);
  private readonly tunnelAgent = new https.Agent(pooling);

  constructor(private readonly options: TransportOptions) {
    this.secureContext = options.authorities && createSecureContext({ ca: options.authorities });
    Object.assign(this.tunnelAgent, { createConnection: this.openTunnel.bind(this) });
  }

  /** Resolves to the response as soon as its headers have arrived. The caller must read or destroy it. */
  send(url: URL, message: Message): Promise<http.IncomingMessage> {
    const { method, body, signal } = message;
    const isWhole = typeof body === "string" || body instanceof Uint8Array;
    const length = isWhole ? String(Buffer.byteLength(body)) : body && message.headers["content-length"];
    const route = this.route(url);
    const headers = { host: url.host, ...message.headers, ...route.headers, "content-length": length };
    return new Promise((resolve, reject) => {
      const request = this.start({ ...route, method, tunnelSignal: signal }, headers, signal);
      let answered = false;
      request.on("response", (response) => {
        answered = true;
        resolve(response);
      });
      request.on("error", (error) => {
        // The server may have closed a pooled connection just as the request left.
        const isStale = !answered && request.reusedSocket && errorCode(error) === "ECONNRESET";
        if (isStale && method === "GET") resolve(this.send(url, message));
        else reject(error);
      });
      request.on("close", () => reject(codedError("ECONNRESET", "the connection was closed")));
      // A failure to read the body destroys the request, so the listener above gets the error.
      if (isWhole || body === undefined) request.end(body);
      else pipeline(body, request, () => undefined);
    });
  }

  private route(url: URL): Omit<RequestOptions, "headers"> & { headers?: Message["headers"] } {
    const { proxy } = this.options;
    const path = url.pathname + url.search;
    if (proxy === undefined) return { ...this.endpoint(url), path };
    if (url.protocol === "https:") return { ...this.endpoint(url), path, agent: this.tunnelAgent };
    // Many proxies open tunnels only to port 443, so plain HTTP is forwarded instead.
    return { ...this.endpoint(proxy), path: url.origin + path, headers: { "proxy-authorization": basicLogin(proxy) } };
  }

  private endpoint(url: URL): Omit<RequestOptions, "headers"> {
    const host = url.hostname.replace(/^\[|\]$/g, "");
    const { protocol } = url;
    if (protocol === "http:") return { protocol, host, port: Number(url.port || 80), agent: this.plainAgent };
    // Node would take the name from the `Host` header, which names another machine in a request to a proxy.
    const servername = isIP(host) === 0 ? host : "";
    const port = Number(url.port || 443);
    return { protocol, host, port, servername, secureContext: this.secureContext, agent: this.secureAgent };
  }

  /** Starts a request. The request and its response are destroyed at a timeout or when `signal` aborts. */
  private start(options: RequestOptions, headers: Message["headers"], signal?: AbortSignal): http.ClientRequest {
    signal?.throwIfAborted();
    const request = (options.protocol === "https:" ? https : http).request({
      ...options,
      headers: Object.fromEntries(Object.entries(headers).filter(([, value]) => value !== undefined)),
      timeout: this.options.timeoutMilliseconds,
    });
    let response: http.IncomingMessage | undefined;
    const stop = (code: string, reason: string): void => {
      (response ?? request).destroy(codedError(code, reason));
    };
    const abort = (): void => stop("ABORT_ERR", "it was cancelled");
    signal?.addEventListener("abort", abort);
    request.on("close", () => signal?.removeEventListener("abort", abort));
    request.on("timeout", () => stop(request.socket?.connecting ? "CONNECT_TIMEOUT" : "ETIMEDOUT", "it timed out"));
    request.on("response", (received) => {
      response = received;
      // The reader of the response handles its errors, but an error before reading starts must not crash elba.
      response.on("error", () => undefined);
    });
    return request;
  }

  /** Opens a TLS connection to `target` through the proxy, with a CONNECT request. */
  private openTunnel(target: RequestOptions, done: (error: Error | null, socket?: Duplex) => void): void {
    const { proxy } = this.options;
    if (proxy === undefined) throw new Error("a tunnel needs a proxy");
    const host = target.host ?? "";
    const authority = `${isIP(host) === 6 ? `[${host}]` : host}:${String(target.port)}`;
    const options = { ...this.endpoint(proxy), method: "CONNECT", path: authority };
    const headers = { host: authority, "proxy-authorization": basicLogin(proxy) };
    const request = this.start(options, headers, target.tunnelSignal);
    request.on("error", done);
    request.on("connect", ({ statusCode }, socket) => {
      if (statusCode !== 200) {
        socket.destroy();
        done(codedError("PROXY_REFUSED", `the proxy answered ${String(statusCode)}`));
        return;
      }
      socket.setTimeout(0);
      done(null, connect({ socket, host, servername: target.servername, secureContext: this.secureContext }));
    });
    request.end();
  }
}

/** Returns the `Authorization` header for the login in a URL, or undefined if it has none. */
export function basicLogin({ username, password }: URL): string | undefined {
  if (username === "" && password === "") return undefined;
  return `Basic ${Buffer.from(decodePercents(`${username}:${password}`)).toString("base64")}`;
}

function codedError(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}
