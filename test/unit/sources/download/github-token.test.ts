import { describe, expect, test } from "vitest";
import { httpServer } from "../../../support/http";
import { world } from "../../resolve/world";
import { failure, readTree, shown } from "../setting";
import { tarball } from "../../../support/archive";

const refusals = {
  stale: [401, {}, "Bad credentials"],
  unauthorised: [403, {}, "Resource not accessible by personal access token"],
  unscoped: [404, {}, "Not Found"],
  spent: [403, { "x-ratelimit-remaining": "0" }, "API rate limit exceeded"],
  throttled: [429, { "retry-after": "3600" }, "You have exceeded a secondary rate limit"],
};

/** A project that takes a file and the source of one release, from a server on which only the token `good` works. */
async function setUp({ isPrivate = false } = {}) {
  const state = { id: 1, content: "words", loginPage: false, brokenAssets: false };
  const plain = "/o/r/releases/download/v1.0.0/words.txt";
  const files = await httpServer((_request, response) => {
    if (state.loginPage) response.end("Please sign in");
    else response.writeHead(isPrivate ? 404 : 200).end(state.content);
  });
  const source = tarball({ "top/source.txt": "source" });
  const api = await httpServer(({ url, headers }, response) => {
    const token = headers.authorization?.replace("Bearer ", "");
    const [status, extra, message] = refusals[token] ?? (isPrivate && token !== "good" ? refusals.unscoped : []);
    if (status !== undefined) return response.writeHead(status, extra).end(JSON.stringify({ message }));
    const assets = [{ id: state.id, name: "words.txt", browser_download_url: files.url + plain }];
    const release = { tag_name: "v1.0.0", tarball_url: `${api.url}/repos/o/r/tarball/v1.0.0`, assets };
    const body = {
      "releases?per_page=100": JSON.stringify([release]),
      "releases/tags/v1.0.0": JSON.stringify(release),
      [`releases/assets/${state.id}`]: state.brokenAssets ? undefined : state.content,
      "tarball/v1.0.0": source,
    }[url.replace("/repos/o/r/", "")];
    response.writeHead(body === undefined ? 404 : 200).end(body);
  });
  const w = world();
  w.app(
    {},
    '[assets]\na = { github_release = "o/r", file = "words.txt" }\nb = { github_release = "o/r", source = true }\n',
  );
  w.write({ "app/.elba/config": `[github]\napi = "${api.url}"\n` });
  /** Fetches into an empty cache, and gives the files. */
  const fetch = async (env, options = {}) => {
    w.remove("cache");
    Object.assign(w.env, { GH_TOKEN: "", GITHUB_TOKEN: "" }, env);
    return Object.assign({}, ...(await w.fetch(options)).supplies.map(({ path }) => readTree(path)));
  };
  return { state, fetch, files };
}

const everything = { "words.txt": "words", "source.txt": "source" };
const locked = { locked: true };

describe("a public release", () => {
  test.each([...Object.keys(refusals), "two\nlines"])(
    "is chosen and fetched in spite of the token %j",
    async (token) => {
      const { fetch, files } = await setUp();
      expect(await fetch({ GH_TOKEN: token })).toEqual(everything);
      expect(await fetch({ GITHUB_TOKEN: token }, locked)).toEqual(everything);
      expect(files.requests.map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
    },
  );
});

describe("a private release", () => {
  test.each(Object.keys(refusals))("fails with a token that is %s, and the error names its variable", async (token) => {
    const { fetch } = await setUp({ isPrivate: true });
    const choosing = await failure(fetch({ GH_TOKEN: token, GITHUB_TOKEN: "good" }));
    await fetch({ GH_TOKEN: " good\n" });
    const downloading = await failure(fetch({ GH_TOKEN: token }, locked));
    for (const text of [choosing, downloading].map(shown)) {
      expect(text).toContain("`GH_TOKEN`");
      expect(text).not.toMatch(new RegExp(`GITHUB_TOKEN|${token}`));
    }
  });

  test("is never pinned to the login page that its server sends for want of a token", async () => {
    const { state, fetch } = await setUp({ isPrivate: true });
    Object.assign(state, { loginPage: true, brokenAssets: true });
    await expect(fetch({ GITHUB_TOKEN: "good" })).rejects.toThrow("the server answered 404");
  });
});

test.each([false, true])(
  "a file that was uploaded again is taken if it is the same (private: %s)",
  async (isPrivate) => {
    const { state, fetch } = await setUp({ isPrivate });
    const env = { GITHUB_TOKEN: "good" };
    await fetch(env);
    state.id = 2;
    expect(await fetch(env, locked)).toEqual(everything);
    state.content = "other words";
    await expect(fetch(env, locked)).rejects.toThrow("does not match its checksum");
  },
);
