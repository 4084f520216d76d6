/**
 * The HTTP client for a remote cache. It adds the credentials, and gives each request a deadline for the whole
 * transfer, so that a server which sends its answer very slowly cannot hold up the build. A request that meets a
 * passing fault is repeated within that deadline. So is an upload, since sending the same bytes twice does no harm.
 */
import type { Report } from "../../core/events";
import { redactUrl } from "../../core/git-url";
import { statusHint } from "../../system/http/faults";
import { HttpClient, type HttpRequest, NetworkError, statusError } from "../../system/http/http";
import { privateRoute } from "../../system/http/loopback";
import type { Environment } from "../../system/process/environment";

export interface ClientOptions {
  readonly url: string;
  readonly timeoutSeconds: number;
  readonly env: Environment;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** A deadline grows by one second for this many bytes. Below that rate, compiling is faster than downloading. */
const slowestBytesPerSecond = 256 * 1024;
const retries = 2;
const largestResultBytes = 1024 * 1024;
const longestTimerMilliseconds = 2 ** 31 - 1;
const credentialsHint = "credentials come from `ELBA_CACHE_TOKEN`, or `ELBA_CACHE_USERNAME` and `ELBA_CACHE_PASSWORD`";
const sizeHint = "raise the server's limit on the size of a request, which in nginx is `client_max_body_size`";

/** The error for a request that the server did not finish by its deadline. */
export class Timeout extends NetworkError {}

export class RemoteCacheClient {
  private client: HttpClient | undefined;

  constructor(private readonly options: ClientOptions) {}

  /** Returns the content at `path`, or undefined if the server has nothing there. */
  read(path: string): Promise<Buffer | undefined> {
    return this.send(path, 0, async (client, url, request) => {
      const response = await client.request(url, { ...request, maxBytes: largestResultBytes });
      if (response.status === 200) return response.body;
      throw statusError(response);
    }).catch(undefinedIfMissing);
  }

  /** Saves the content at `path` as `file` and returns its SHA-256, or undefined if the server has nothing there. */
  download(path: string, file: string, bytes: number): Promise<string | undefined> {
    return this.send(path, bytes, (client, url, request) =>
      client.download(url, file, { ...request, maxBytes: bytes }),
    ).catch(undefinedIfMissing);
  }

  /** Tells whether the server has something at `path`. If the server gives a size, that has to be `bytes`. */
  async has(path: string, bytes: number): Promise<boolean> {
    const { status, headers } = await this.send(path, 0, (client, url, request) =>
      client.request(url, { ...request, method: "HEAD" }),
    );
    return status === 200 && Number(headers["content-length"] ?? bytes) === bytes;
  }

  write(path: string, body: HttpRequest["body"], bytes: number): Promise<void> {
    return this.send(path, bytes, async (client, url, request) => {
      const headers = {
        ...request.headers,
        "content-type": "application/octet-stream",
        "content-length": String(bytes),
      };
      const response = await client.request(url, { ...request, method: "PUT", headers, body });
      const { status } = response;
      if (status >= 200 && status < 300) return;
      throw new NetworkError(`it answered ${status}`, {
        status,
        hints: [status === 413 ? sizeHint : statusHint(status)],
      });
    });
  }

  /** Runs one transfer of about `bytes` bytes, with the credentials and a deadline. */
  private async send<T>(
    path: string,
    bytes: number,
    transfer: (client: HttpClient, url: string, request: HttpRequest) => Promise<T>,
  ): Promise<T> {
    const { url, timeoutSeconds, signal } = this.options;
    const seconds = timeoutSeconds + Math.floor(bytes / slowestBytesPerSecond);
    const controller = new AbortController();
    const abort = (): void => controller.abort();
    const timer = setTimeout(abort, Math.min(seconds * 1000, longestTimerMilliseconds));
    signal.addEventListener("abort", abort);
    try {
      signal.throwIfAborted();
      return await transfer(this.connect(), `${url}/${path}`, {
        headers: this.authorizationHeader(),
        repeatable: true,
        signal: controller.signal,
      });
    } catch (error) {
      if (controller.signal.aborted) {
        const hints = ["the setting `cache.timeout` allows it more time"];
        throw new Timeout(`it did not answer within ${seconds} s`, { hints });
      }
      if (!(error instanceof NetworkError) || (error.status !== 401 && error.status !== 403)) throw error;
      throw new NetworkError(`it answered ${error.status}`, { status: error.status, hints: [credentialsHint] });
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", abort);
    }
  }

  private connect(): HttpClient {
    if (this.client !== undefined) return this.client;
    const { url, report, signal, timeoutSeconds } = this.options;
    const hasLogin = this.authorizationHeader().authorization !== undefined || redactUrl(url) !== url;
    const env = hasLogin ? privateRoute(new URL(url), this.options.env) : this.options.env;
    if (env === undefined) {
      throw new NetworkError("its credentials would travel over plain HTTP", { hints: ["give it an `https://` URL"] });
    }
    const timeoutMilliseconds = Math.min(timeoutSeconds * 1000, longestTimerMilliseconds);
    // The waits between the attempts have to fit in the deadline.
    const maxWaitMilliseconds = timeoutMilliseconds / (retries + 1);
    this.client = new HttpClient({ env, report, signal, timeoutMilliseconds, retries, maxWaitMilliseconds });
    return this.client;
  }

  private authorizationHeader(): { authorization?: string } {
    const { env } = this.options;
    const token = env.ELBA_CACHE_TOKEN?.trim() ?? "";
    if (token !== "") return { authorization: `Bearer ${token}` };
    const pair = `${env.ELBA_CACHE_USERNAME ?? ""}:${env.ELBA_CACHE_PASSWORD ?? ""}`;
    return pair === ":" ? {} : { authorization: `Basic ${Buffer.from(pair).toString("base64")}` };
  }
}

function undefinedIfMissing(error: unknown): undefined {
  if (error instanceof NetworkError && (error.status === 404 || error.status === 204)) return undefined;
  throw error;
}
