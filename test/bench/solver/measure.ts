/** Runs one workload in this process and prints what it cost as JSON. Reading and parsing entries is not timed. */
import { ProviderCache, solve } from "../../../src/solver/index";
import { chainEntries, parseEntries, providerOf, readElmEntries, requestFor } from "./workloads";

/** The entries, then copies of them under other names. */
function multiplied(entries, times) {
  const copy = (suffix) =>
    entries.map((entry) => ({
      ...entry,
      name: entry.name + suffix,
      dependencies: entry.dependencies.map(({ name, req }) => ({ name: name + suffix, req })),
    }));
  return Array.from({ length: times }, (_, number) => (number === 0 ? entries : copy(`-${number}`))).flat();
}

async function measure(workload, size, corpus) {
  const entries = workload === "chain" ? chainEntries(size) : readElmEntries(corpus);
  const releases = parseEntries(workload === "chain" ? entries : multiplied(entries, size));
  const roots = releases.slice(0, workload === "chain" ? 1 : entries.length).map(requestFor);
  const provider = providerOf(releases);
  const source = workload === "elm-unshared" ? provider : new ProviderCache(provider);

  // The garbage of setting up is not the solver's.
  globalThis.gc();
  const start = process.cpuUsage();
  let solved = 0;
  for (const request of roots) {
    if ((await solve(request, source)).kind === "solved") solved++;
  }
  const { user, system } = process.cpuUsage(start);
  return { solved, milliseconds: (user + system) / 1000, megabytes: process.resourceUsage().maxRSS / 1024 };
}

const [workload, size, corpus] = process.argv.slice(2);
measure(workload, Number(size), corpus).then((result) => console.log(JSON.stringify(result)));
