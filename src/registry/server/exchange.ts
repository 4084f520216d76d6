/** An `Exchange` is one HTTP request together with the ways to answer it. */
import { open } from "node:fs/promises";
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { ElbaError, type ErrorDetails } from "../../core/errors";
import { type PackageName, parseName } from "../../core/names";
import { parseLooseVersion, type Version } from "../../core/version";
import type { Markup } from "./markup";
import type { Visit } from "./pages";
import type { Content } from "./read-cache";

/** A `Refusal` is an error that is sent to the client, with its message and an HTTP status. */
export class Refusal extends ElbaError {
  constructor(
    readonly status: number,
    message: string,
    details: ErrorDetails = {},
    /** These fields are added to the JSON of the response. */
    readonly fields: Readonly<Record<string, unknown>> = {},
  ) {
    super(message, details);
  }
}

/** A file up to this size is sent in one write, and a larger one is streamed. */
const largestBufferedBytes = 256 * 1024;
const pagePolicy =
  "default-src 'none'; style-src 'self'; img-src 'self' https:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

export class Exchange {
  /** The path excludes the query, which may hold a token, so it is safe to log. */
  readonly path: string;
  readonly query: URLSearchParams;

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {
    const target = request.url ?? "/";
    const queryStart = target.includes("?") ? target.indexOf("?") : target.length;
    this.path = target.slice(0, queryStart);
    this.query = new URLSearchParams(target.slice(queryStart));
  }

  get visit(): Visit {
    const { host = "localhost", "x-forwarded-proto": scheme, "x-forwarded-prefix": prefix = "" } = this.request.headers;
    return {
      top: "../".repeat(Math.max(0, this.path.split("/").length - 2)) || "./",
      address: `${scheme === "https" ? "https" : "http"}://${host}${String(prefix)}`,
      query: this.query.get("q")?.trim() ?? "",
    };
  }

  send(status: number, type: string, body: Buffer | string, headers: OutgoingHttpHeaders = {}): void {
    this.writeHead(status, type, Buffer.byteLength(body), headers).end(body);
  }

  json(status: number, value: unknown): void {
    const challenge = status === 401 ? { "www-authenticate": "Bearer" } : {};
    this.send(status, "application/json", `${JSON.stringify(value)}\n`, challenge);
  }

  page(status: number, { text }: Markup): void {
    this.send(status, "text/html; charset=utf-8", text, { "content-security-policy": pagePolicy });
  }

  redirect(location: string): void {
    this.send(302, "text/plain; charset=utf-8", "", { location });
  }

  content(type: string, { body, etag }: Content): void {
    if (!this.answerNotModified(etag)) this.send(200, type, body, { etag });
  }

  /** Sends a file. Unless `headers` say otherwise, it never changes, and clients may cache it for a year. */
  async file(path: string, type: string, headers: OutgoingHttpHeaders & { readonly etag: string }): Promise<void> {
    if (this.answerNotModified(headers.etag)) return;
    const file = await open(path);
    try {
      const { size } = await file.stat();
      this.writeHead(200, type, size, { "cache-control": "public, max-age=31536000, immutable", ...headers });
      if (this.request.method === "HEAD") this.response.end();
      else if (size <= largestBufferedBytes) this.response.end(await file.readFile());
      else await pipeline(file.createReadStream({ autoClose: false }), this.response);
    } finally {
      await file.close();
    }
  }

  /** Answers 304 and returns true if the client has this content. A proxy that compresses adds `W/` to the tag. */
  private answerNotModified(etag: string): boolean {
    const known = this.request.headers["if-none-match"]?.split(",") ?? [];
    if (!known.some((tag) => tag.trim().replace(/^W\//, "") === etag)) return false;
    this.response.writeHead(304, { etag }).end();
    return true;
  }

  private writeHead(status: number, type: string, length: number, headers: OutgoingHttpHeaders): ServerResponse {
    const always = { "content-type": type, "content-length": length, "x-content-type-options": "nosniff" };
    return this.response.writeHead(status, { ...always, "cache-control": "no-cache", ...headers });
  }
}

/** Segments of a URL reach a file name only through `nameFrom` and `versionFrom`, which reject anything invalid. */
export function nameFrom(group = "", name = ""): PackageName {
  return orNotFound(() => parseName(`${decodeURIComponent(group)}/${decodeURIComponent(name)}`));
}

export function versionFrom(segment = ""): Version {
  return orNotFound(() => parseLooseVersion(decodeURIComponent(segment)));
}

/** Splits a path inside an archive, as a URL has it, into names of which none can lead out of the archive. */
export function namesFrom(encoded: string): string[] {
  const segments = encoded === "" ? [] : encoded.replace(/\/$/, "").split("/");
  const names = orNotFound(() => segments.map(decodeURIComponent));
  if (names.some((name) => /^\.{0,2}$|[/\\]/.test(name))) throw notFound();
  return names;
}

export function notFound(): Refusal {
  return new Refusal(404, "there is nothing at this address");
}

function orNotFound<T>(parse: () => T): T {
  try {
    return parse();
  } catch {
    throw notFound();
  }
}
