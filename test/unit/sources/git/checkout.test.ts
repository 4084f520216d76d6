import { chmodSync, existsSync, readdirSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { submoduleUrl } from "../../../../src/sources/git/submodules";
import { listFiles } from "../../../../src/system/fs/files";
import { processStatus } from "../../../../src/system/fs/owner";
import { findExecutable } from "../../../../src/system/process/environment";
import { gitEnvironment, gitOverHttp, gitRepository } from "../../../support/git";
import { httpServer, inTurn, reply } from "../../../support/http";
import { scratch, writeTree } from "../../../support/scratch";
import { failure, machine, readTree, shown, source, subject } from "../setting";

const served = (server, origin) => `${server.url}/${basename(origin.path)}`;
const database = (cache) => join(cache, "git", readdirSync(join(cache, "git"))[0]);

function repositoryToServe(files) {
  const root = scratch();
  return { root, origin: gitRepository(files, { path: join(root, "leaf") }) };
}

function script(text) {
  const path = join(scratch({ script: `#!/bin/sh\n${text}\n` }), "script");
  chmodSync(path, 0o755);
  return path;
}

describe("a checkout", () => {
  test("has the committed bytes whatever the user's settings, and runs no hook", async () => {
    const origin = gitRepository({ a: "1\n2\n", ".gitattributes": "a filter=shout\n", tool: "" });
    chmodSync(join(origin.path, "tool"), 0o755);
    origin.commit();
    const hooks = scratch();
    const hook = script(`touch '${hooks}/ran'`);
    for (const name of ["reference-transaction", "post-index-change"]) symlinkSync(hook, join(hooks, name));
    const settings = { "core.autocrlf": "true", "core.hooksPath": hooks, "filter.shout.smudge": "tr 1 9" };
    const fetcher = machine().run({ env: { ...gitEnvironment(settings), EDITOR: "ed", PAGER: "cat" } });
    const directory = await fetcher.checkout(await fetcher.pin(source(`git+${origin.url}`), { subject }), { subject });
    expect(readTree(directory).a).toBe("1\n2\n");
    expect(statSync(join(directory, "tool")).mode & 0o100).toBe(0o100);
    expect(existsSync(join(hooks, "ran"))).toBe(false);
  });

  test("leaves untouched the repository that `GIT_DIR` and its kin name", async () => {
    const other = gitRepository({ mine: "" });
    const before = readTree(other.path);
    const variables = {
      GIT_DIR: join(other.path, ".git"),
      GIT_WORK_TREE: other.path,
      GIT_INDEX_FILE: join(other.path, ".git/index"),
      GIT_OBJECT_DIRECTORY: join(other.path, ".git/objects"),
    };
    const files = await machine().get(`git+${gitRepository({ a: "1" }).url}`, {
      env: { ...gitEnvironment(), ...variables },
    });
    expect(files).toEqual({ a: "1" });
    expect(readTree(other.path)).toEqual(before);
  });

  test("has copies in place of links on Windows", async () => {
    const origin = gitRepository({ "real/a": "1" });
    const links = {
      chain: "file",
      file: "tree/a",
      tree: "real",
      "real/loop": "..",
      "real/dangling": "none",
      out: "../x",
    };
    for (const [path, text] of Object.entries(links)) symlinkSync(text, join(origin.path, path));
    origin.commit();
    const bin = scratch();
    symlinkSync(findExecutable("git", process.env, bin), join(bin, "git.exe"));
    const { platform } = process;
    onTestFinished(() => Object.defineProperty(process, "platform", { value: platform }));
    const env = { ...gitEnvironment(), PATH: `${bin}:${process.env.PATH}` };
    Object.defineProperty(process, "platform", { value: "win32" });
    const fetcher = machine().run({ env });
    const directory = await fetcher.checkout(await fetcher.pin(source(`git+${origin.url}`), { subject }), { subject });
    expect(listFiles(directory)).toEqual(["chain", "file", "real/a", "tree/a"]);
    expect(readTree(directory)).toEqual({ chain: "1", file: "1", "real/a": "1", "tree/a": "1" });
  });

  test("leaves out links that lead out of it, and says so when verbose", async () => {
    const origin = gitRepository({ a: "1" });
    symlinkSync("a", join(origin.path, "inside"));
    symlinkSync("../entry.json", join(origin.path, "outside"));
    origin.commit();
    const { get, events } = machine();
    expect(await get(`git+${origin.url}`)).toEqual({ a: "1", inside: "1" });
    expect(events).toContainEqual({ type: "debug", message: expect.stringContaining("`outside`") });
  });

  test("needs no file of an older commit", async () => {
    const origin = gitRepository({ a: "1" });
    const blob = origin.git("rev-parse", "HEAD:a");
    origin.commit({ a: "2" });
    rmSync(join(origin.path, ".git/objects", blob.slice(0, 2), blob.slice(2)));
    expect(await machine().get(`git+${origin.url}`)).toEqual({ a: "2" });
  });

  test("is made once for runs that race on a cold cache", async () => {
    const origin = gitRepository({ a: "1" });
    const { get, directory } = machine();
    expect(await Promise.all([1, 2, 3].map(() => get(`git+${origin.url}`)))).toEqual(Array(3).fill({ a: "1" }));
    expect(["src", "git", "tmp"].map((area) => readdirSync(join(directory, area)).length)).toEqual([1, 1, 0]);
  });

  test("succeeds after a killed git left its locks, and after damage to the database", async () => {
    const origin = gitRepository({ a: "1" });
    const { get, directory } = machine();
    await get(`git+${origin.url}`);
    const next = origin.commit({ a: "2" });
    writeTree(database(directory), { "shallow.lock": "", [`refs/commits/${next}.lock`]: "", HEAD: "" });
    expect(await get(`git+${origin.url}`)).toEqual({ a: "2" });

    rmSync(join(directory, "src"), { recursive: true });
    rmSync(join(database(directory), "objects"), { recursive: true });
    expect(await get(`git+${origin.url}`)).toEqual({ a: "2" });

    rmSync(join(directory, "src"), { recursive: true });
    writeFileSync(join(database(directory), "shallow"), "half a li");
    expect(await get(`git+${origin.url}`)).toEqual({ a: "2" });
  });

  test("names what is missing: git, or the repository", async () => {
    const nowhere = `git+file://${scratch()}/none`;
    expect(shown(await failure(machine().get(nowhere, { env: { PATH: "" } })))).toMatch(/not on the PATH\ninstall git/);
    await expect(machine().get(nowhere)).rejects.toThrow(/demo\/leaf from `file:.*none`: there is no repository/);
  });
});

describe("submodules", () => {
  test("are fetched at their own commits, to any depth, by relative addresses too", async () => {
    const root = scratch();
    const [top, middle, bottom] = ["top", "middle", "bottom"].map((name) =>
      gitRepository({ name }, { path: join(root, name) }),
    );
    top.submodule("lib/mid dle", "../middle", middle.submodule("bottom", bottom.url, bottom.first));
    bottom.commit({ name: "changed" });
    expect(await machine().get(`git+${top.url}`)).toMatchObject({
      name: "top",
      "lib/mid dle/name": "middle",
      "lib/mid dle/bottom/name": "bottom",
    });
  });

  test("cannot name a helper program, nor a local path from a remote repository", async () => {
    const { root, origin } = repositoryToServe({});
    const server = await httpServer(gitOverHttp(root));
    origin.submodule("inner", "ext::true", origin.first);
    await expect(machine().get(`git+${served(server, origin)}`)).rejects.toThrow(/submodule `inner`.*helper program/);
    origin.submodule("inner", origin.url, origin.first);
    await expect(machine().get(`git+${served(server, origin)}`)).rejects.toThrow(/submodule `inner`.*local path/);
  });

  test.each([
    ["https://example.com/a/b.git", "../c.git", "https://example.com/a/c.git"],
    ["https://example.com/a/b/", "./c", "https://example.com/a/b/c"],
    ["git@example.com:a/b", "../../c/d", "git@example.com:c/d"],
    ["/srv/a", "../b", "file:///srv/b"],
  ])("of %s at %s are at %s", (parent, address, url) => expect(submoduleUrl(parent, address)).toBe(url));

  test("cannot carry their parent's credentials to another host", () => {
    expect(() => submoduleUrl("https://me:secret@example.com/a", "../../other.example/b")).toThrow(/out of the server/);
  });
});

describe("reaching a remote", () => {
  test("a server that refuses a commit by its hash yields it through its refs", async () => {
    const { root, origin } = repositoryToServe({ a: "1" });
    origin.commit({ a: "2" });
    const backend = gitOverHttp(root);
    const server = await httpServer((request, ...rest) => {
      delete request.headers["git-protocol"];
      backend(request, ...rest);
    });
    const { get, directory } = machine();
    expect(await get(`git+${served(server, origin)}`)).toEqual({ a: "2" });
    expect(await get(`git+${served(server, origin)}#${origin.first}`)).toEqual({ a: "1" });
    expect(existsSync(join(database(directory), "refs/remote/heads/main"))).toBe(true);
  });

  test("a server that answers a shallow fetch with an HTTP error is fetched whole", async () => {
    const { root, origin } = repositoryToServe({ a: "1" });
    const server = await httpServer((request, response, body) =>
      (body.includes("deepen 1") ? reply(500) : gitOverHttp(root))(request, response, body),
    );
    expect(await machine().get(`git+${served(server, origin)}`)).toEqual({ a: "1" });
    expect(server.requests.filter(({ body }) => body.includes("deepen 1"))).toHaveLength(1);
  });

  test("a passing failure is retried", async () => {
    const { root, origin } = repositoryToServe({ a: "1" });
    const server = await httpServer(inTurn(reply(503), gitOverHttp(root)));
    expect(await machine().get(`git+${served(server, origin)}`)).toEqual({ a: "1" });
  });

  test("`insteadOf` and `GIT_SSH_COMMAND` apply", async () => {
    const origin = gitRepository({ a: "1" });
    const ssh = script('for word; do :; done; exec sh -c "git ${word#git-}"');
    const settings = gitEnvironment({ [`url.git@127.0.0.1:${dirname(origin.path)}/.insteadOf`]: "short:" });
    const env = { ...settings, GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: "simple" };
    expect(await machine().get(`git+short:${basename(origin.path)}`, { env })).toEqual({ a: "1" });
  });

  test("a login comes from the URL or a credential helper, is stored nowhere, and is never waited for", async () => {
    const { root, origin } = repositoryToServe({ a: "1" });
    const server = await httpServer((request, ...rest) => {
      const welcome = request.headers.authorization === `Basic ${btoa("me:secret")}`;
      (welcome ? gitOverHttp(root) : reply(401, "", { "www-authenticate": "Basic" }))(request, ...rest);
    });
    const request = `git+${served(server, origin)}`;
    const { get, events, directory } = machine();
    await expect(get(request)).rejects.toThrow(/wants a login/);
    expect(shown(await failure(get(request.replace("//", "//me:secret2@"))))).not.toContain("secret");
    expect(await get(request.replace("//", "//me:secret@"))).toEqual({ a: "1" });
    expect(JSON.stringify([events, readTree(directory)])).not.toContain("secret");

    const env = gitEnvironment({ "credential.helper": script("echo username=me; echo password=secret") });
    expect(await machine().get(request, { env })).toEqual({ a: "1" });
  });

  test.skipIf(process.platform !== "linux")("cancelling ends git and its helpers, and leaves no lock", async () => {
    const record = join(scratch(), "pid");
    const ssh = script(`echo $$ > '${record}.new'; mv '${record}.new' '${record}'; exec sleep 600`);
    const controller = new AbortController();
    const { get, directory } = machine({
      env: { ...gitEnvironment(), GIT_SSH_COMMAND: ssh, GIT_SSH_VARIANT: "simple" },
    });
    const outcome = failure(get("git+git@127.0.0.1:a", { signal: controller.signal }));
    await vi.waitUntil(() => existsSync(record), { timeout: 30_000 });
    const helper = readTree(dirname(record)).pid.trim();
    controller.abort(new Error("cancelled"));
    expect((await outcome).message).toBe("cancelled");
    await vi.waitUntil(() => processStatus(helper)?.ended ?? true, { timeout: 30_000 });
    expect(readdirSync(join(directory, "git"))).toEqual([basename(database(directory))]);
  });
});
