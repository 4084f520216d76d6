import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Cache } from "../../../src/cache/cache";
import { defaultLimits } from "../../../src/core/limits";
import { parseDirect } from "../../../src/core/resolution";
import { Fetcher } from "../../../src/sources/fetcher";
import { gitEnvironment } from "../../support/git";
import { scratch } from "../../support/scratch";

export const subject = "demo/leaf";

/** A cache, and the events of every run on it. Each call of `pin`, `get` or `run` is a separate run of elba. */
export function machine(defaults = {}) {
  const directory = join(scratch(), "caché x");
  const events = [];
  const run = (options = {}) =>
    new Fetcher({
      cache: new Cache(directory),
      env: gitEnvironment(),
      report: (event) => events.push(event),
      signal: new AbortController().signal,
      offline: false,
      limits: defaultLimits,
      interactive: false,
      backoffMilliseconds: 1,
      ...defaults,
      ...options,
    });
  const pin = (text, { previous = undefined, refresh = false, ...options } = {}) =>
    run(options).pin(source(text), { subject, previous, refresh });
  /** Pins and checks out, and gives the files. */
  const get = async (text, { previous = undefined, ...options } = {}) => {
    const fetcher = run(options);
    return readTree(await fetcher.checkout(await fetcher.pin(source(text), { subject, previous }), { subject }));
  };
  return { directory, events, run, pin, get, warnings: () => events.filter(({ type }) => type === "warning") };
}

export function source(text) {
  return parseDirect(text, "/");
}

export function readTree(directory) {
  const paths = readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [path.slice(directory.length + 1), readFileSync(path, "utf8")]));
}

export function failure(promise) {
  return promise.then(
    () => Promise.reject(new Error("expected a failure")),
    (error) => error,
  );
}

/** All that a user could be shown of an error. */
export function shown(error) {
  return [error.message, ...error.notes, ...error.hints].join("\n");
}
