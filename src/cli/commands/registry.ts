/** `elba registry` runs a registry server and manages its tokens. */
import { UsageError } from "../../core/errors";
import { defineCommand, type Group } from "../command";
import { integer, option, path, required, requiredOption, text } from "../parameters";
import { size } from "../quantities";

const storeArgument = { directory: required(path("DIR"), "The directory that holds the registry's files") };

const serve = defineCommand({
  name: "serve",
  summary: "Run a registry server",
  description: "The server creates its directory if needed, prints its address, and runs until it is interrupted.",
  options: {
    host: option(text("HOST"), "Listen on this address (default: 127.0.0.1)"),
    port: option(integer("PORT", 0), "Listen on this port (default: 7878); 0 picks a free port"),
    maxUpload: option(size, "Reject larger archives (default: 50MiB)"),
  },
  positionals: storeArgument,
  json: "data",
  examples: [{ line: "elba registry serve store --port 8000", help: "Serve the directory `store`" }],
  async run({ directory, host, port, maxUpload, json }, { session, print, printJson }) {
    if ((port ?? 0) > 65_535) throw new UsageError("a port is at most 65535");
    // Node would treat an empty host as every address of the machine.
    if (host?.trim() === "") throw new UsageError("`--host` is empty", { hints: ["`0.0.0.0` is every address"] });
    const { serveRegistry } = await import("../../ops/publish/registry");
    const server = await serveRegistry(session, { folder: directory, host, port, maxUploadBytes: maxUpload });
    const { url } = server;
    const index = `index+sparse+${url}/index/`;
    session.report({ type: "status", verb: "Serving", subject: `${directory} as ${index}` });
    if (json) printJson({ url, index });
    else print(url);
    const { signal } = session;
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    await server.close();
    signal.throwIfAborted();
  },
});

const token = defineCommand({
  name: "token",
  summary: "Create a token that can publish and yank in one group",
  description: "The token is printed only once, because the registry stores just its hash.",
  options: { group: requiredOption(text("GROUP"), "The group that the token is for, as in `group/name`") },
  positionals: storeArgument,
  json: "data",
  examples: [{ line: "elba registry token store --group demo", help: "Create a token for `demo/...`" }],
  async run({ directory, group, json }, { session, print, printJson }) {
    const { createToken } = await import("../../ops/publish/registry");
    const created = createToken(session, directory, group);
    session.report({
      type: "status",
      verb: "Created",
      subject: `token ${created.id} for the group \`${created.group}\``,
    });
    if (json) printJson(created);
    else print(created.token);
  },
});

const tokens = defineCommand({
  name: "tokens",
  summary: "List the id, group and date of each token",
  positionals: storeArgument,
  json: "data",
  examples: [{ line: "elba registry tokens store", help: "See who may publish" }],
  async run({ directory, json }, { session, print, printJson }) {
    const { listTokens } = await import("../../ops/publish/registry");
    const { formatColumns } = await import("../columns");
    const grants = listTokens(session, directory);
    if (json) printJson(grants);
    else if (grants.length > 0) print(formatColumns(grants.map(({ id, group, created }) => [id, group, created])));
  },
});

const revoke = defineCommand({
  name: "revoke",
  summary: "Revoke a token immediately",
  positionals: { ...storeArgument, id: required(text("ID"), "The token's id, or the token itself") },
  json: "events",
  examples: [{ line: "elba registry revoke store 3f2a9c01b7de", help: "Revoke the token with this id" }],
  async run({ directory, id }, { session }) {
    const { revokeToken } = await import("../../ops/publish/registry");
    session.report({ type: "status", verb: "Revoked", subject: `token ${revokeToken(session, directory, id)}` });
  },
});

export const registry: Group = {
  name: "registry",
  summary: "Run your own registry and manage its tokens",
  subcommands: [serve, token, tokens, revoke],
};
