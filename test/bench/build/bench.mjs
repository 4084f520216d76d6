/** A directory to measure in, with a cache of its own, and the ways to run and time commands there. */
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const elbaScript = fileURLToPath(new URL("../../../bin/elba.js", import.meta.url));

export class Bench {
  constructor() {
    this.directory = mkdtempSync(join(tmpdir(), "elba-bench-"));
    this.cache = join(this.directory, "cache");
    // Reading extra certificates slows every start of Node, which would flatter the ratios.
    this.env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ELBA_DIRECTORIES_CACHE: this.cache };
  }

  path(...parts) {
    return join(this.directory, ...parts);
  }

  write(files) {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(this.path(path)), { recursive: true });
      writeFileSync(this.path(path), text);
    }
  }

  remove(...paths) {
    for (const path of paths) rmSync(this.path(path), { recursive: true, force: true });
  }

  /**
   * Leaves the fetched sources and what is known of the compiler, since the baseline has its sources too. The stripped
   * copy of the compiler goes, with the time that counts towards it, so the next build is like the first on a machine.
   */
  forgetBuilds({ keepDurations = false, keepLibraries = false } = {}) {
    this.remove("cache/modules", "cache/programs", "cache/meta/stamps");
    if (!keepLibraries) this.remove("cache/build");
    const records = existsSync(this.path("cache/meta/compilers")) ? readdirSync(this.path("cache/meta/compilers")) : [];
    this.remove(
      ...records.filter((name) => name.endsWith("-usage.json")).map((name) => `cache/meta/compilers/${name}`),
    );
    if (!keepDurations) this.remove("cache/meta/durations");
  }

  run(command, args, cwd = this.directory, env = {}) {
    const result = spawnSync(command, args, {
      cwd,
      env: { ...this.env, ...env },
      encoding: "utf8",
      maxBuffer: 2 ** 28,
    });
    if (result.status !== 0) {
      throw new Error(`${command} ${args.join(" ")} failed in ${cwd}:\n${result.stdout}${result.stderr}`);
    }
    return result.stdout;
  }

  elba(project, args, env) {
    return this.run(process.execPath, [elbaScript, ...args], this.path(project), env);
  }

  /** Runs `idris2 --install` on one `.ipkg` after another, into a new prefix. */
  installInTurn(ipkgs) {
    this.libdir ??= this.run("idris2", ["--libdir"]).trim();
    const env = {
      IDRIS2_PREFIX: this.path("prefix"),
      IDRIS2_PACKAGE_PATH: this.libdir,
      IDRIS2_DATA: join(this.libdir, "support"),
      IDRIS2_LIBS: join(this.libdir, "lib"),
    };
    const clear = () => {
      this.remove("prefix");
      for (const ipkg of ipkgs) rmSync(join(dirname(ipkg), "build"), { recursive: true, force: true });
    };
    return timed(clear, () => ipkgs.forEach((ipkg) => this.run("idris2", ["--install", ipkg], dirname(ipkg), env)));
  }
}

/** Gives the rows of `measure`, or one that says why there are none. */
export async function withBench(compiler, work, measure) {
  if (spawnSync(compiler, ["--version"]).status !== 0) {
    return [{ work, baseline: "", note: `skipped: \`${compiler}\` is not on the PATH` }];
  }
  const bench = new Bench();
  try {
    return await measure(bench);
  } finally {
    bench.remove(".");
  }
}

/** A contestant: `prepare` is not on the clock, and `work` is. */
export function timed(prepare, work) {
  return () => {
    prepare();
    const start = performance.now();
    work();
    return performance.now() - start;
  };
}

/** The median time of each contestant, over rounds in which they take turns. */
export function race(runs, contestants) {
  const times = Object.entries(contestants).map(([name]) => [name, []]);
  for (let round = 0; round < runs; round++) for (const [name, list] of times) list.push(contestants[name]());
  return Object.fromEntries(times.map(([name, list]) => [name, list.sort((a, b) => a - b)[list.length >> 1]]));
}

export function row(work, baseline, ours, theirs, target) {
  const seconds = (time) => (time < 100_000 ? (time / 1000).toPrecision(3) : Math.round(time / 1000));
  const show = (time) => (time < 1000 ? `${Math.round(time)} ms` : `${seconds(time)} s`);
  return { work, baseline, target, ratio: ours / theirs, note: `${show(ours)} against ${show(theirs)}` };
}
