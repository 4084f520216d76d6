/** The least that a shared cache needs: GET and PUT on loopback, kept in memory. Prints its port. */
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";

const blobs = new Map();
const server = createServer(async (request, response) => {
  if (request.method === "PUT") blobs.set(request.url, await buffer(request));
  response.statusCode = blobs.has(request.url) ? 200 : 404;
  response.end(request.method === "GET" ? blobs.get(request.url) : undefined);
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
