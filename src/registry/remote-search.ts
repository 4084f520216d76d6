/** Asks a registry's own search. Not every registry has one, so a failure here is never an error. */
import { ElbaError } from "../core/errors";
import { parseName } from "../core/names";
import { readDescription } from "../indices/entries";
import type { Query, Searchable } from "../indices/matching";
import { HttpClient, type HttpOptions, statusError } from "../system/http/http";

/** This limit ends the search of a server that always claims to have another page. */
const mostPages = 100;
const largestPageBytes = 4 * 1024 * 1024;

/** Returns the packages that the registry finds, or undefined if it gives no usable answer. */
export async function searchRegistry(
  registry: string,
  query: Query,
  options: HttpOptions,
): Promise<Searchable[] | undefined> {
  const client = new HttpClient({ ...options, retries: 0, timeoutMilliseconds: 10_000 });
  const found: Searchable[] = [];
  try {
    for (let page = 1, pages = 1; page <= pages; page++) {
      const parameters = new URLSearchParams({ q: query.words.join(" "), page: String(page) }).toString();
      const response = await client.request(`${registry}/api/v1/search?${parameters}`, { maxBytes: largestPageBytes });
      if (response.status !== 200) throw statusError(response);
      const answer = parsePage(response.body.toString());
      found.push(...answer.packages);
      pages = Math.min(answer.pages, mostPages);
    }
    return found;
  } catch (error) {
    if (!(error instanceof ElbaError || error instanceof SyntaxError) || options.signal.aborted) throw error;
    options.report({ type: "debug", message: `the registry's search is not used: ${error.message}` });
    return undefined;
  }
}

function parsePage(text: string): { packages: Searchable[]; pages: number } {
  const { packages, pages }: Record<string, unknown> = { ...(JSON.parse(text) as object) };
  if (!Array.isArray(packages)) throw new ElbaError("its answer has no list of packages");
  return { packages: packages.map(parsePackage), pages: typeof pages === "number" ? pages : 1 };
}

function parsePackage(value: unknown): Searchable {
  const fields: Record<string, unknown> = { ...(value as object) };
  return { name: parseName(typeof fields.name === "string" ? fields.name : ""), ...readDescription(fields) };
}
