import { UsageError } from "../../core/errors";
import { defineCommand, type Group } from "../command";
import { integer, option, path, required, requiredOption, text } from "../parameters";
import { size } from "../quantities";

const store = { directory: required(path("DIR"), "The directory that holds the registry's files") };

const serve = defineCommand({
  name: "serve",
  summary: "Run a registry, making its directory if need be",
  description: "It prints its address, and runs until it is interrupted.",
  options: {
    host: option(text("HOST"), "Listen on this address; by default 127.0.0.1"),
    port: option(integer("PORT", 0), "Listen on this port; by default 7878, and with 0 any that is free"),
    maxUpload: option(size, "Refuse archives above this size; by default 50MiB"),
  },
  positionals: store,
  json: "data",
  examples: [{ line: "elba registry serve store --port 8000", help: "Serve the directory `store`" }],
  async run({ directory, host, port, maxUpload, json }, { session, print, printJson }) {
    if ((port ?? 0) > 65_535) throw new UsageError("a port is at most 65535");
    // Node would take an empty host for every address of the machine.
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
  summary: "Print a new token that may publish and yank in one group",
  description: "The registry keeps only a hash of it, so it cannot be shown again.",
  options: { group: requiredOption(text("GROUP"), "The part of `group/name` that it is for") },
  positionals: store,
  json: "data",
  examples: [{ line: "elba registry token store --group demo", help: "Make a token for `demo/...`" }],
  async run({ directory, group, json }, { session, print, printJson }) {
    const { createToken } = await import("../../ops/publish/registry");
    const made = createToken(session, directory, group);
    session.report({ type: "status", verb: "Created", subject: `token ${made.id} for the group \`${made.group}\`` });
    if (json) printJson(made);
    else print(made.token);
  },
});

const tokens = defineCommand({
  name: "tokens",
  summary: "List the id, group and date of each token",
  positionals: store,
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
  summary: "End a token, at once",
  positionals: { ...store, id: required(text("ID"), "Its id, or the token itself") },
  json: "events",
  examples: [{ line: "elba registry revoke store 3f2a9c01b7de", help: "End the token with that id" }],
  async run({ directory, id }, { session }) {
    const { revokeToken } = await import("../../ops/publish/registry");
    session.report({ type: "status", verb: "Revoked", subject: `token ${revokeToken(session, directory, id)}` });
  },
});

export const registry: Group = {
  name: "registry",
  summary: "Host a registry",
  subcommands: [serve, token, tokens, revoke],
};
