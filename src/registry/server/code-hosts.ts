/** Finds a file in a package's repository, for the code hosts whose addresses are known. */

/** Where each code host shows a file of the default branch, and where it serves the file's bytes. */
const hostPaths = new Map([
  ["github.com", { href: "blob/HEAD", src: "raw/HEAD" }],
  ["gitlab.com", { href: "-/blob/HEAD", src: "-/raw/HEAD" }],
  ["git.sr.ht", { href: "tree/HEAD/item", src: "blob/HEAD" }],
]);

/** `path` is URL-encoded, and starts at the top of the repository. */
export function repositoryAddress(
  repository: string | undefined,
  use: "href" | "src",
  path: string,
): string | undefined {
  const home = parseUrl(repository ?? "");
  const paths = home && hostPaths.get(home.host);
  if (home === undefined || paths === undefined) return undefined;
  return parseUrl(`https://${home.host}${home.pathname.replace(/(\.git)?\/?$/, "")}/${paths[use]}/${path}`)?.href;
}

export function parseUrl(text: string, base?: string): URL | undefined {
  return URL.canParse(text, base) ? new URL(text, base) : undefined;
}
