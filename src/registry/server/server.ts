/** The registry's HTTP server. This file starts and stops it, routes its requests, and turns errors into responses. */
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { ElbaError, errorCode, errorMessage } from "../../core/errors";
import type { Report } from "../../core/events";
import { listingName } from "../../indices/index-files";
import { Archives } from "./archives";
import { Exchange, notFound, Refusal } from "./exchange";
import { problemPage } from "./pages";
import { ReadCache } from "./read-cache";
import { Readmes } from "./readmes";
import { Reads } from "./reads";
import type { Store } from "./store";
import { styleSheet } from "./style";
import { type WriteOptions, Writes } from "./writes";

export interface ServerOptions extends WriteOptions {
  readonly host: string;
  /** If the port is 0, the system picks a free one. */
  readonly port: number;
}

export interface RunningRegistry {
  readonly url: string;
  /** Closes all connections, and waits until no request is still using the store. */
  close(): Promise<void>;
}

/** `segments` holds the parts of the path that the route's pattern captured, still URL-encoded. */
type Handler = (exchange: Exchange, segments: string[]) => Promise<void> | void;
type Route = readonly [method: "GET" | "PUT" | "PATCH", path: RegExp, handler: Handler];

function routesOf(reads: Reads, writes: Writes): Route[] {
  return [
    ["GET", /^\/index\/([^/]+)\/([^/]+)$/, (exchange, segments) => reads.entryFile(exchange, segments)],
    ["GET", /^\/index\/(?:index\.toml)?$/, (exchange) => reads.indexFile(exchange, "index.toml")],
    ["GET", /^\/index\/names\.txt$/, (exchange) => reads.indexFile(exchange, listingName)],
    ["GET", /^\/index\.tar\.gz$/, (exchange) => reads.indexArchive(exchange)],
    [
      "GET",
      /^\/api\/v1\/([^/]+)\/([^/]+)\/([^/]+)\/download$/,
      (exchange, segments) => reads.download(exchange, segments),
    ],
    ["GET", /^\/api\/v1\/([^/]+)\/([^/]+)\/([^/]+)\/about$/, (exchange, segments) => reads.about(exchange, segments)],
    ["GET", /^\/api\/v1\/search$/, (exchange) => reads.search(exchange)],
    ["PUT", /^\/api\/v1\/publish$/, (exchange) => writes.publish(exchange)],
    [
      "PUT",
      /^\/api\/v1\/([^/]+)\/([^/]+)\/([^/]+)\/docs$/,
      (exchange, segments) => writes.publishDocumentation(exchange, segments),
    ],
    ["PATCH", /^\/api\/v1\/([^/]+)\/([^/]+)\/([^/]+)\/yank$/, (exchange, segments) => writes.yank(exchange, segments)],
    ["GET", /^\/$/, (exchange) => reads.searchPage(exchange)],
    [
      "GET",
      /^\/packages\/([^/]+)\/([^/]+)(?:\/([^/]+))?\/?$/,
      (exchange, segments) => reads.packagePage(exchange, segments),
    ],
    [
      "GET",
      /^\/packages\/([^/]+)\/([^/]+)\/([^/]+)\/files(?:\/(.*))?$/,
      (exchange, segments) => reads.releaseFile(exchange, segments),
    ],
    [
      "GET",
      /^\/packages\/([^/]+)\/([^/]+)\/([^/]+)\/docs(?:\/(.*))?$/,
      (exchange, segments) => reads.documentation(exchange, segments),
    ],
    ["GET", /^\/style\.css$/, (exchange) => exchange.send(200, "text/css; charset=utf-8", styleSheet)],
  ];
}

export async function startServer(store: Store, options: ServerOptions): Promise<RunningRegistry> {
  await store.prepare();
  const readmes = new Readmes(options.report);
  const archives = new Archives(store, options);
  const routes = routesOf(new Reads(new ReadCache(store), readmes, archives), new Writes(store, options));
  const inFlight = new Set<Promise<void>>();
  const server = createServer((request, response) => {
    const exchange = new Exchange(request, response);
    const work = answer(routes, exchange)
      .catch((error: unknown) => answerFailure(exchange, error, options.report))
      .finally(() => inFlight.delete(work));
    inFlight.add(work);
  });
  const { address, port } = await listen(server, options);
  return {
    url: `http://${address.includes(":") ? `[${address}]` : address}:${port}`,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      readmes.close();
      await Promise.all([closed, archives.close(), ...inFlight]);
    },
  };
}

async function answer(routes: readonly Route[], exchange: Exchange): Promise<void> {
  const { request, response, path } = exchange;
  for (const [method, pattern, handler] of routes) {
    const segments = pattern.exec(path)?.slice(1);
    if (segments === undefined) continue;
    if (method === (request.method === "HEAD" ? "GET" : request.method)) return handler(exchange, segments);
    response.setHeader("allow", method === "GET" ? "GET, HEAD" : method);
    throw new Refusal(405, `this address takes only ${method}`);
  }
  throw notFound();
}

function answerFailure(exchange: Exchange, error: unknown, report: Report): void {
  const { request, response, path } = exchange;
  // A client that has hung up is not an error of the server, and cannot be answered.
  if (request.socket.destroyed) return;
  if (!(error instanceof Refusal)) {
    const place = error instanceof ElbaError ? error.place : undefined;
    report({ type: "warning", message: `${request.method ?? ""} ${path} failed: ${errorMessage(error)}`, place });
  }
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const { status, message, notes, hints, fields } =
    error instanceof Refusal ? error : new Refusal(500, "the registry failed; its log says why");
  request.resume();
  if (/^\/(?:api|index)\b/.test(path)) exchange.json(status, { error: message, notes, hints, ...fields });
  else exchange.page(status, problemPage(exchange.visit, message));
}

function listen(server: Server, { host, port, report }: ServerOptions): Promise<AddressInfo> {
  return new Promise((resolve, reject) => {
    const refuse = (error: Error): void => {
      const reason = errorCode(error) === "EADDRINUSE" ? "something else has that port" : errorMessage(error);
      const hints = ["choose another with `--host` and `--port`"];
      reject(new ElbaError(`cannot listen on ${host}, port ${port}: ${reason}`, { hints, cause: error }));
    };
    server.once("error", refuse).listen(port, host, () => {
      server.off("error", refuse).on("error", (error) => report({ type: "warning", message: errorMessage(error) }));
      resolve(server.address() as AddressInfo);
    });
  });
}
