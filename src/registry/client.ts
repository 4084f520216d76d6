/**
 * Publishes to a registry over HTTP, with the two requests that every registry accepts:
 *
 *     PUT   /api/v1/publish?token=TOKEN
 *     PATCH /api/v1/GROUP/NAME/VERSION/yank?yanked=BOOLEAN&token=TOKEN
 *
 * elba's own registry also takes the documentation of a published version:
 *
 *     PUT   /api/v1/GROUP/NAME/VERSION/docs?token=TOKEN
 *
 * The token is in the address, so the client follows no redirect, and removes the token from whatever the server
 * answers before showing it.
 */
import { ElbaError } from "../core/errors";
import type { PackageName } from "../core/names";
import type { Version } from "../core/version";
import { type JsonIndex, releaseRoute } from "../indices/json-index";
import type { Package } from "../manifest/package";
import { statusHint } from "../system/http/faults";
import {
  HttpClient,
  type HttpOptions,
  type HttpRequest,
  type HttpResponse,
  streamedBody,
  NetworkError,
} from "../system/http/http";
import { privateRoute } from "../system/http/loopback";
import type { Environment } from "../system/process/environment";
import type { Destination } from "./destination";
import { type Logins, registryKey } from "./logins";
import type { ArchiveFile } from "./package-archive";
import { AlreadyPublished } from "./release";

/** The body of an error response. elba's own registry sends JSON, and others may send plain text. */
interface Refusal {
  readonly error: string;
  readonly notes: readonly string[];
  readonly hints: readonly string[];
  readonly checksum?: string;
}

const shownCharacters = 500;
const unknownRouteStatuses = [404, 405, 501];
/** The timeout is long because a registry checks the whole archive before it answers. */
const timeoutMilliseconds = 300_000;

/** Returns the environment in which to send a token to a registry. Throws if the token would travel unencrypted. */
export function tokenRoute(registry: string, env: Environment): Environment {
  const route = privateRoute(new URL(registry), env);
  if (route !== undefined) return route;
  throw new ElbaError(`a token would reach the registry \`${registryKey(registry)}\` over plain HTTP`, {
    hints: ["the registry needs an `https://` address; plain HTTP will do only on this machine's loopback"],
  });
}

export class RegistryClient implements Destination {
  readonly label: string;

  constructor(
    private readonly url: string,
    private readonly openedIndex: JsonIndex,
    private readonly logins: Logins,
    private readonly options: HttpOptions,
  ) {
    this.label = `the registry \`${registryKey(url)}\``;
  }

  prepare(): Promise<void> {
    tokenRoute(this.url, this.options.env);
    this.token();
    return Promise.resolve();
  }

  index(): Promise<JsonIndex> {
    return Promise.resolve(this.openedIndex);
  }

  async publish({ name, version }: Package, archive: ArchiveFile): Promise<void> {
    await this.send(`\`${name}\` ${version.text}`, "publish", uploadOf(archive));
  }

  async publishDocumentation({ name, version }: Package, archive: ArchiveFile): Promise<void> {
    try {
      await this.send("the documentation", `${releaseRoute(name, version)}/docs`, uploadOf(archive));
    } catch (error) {
      if (!(error instanceof NetworkError) || !unknownRouteStatuses.includes(error.status ?? 0)) throw error;
      throw new ElbaError(`${this.label} does not host documentation`, {
        hints: ["its server may need a later elba; until then, `elba publish --no-docs` saves making any"],
        cause: error,
      });
    }
  }

  async setYanked(name: PackageName, version: Version, yanked: boolean): Promise<void> {
    const route = `${releaseRoute(name, version)}/yank?yanked=${String(yanked)}`;
    await this.send(`\`${name}\` ${version.text}`, route, { method: "PATCH", repeatable: true });
  }

  private token(): string {
    const token = this.logins.token(this.url);
    if (token !== undefined) return token;
    throw new ElbaError(`you are not logged in to ${this.label}`, {
      hints: ["get a token from those who run it, and give it to `elba login`"],
    });
  }

  private async send(subject: string, route: string, request: HttpRequest): Promise<void> {
    const token = this.token();
    const client = new HttpClient({
      ...this.options,
      env: tokenRoute(this.url, this.options.env),
      timeoutMilliseconds,
    });
    const response = await client.request(`${this.url}/api/v1/${route}`, { ...request, secretQuery: { token } });
    const { status } = response;
    if (status >= 200 && status < 300) return;
    if (status < 400) {
      throw new NetworkError(`${this.label} answered with a redirect, which a token never follows`, {
        status,
        hints: ["`registry` in its `index.toml` must be the final address; tell those who run it"],
      });
    }
    const { error, notes, hints, checksum } = readRefusal(response, token);
    if (status === 409 && route === "publish") throw new AlreadyPublished(subject, checksum);
    const reason = error === "" ? "" : `: ${error}`;
    const defaultHint = status === 401 ? "run `elba login` with a valid token" : statusHint(status);
    throw new NetworkError(`${this.label} refused ${subject} (${status})${reason}`, {
      status,
      notes,
      hints: hints.length > 0 ? hints : [defaultHint],
    });
  }
}

function uploadOf({ path, bytes }: ArchiveFile): HttpRequest {
  const headers = { "content-type": "application/gzip", "content-length": String(bytes) };
  return { method: "PUT", headers, body: streamedBody(path) };
}

function readRefusal({ body, headers }: HttpResponse, token: string): Refusal {
  const spellings = [token, encodeURIComponent(token), new URLSearchParams({ "": token }).toString().slice(1)];
  const redact = (text: string): string =>
    spellings.reduce((rest, spelling) => rest.replaceAll(spelling, "[token]"), text).slice(0, shownCharacters);
  const lines = (value: unknown): string[] => {
    const items: unknown[] = Array.isArray(value) ? value : [value];
    return items.filter((item) => typeof item === "string").map(redact);
  };
  try {
    const fields = JSON.parse(body.toString()) as Record<string, unknown>;
    const [error = ""] = lines(fields.error ?? fields.description ?? fields.message);
    return { error, notes: lines(fields.notes), hints: lines(fields.hints), checksum: lines(fields.checksum)[0] };
  } catch {
    const isPage = headers["content-type"]?.includes("html") === true;
    return { error: isPage ? "" : redact(body.toString().trim()), notes: [], hints: [] };
  }
}
