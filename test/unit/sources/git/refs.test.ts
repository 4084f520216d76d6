import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { gitRepository } from "../../../support/git";
import { failure, machine, shown, source, subject } from "../setting";

const withoutGit = { env: { PATH: "" } };
const locked = ({ url }, commit) => ({ previous: { kind: "git", url, commit } });

describe("pinning", () => {
  test("no ref means the remote's default branch, whatever its name", async () => {
    const origin = gitRepository({ a: "1" }, { branch: "trunk" });
    expect(await machine().get(`git+${origin.url}`)).toEqual({ a: "1" });
  });

  test("a tag wins over a branch of its name, `branch` gets the branch, and `tag` takes any ref", async () => {
    const origin = gitRepository();
    origin.git("tag", "--annotate", "--message", "Release", "same");
    const second = origin.commit();
    origin.git("branch", "same");
    origin.git("update-ref", "refs/pull/1/head", origin.first);
    origin.commit();
    const fetcher = machine().run();
    const commit = async (ref) => (await fetcher.pin(source(`git+${origin.url}#${ref}`), { subject })).commit;
    expect(await commit("same")).toBe(origin.first);
    expect(await commit("branch=same")).toBe(second);
    expect(await commit("main")).toBe(origin.git("rev-parse", "main"));
    expect(await commit("refs/pull/1/head")).toBe(origin.first);
    expect(await commit(second.slice(0, 8))).toBe(second);
    expect(await commit(`rev=${second.slice(0, 8).toUpperCase()}`)).toBe(second);
  });

  test.each([
    ["mian", /no tag, branch or commit `mian`[^]*did you mean `main`/],
    ["branch=v1", /no branch `v1`[^]*write `tag = "v1"`/],
    ["rev=abcdef12", /no commit `abcdef12`/],
  ])("the unknown ref %s is an error that says what there is", async (ref, message) => {
    const origin = gitRepository();
    origin.git("tag", "v1");
    expect(shown(await failure(machine().pin(`git+${origin.url}#${ref}`)))).toMatch(message);
  });

  test("offline, a request gives what it last gave, and an unknown one fails", async () => {
    const origin = gitRepository({ a: "1" });
    origin.git("tag", "v1");
    const { pin, get, run } = machine();
    expect(run().lastPin(source(`git+${origin.url}`))).toBeUndefined();
    await pin(`git+${origin.url}`);
    origin.commit({ a: "2" });
    expect(run(withoutGit).lastPin(source(`git+${origin.url}`)).commit).toBe(origin.first);
    expect(await get(`git+${origin.url}`, { offline: true })).toEqual({ a: "1" });
    expect(await get(`git+${origin.url}#v1`, { offline: true })).toEqual({ a: "1" });
    await expect(pin(`git+${origin.url}#v2`, { offline: true })).rejects.toThrow(/demo\/leaf while offline/);
  });
});

describe("a locked commit", () => {
  test("stays while its branch contains it, and moves on a refresh", async () => {
    const origin = gitRepository();
    const newest = origin.commit();
    const { pin } = machine();
    const request = `git+${origin.url}#branch=main`;
    expect((await pin(request, locked(origin, origin.first))).commit).toBe(origin.first);
    expect((await pin(request, { ...locked(origin, origin.first), refresh: true })).commit).toBe(newest);
  });

  test("is found far down its branch", async () => {
    const origin = gitRepository();
    for (let count = 0; count < 17; count += 1) origin.git("commit", "--allow-empty", "--message", "More");
    const { pin, warnings } = machine();
    expect((await pin(`git+${origin.url}#main`, locked(origin, origin.first))).commit).toBe(origin.first);
    expect(warnings()).toEqual([]);
  });

  test("needs neither git nor its origin once it is cached", async () => {
    const origin = gitRepository({ a: "1" });
    origin.git("tag", "v1");
    const { get } = machine();
    const requests = ["", "#main", "#v1", `#${origin.first}`].map((ref) => `git+${origin.url}${ref}`);
    for (const request of requests) await get(request);
    rmSync(origin.path, { recursive: true });
    for (const request of requests) {
      expect(await get(request, { ...locked(origin, origin.first), ...withoutGit })).toEqual({ a: "1" });
    }
  });

  test("moves when the request names another tag, branch, commit or repository", async () => {
    const origin = gitRepository();
    origin.git("branch", "old");
    origin.git("tag", "v1");
    const previous = locked(origin, origin.commit());
    const fetcher = machine().run();
    for (const ref of ["branch=old", "v1", origin.first.slice(0, 9)]) {
      expect((await fetcher.pin(source(`git+${origin.url}#${ref}`), { subject, ...previous })).commit).toBe(
        origin.first,
      );
    }
    const other = gitRepository({ other: "" });
    expect((await fetcher.pin(source(`git+${other.url}`), { subject, ...previous })).commit).toBe(other.first);
  });

  test("that no branch reaches is kept while the server has it; after that the error suggests `update`", async () => {
    const origin = gitRepository({ a: "1" });
    const dropped = origin.commit({ a: "2" });
    origin.git("reset", "--hard", origin.first);
    const request = `git+${origin.url}#branch=main`;
    const { get, warnings } = machine();
    expect(await get(request, locked(origin, dropped))).toEqual({ a: "2" });
    expect(warnings()).toMatchObject([{ message: expect.stringContaining("stays locked") }]);

    origin.git("reflog", "expire", "--expire=now", "--all");
    origin.git("prune", "--expire=now");
    const error = await failure(machine().get(request, locked(origin, dropped)));
    expect(shown(error)).toMatch(/demo\/leaf from `file:.*has no commit[^]*`elba update`/);
  });

  test("from a branch since deleted moves when the request changes to another", async () => {
    const origin = gitRepository();
    origin.git("switch", "--create", "topic");
    origin.commit();
    const { pin } = machine();
    const previous = await pin(`git+${origin.url}#branch=topic`);
    origin.git("switch", "main");
    origin.git("branch", "-D", "topic");
    expect((await pin(`git+${origin.url}#branch=main`, { previous })).commit).toBe(origin.first);
  });
});

test("a commit meets the branches that contain it, and the tags and hashes that name it", async () => {
  const origin = gitRepository();
  origin.git("branch", "behind");
  const commit = origin.commit();
  origin.git("tag", "here");
  origin.commit();
  origin.git("tag", "later");
  const fetcher = machine().run();
  const met = [];
  for (const ref of [
    "",
    "#main",
    "#here",
    `#${commit.slice(0, 7)}`,
    "#behind",
    "#later",
    "#none",
    `#${origin.first}`,
  ]) {
    const pinned = { kind: "git", url: `${origin.url}/`, commit };
    if (await fetcher.meets(source(`git+${origin.url}${ref}`), pinned, { subject })) met.push(ref);
  }
  expect(met).toEqual(["", "#main", "#here", `#${commit.slice(0, 7)}`]);
});
