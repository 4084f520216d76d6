import * as http from "node:http";
import * as https from "node:https";
import { connect } from "node:net";
import { onTestFinished } from "vitest";

/**
 * A loopback server that logs its requests and lasts until the current test ends. `routes` is a handler
 * `(request, response, body)`, or an object from paths to handlers or contents, which may change while it runs.
 * With `tls`, a `{ key, cert }`, it speaks HTTPS.
 */
export async function httpServer(routes = {}, { tls = undefined } = {}) {
  const requests = [];
  const answer = (request, response) => {
    const chunks = [];
    request.on("data", (chunk) => chunks.push(chunk));
    request.on("end", () => {
      const body = Buffer.concat(chunks);
      requests.push({ method: request.method, path: request.url, headers: request.headers, body });
      const route = typeof routes === "function" ? routes : routes[request.url];
      if (typeof route === "function") route(request, response, body);
      else response.writeHead(route === undefined ? 404 : 200).end(route);
    });
  };
  const server = tls ? https.createServer(tls, answer) : http.createServer(answer);
  const { port, stop } = await listen(server);
  return { url: `${tls ? "https" : "http"}://127.0.0.1:${port}`, port, requests, stop };
}

/** A proxy that reaches only loopback. `requests` holds each one's method, target and headers. */
export async function proxyServer() {
  const requests = [];
  const log = ({ method, url, headers }) => requests.push({ method, target: url, headers });
  const server = http.createServer((request, response) => {
    log(request);
    const { port, pathname, search } = new URL(request.url);
    const options = { host: "127.0.0.1", port, path: pathname + search, method: request.method, agent: false };
    const onward = http.request({ ...options, headers: request.headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    });
    request.pipe(onward.on("error", () => response.writeHead(502).end()));
  });
  server.on("connect", (request, client) => {
    log(request);
    const onward = connect(Number(request.url.split(":").at(-1)), "127.0.0.1", () => {
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(onward).pipe(client);
    });
    onward.on("error", () => client.destroy());
    client.on("error", () => onward.destroy()).on("close", () => onward.destroy());
  });
  const { port, stop } = await listen(server);
  return { url: `http://127.0.0.1:${port}`, port, requests, stop };
}

/** A handler that answers with each of `handlers` in turn, and with the last from then on. */
export function inTurn(...handlers) {
  return (...args) => (handlers.length > 1 ? handlers.shift() : handlers[0])(...args);
}

export function reply(status, content = "", headers = {}) {
  return (_request, response) => response.writeHead(status, headers).end(content);
}

/** A handler that promises all of `content` and hangs up half-way. */
export function cutOff(content) {
  return (_request, response) => {
    response.writeHead(200, { "content-length": content.length });
    response.write(content.slice(0, content.length >> 1), () => response.destroy());
  };
}

async function listen(server) {
  const sockets = new Set();
  server.on("connection", (socket) => sockets.add(socket));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const stop = () =>
    new Promise((resolve) => {
      server.close(() => resolve(undefined));
      sockets.forEach((socket) => socket.destroy());
    });
  onTestFinished(stop);
  return { port: server.address().port, stop };
}
