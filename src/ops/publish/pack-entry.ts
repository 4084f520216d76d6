/**
 * Implements `ipkg --pack-entry`, which describes a package for pack's collection. pack clones a branch, builds one
 * `.ipkg` in it, and looks each of its dependencies up in the collection. Whatever would stop that gets a warning.
 */
import { realpathSync } from "node:fs";
import { ElbaError } from "../../core/errors";
import { canonicalGitUrl, publicGitUrl } from "../../core/git-url";
import { ipkgName, type PackageName } from "../../core/names";
import { warnOfQuerySecrets } from "../../core/query-secrets";
import type { PackEntry } from "../../manifest/pack/entry";
import { ownEntry } from "../../manifest/pack/own-entry";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { compilerFor } from "../../session/compiler";
import { IndexReader } from "../../session/index-reader";
import { openProjectQuietly } from "../../session/manifests";
import { fetchProject } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { portableRelative } from "../../system/fs/files";
import { withoutRepositoryVariables, workTreeOf } from "../../system/git-index";
import { capture } from "../../system/process/process";
import { formatTomlValue } from "../../system/toml/edit";
import { tomlKey } from "../../system/toml/toml";
import type { IpkgFiles } from "../editor/ipkg-files";

export interface CollectionEntry {
  readonly name: string;
  readonly url: string;
  /** The branch that the collection follows. */
  readonly commit: string;
  /** This path, like `test`, starts at the top of the repository. */
  readonly ipkg: string;
  readonly test?: string;
  readonly packagePath?: true;
}

/** Returns what git prints, or undefined if it fails. */
type AskGit = (...args: string[]) => Promise<string | undefined>;

/** Takes the files that `generateIpkg` has returned, of which the first describes the package itself. */
export async function describeForPack(
  session: Session,
  { generated, handWritten }: IpkgFiles,
  options: ProjectOptions,
): Promise<CollectionEntry> {
  const project = openProjectQuietly(session, options);
  const pkg = project.package;
  if ((await compilerFor(session, pkg, undefined, options)).language === "idris1") {
    throw new ElbaError(`\`${pkg.name}\` is built with Idris 1, and pack has only packages for Idris 2`);
  }
  const [ipkgFile] = [...generated, ...handWritten];
  if (ipkgFile === undefined) {
    throw new ElbaError(`\`${pkg.name}\` has no source directory for an \`.ipkg\` to describe`);
  }
  const top = workTreeOf(realpathSync(pkg.root));
  if (top === undefined) {
    throw new ElbaError(`\`${pkg.name}\` is not in a git repository, and pack takes its packages from those`, {
      hints: ["run `git init`, commit the package, and push it to a public repository"],
    });
  }
  const git: AskGit = async (...args) => {
    const env = withoutRepositoryVariables(session.env);
    const { status, stdout } = await capture("git", args, { ...session, cwd: top, env });
    return status === 0 ? stdout.trimEnd() : undefined;
  };
  const inRepository = (path: string): string => portableRelative(top, realpathSync(path));
  const [suite] = project.suites();
  const entry: CollectionEntry = {
    name: ipkgName(pkg.name),
    url: await findUrl(pkg, git),
    commit: await findBranch(git),
    ipkg: inRepository(ipkgFile),
    test: suite && inRepository(suite.manifestPath),
    packagePath: ownEntry(pkg, project.pack)?.packagePath === true ? true : undefined,
  };
  warnOfQuerySecrets(entry.url, "the entry", "take it out of `url`, since the collection is public", session.report);
  for (const path of [entry.ipkg, entry.test ?? []].flat()) await warnUnlessCommitted(session, path, entry.commit, git);
  await warnOfObstacles(session, project, entry, options);
  return entry;
}

/** Writes the entry as the collection's own are written. They say `github` for any git host. */
export function formatPackEntry({ name, ...fields }: CollectionEntry): string {
  const lines = Object.entries<string | true | undefined>({ type: "github", ...fields }).flatMap(([key, value]) =>
    value === undefined ? [] : `${key.padEnd(6)} = ${formatTomlValue(value)}`,
  );
  return [`[db.${tomlKey(name)}]`, ...lines].join("\n");
}

async function findUrl(pkg: Package, git: AskGit): Promise<string> {
  // `git remote get-url` would apply the user's own rewriting of addresses.
  const given = pkg.about.repository ?? (await git("config", "--get", "remote.origin.url"));
  const url = given === undefined ? undefined : publicGitUrl(given);
  if (url !== undefined) return url;
  throw new ElbaError(`elba knows no public address of the repository of \`${pkg.name}\``, {
    place: { file: pkg.manifestPath },
    hints: [`give its URL as \`${pkg.format === "elba" ? "repository" : "sourceloc"}\`, or as git's remote \`origin\``],
  });
}

/** Takes the default branch of `origin` if git knows it, since the current one may be short-lived. */
async function findBranch(git: AskGit): Promise<string> {
  const ref = (await git("symbolic-ref", "refs/remotes/origin/HEAD")) ?? (await git("symbolic-ref", "HEAD"));
  if (ref !== undefined) return ref.replace(/^refs\/(remotes\/origin|heads)\//, "");
  throw new ElbaError("the repository is on no branch, and pack's collection follows one", {
    hints: ["switch to the branch that others should get"],
  });
}

async function warnUnlessCommitted({ report }: Session, path: string, branch: string, git: AskGit): Promise<void> {
  const blobOn = (ref: string) => git("rev-parse", "--verify", "--quiet", `${ref}:${path}`);
  const committed = (await blobOn(`refs/heads/${branch}`)) ?? (await blobOn(`refs/remotes/origin/${branch}`));
  if (committed !== undefined && committed === (await git("hash-object", "--", path))) return;
  const message = `the branch \`${branch}\` ${committed === undefined ? "lacks" : "has another version of"} \`${path}\``;
  report({ type: "warning", message, hints: ["commit that file and push it, since pack reads nothing else"] });
}

async function warnOfObstacles(
  session: Session,
  project: Project,
  { name, url }: CollectionEntry,
  options: ProjectOptions,
): Promise<void> {
  const warn = (message: string, hint: string): void => session.report({ type: "warning", message, hints: [hint] });
  if (project.package.supplies !== undefined) {
    warn("pack does not fetch assets, or packages from npm or PyPI", "commit what the build needs of them");
  }
  const graph = await fetchProject(session, project, { ...options, dev: false });
  const reader = new IndexReader(session, options, project);
  // The entry goes into the newest collection, whichever the project uses.
  const [newest] = await reader.inCollection((own) => Promise.resolve([own.later().at(-1)?.index ?? own]));
  if (newest === undefined) {
    warn("elba has no collection to check the name and the dependencies against", "`elba doctor` may say why");
    return;
  }
  const listed = async (key: string): Promise<PackEntry | undefined> => (await newest.entries(key as PackageName))[0];
  const { source } = (await listed(name)) ?? {};
  if (source?.kind === "git" && canonicalGitUrl(source.url) !== canonicalGitUrl(url)) {
    warn(`\`${newest.name}\` has a package \`${name}\` from another repository`, "give your package another name");
  }
  const declared = project.package.format === "ipkg" ? project.package.dependencies.map((one) => one.name) : undefined;
  const fetched = graph.root.dependencies.map((dependency) => ipkgName(dependency.package.name));
  for (const dependency of declared?.filter((one) => !graph.root.bundled.includes(one)) ?? fetched) {
    if ((await listed(dependency)) !== undefined) continue;
    warn(`\`${newest.name}\` lacks the dependency \`${dependency}\``, "pack needs an entry for that package too");
  }
}
