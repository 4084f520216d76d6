import { execFileSync, spawn } from "node:child_process";
import { mkdirSync } from "node:fs";
import { devNull } from "node:os";
import { pathToFileURL } from "node:url";
import { scratch, writeTree } from "./scratch";

/** An environment in which git reads none of the machine's settings, only `settings` such as `{ "a.b": "c" }`. */
export function gitEnvironment(settings = {}) {
  const entries = Object.entries(settings);
  return {
    PATH: process.env.PATH,
    GIT_CONFIG_GLOBAL: devNull,
    GIT_CONFIG_NOSYSTEM: "1",
    GIT_AUTHOR_NAME: "Test",
    GIT_AUTHOR_EMAIL: "test@example.invalid",
    GIT_COMMITTER_NAME: "Test",
    GIT_COMMITTER_EMAIL: "test@example.invalid",
    GIT_CONFIG_COUNT: String(entries.length),
    ...Object.fromEntries(
      entries.flatMap(([key, value], index) => [
        [`GIT_CONFIG_KEY_${index}`, key],
        [`GIT_CONFIG_VALUE_${index}`, value],
      ]),
    ),
  };
}

/** A real repository whose first commit, `first`, holds `files`. It lasts until the current test ends. */
export function gitRepository(files = {}, { branch = "main", path = scratch() } = {}) {
  const git = (...args) =>
    execFileSync("git", args, { cwd: path, env: gitEnvironment({ "maintenance.auto": "false" }), stdio: "pipe" })
      .toString()
      .trim();
  let count = 0;

  /** Writes files and commits everything to the current branch. Gives the commit's hash. */
  function commit(changed = {}) {
    writeTree(path, changed);
    count += 1;
    git("add", "--all");
    git("commit", "--allow-empty", "--message", `Change ${count}`);
    return git("rev-parse", "HEAD");
  }

  /** Commits a submodule at `directory`, without cloning it. */
  function submodule(directory, url, hash) {
    mkdirSync(`${path}/${directory}`, { recursive: true });
    git("config", "--file", ".gitmodules", `submodule.${directory}.path`, directory);
    git("config", "--file", ".gitmodules", `submodule.${directory}.url`, url);
    git("update-index", "--add", "--cacheinfo", `160000,${hash},${directory}`);
    return commit();
  }

  mkdirSync(path, { recursive: true });
  git("init", "--template=", `--initial-branch=${branch}`);
  return { path, url: pathToFileURL(path).href, first: commit(files), git, commit, submodule };
}

/** A handler for `httpServer` that serves the repositories below `root` by git's smart protocol. */
export function gitOverHttp(root, settings = {}) {
  return (request, response, body) => {
    const url = new URL(request.url, "http://127.0.0.1");
    const backend = spawn("git", ["http-backend"], {
      stdio: ["pipe", "pipe", "ignore"],
      env: {
        ...gitEnvironment(settings),
        GIT_PROJECT_ROOT: root,
        GIT_HTTP_EXPORT_ALL: "1",
        GIT_PROTOCOL: request.headers["git-protocol"] ?? "",
        REQUEST_METHOD: request.method,
        PATH_INFO: url.pathname,
        QUERY_STRING: url.search.slice(1),
        CONTENT_TYPE: request.headers["content-type"] ?? "",
        HTTP_CONTENT_ENCODING: request.headers["content-encoding"] ?? "",
      },
    });
    const chunks = [];
    backend.stdin.on("error", () => undefined).end(body);
    backend.stdout.on("data", (chunk) => chunks.push(chunk));
    backend.on("close", () => {
      const output = Buffer.concat(chunks);
      const end = output.indexOf("\r\n\r\n");
      const lines = output.subarray(0, end).toString().split("\r\n");
      const { Status = "200", ...headers } = Object.fromEntries(lines.map((line) => line.split(": ")));
      response.writeHead(Number.parseInt(Status), headers).end(output.subarray(end + 4));
    });
  };
}
