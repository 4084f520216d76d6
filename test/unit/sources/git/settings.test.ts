/** A pinned commit gives the same files whatever the user's git settings are. */
import { chmodSync, existsSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Cache } from "../../../../src/cache/cache";
import { listContent } from "../../../../src/cache/entry";
import { canonicalGitUrl } from "../../../../src/core/git-url";
import { hashFields } from "../../../../src/system/hash";
import { gitEnvironment, gitRepository } from "../../../support/git";
import { scratch } from "../../../support/scratch";
import { machine, source, subject } from "../setting";

function repository() {
  const inner = gitRepository({ "inner.txt": "inner\n" });
  symlinkSync("inner.txt", join(inner.path, "link"));
  const origin = gitRepository({
    ".gitattributes": "own.txt text eol=crlf ident filter=shout\n",
    "own.txt": "$Id$ own\n",
    "deep/plain.txt": "$Id$ plain\n",
    "deep/Plain.txt": "another case\r\n",
    tool: "#!/bin/sh\n",
  });
  chmodSync(join(origin.path, "tool"), 0o755);
  symlinkSync("deep/plain.txt", join(origin.path, "link"));
  origin.git("config", "uploadpack.allowFilter", "true");
  const commit = origin.submodule("sub", inner.url, inner.commit());
  const other = origin.commit({ "own.txt": "replaced\n" });
  origin.git("replace", commit, other);
  return { url: origin.url, commit };
}

async function contentOf(text, env) {
  const fetcher = machine().run({ env });
  return listContent(await fetcher.checkout(await fetcher.pin(source(text), { subject }), { subject }));
}

test("no setting changes a checkout, wherever it is written, and `insteadOf` still applies", async () => {
  const { url, commit } = repository();
  const expected = await contentOf(`git+${url}#${commit}`, gitEnvironment());
  expect(expected.filter((file) => "link" in file).map(({ path }) => path)).toEqual(["link", "sub/link"]);
  expect(expected.filter((file) => file.executable).map(({ path }) => path)).toEqual(["tool"]);
  expect(expected.find(({ path }) => path === "own.txt").size).toBe("$Id$ own\n".length);

  const attributes = "* text eol=crlf ident filter=shout working-tree-encoding=UTF-16\n";
  const home = scratch({
    attributes,
    "template/info/attributes": attributes,
    "template/info/sparse-checkout": "/tool\n",
  });
  for (const hook of ["post-checkout", "post-index-change", "reference-transaction"]) {
    writeFileSync(join(home, "template", hook), `#!/bin/sh\n: > '${home}/ran'\n`, { mode: 0o755 });
  }
  const alias = "file:///nowhere/alias";
  const settings = {
    [`url.${url}.insteadOf`]: alias,
    "core.symlinks": "false",
    "core.autocrlf": "true",
    "core.eol": "crlf",
    "core.fileMode": "false",
    "core.ignoreCase": "true",
    "core.sparseCheckout": "true",
    "index.sparse": "true",
    "core.attributesFile": join(home, "attributes"),
    "core.hooksPath": join(home, "template"),
    "init.templateDir": join(home, "template"),
    "filter.shout.smudge": "tr a-z A-Z",
    "filter.shout.required": "true",
    "submodule.recurse": "true",
    "submodule.sub.update": "none",
    "submodule.sub.url": "file:///nowhere/sub",
    [`remote.${alias}.fetch`]: "+refs/replace/*:refs/replace/*",
    [`remote.${alias}.promisor`]: "true",
    [`remote.${alias}.partialCloneFilter`]: "blob:none",
  };
  const lines = Object.entries(settings).map(([key, value]) => {
    const [, section, subsection, name] = /^(\w+)\.(?:(.*)\.)?(\w+)$/.exec(key);
    return `[${section}${subsection === undefined ? "" : ` "${subsection}"`}]\n${name} = ${value}\n`;
  });
  const file = join(home, ".gitconfig");
  writeFileSync(file, lines.join(""));
  const parameters = Object.entries(settings).map(([key, value]) => `'${key}=${value}'`);
  for (const env of [
    gitEnvironment(settings),
    { ...gitEnvironment(), GIT_CONFIG_GLOBAL: undefined, HOME: home },
    { ...gitEnvironment(), GIT_CONFIG_NOSYSTEM: undefined, GIT_CONFIG_SYSTEM: file },
    { ...gitEnvironment(), GIT_CONFIG_PARAMETERS: parameters.join(" ") },
  ]) {
    expect(await contentOf(`git+${alias}#${commit}`, env)).toEqual(expected);
  }
  expect(existsSync(join(home, "ran"))).toBe(false);
});

test("a checkout that an earlier release made is written anew, without the network", async () => {
  const { url } = repository();
  const { directory, run, pin } = machine();
  const request = `git+${url}#branch=main`;
  const pinned = await pin(request);
  const expected = listContent(await run().checkout(pinned, { subject }));

  const cache = new Cache(directory);
  const releasedId = hashFields(1, "git", [canonicalGitUrl(url), pinned.commit]).slice(0, 32);
  for (const key of readdirSync(join(directory, "src"))) cache.discard(cache.path("src", key));
  await cache.ensure("src", releasedId, (files) => writeFileSync(join(files, "link"), "deep/plain.txt"));
  // What a release learnt about the commit's refs is found under the same name as before.
  expect(readdirSync(cache.path("meta", "commits"))).toEqual([releasedId]);

  const offline = { offline: true };
  expect(
    listContent(await run(offline).checkout(await pin(request, { previous: pinned, ...offline }), { subject })),
  ).toEqual(expected);
});
