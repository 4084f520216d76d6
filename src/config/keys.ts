/**
 * Lists every key of the settings. To add one, add a line to `readKeys` and a field to `Settings`. The key then has an
 * environment variable and a line in `print-config`, and is suggested when a user misspells it.
 */
import { join } from "node:path";
import { ElbaError } from "../core/errors";
import { type FindingKind, parseFindingKinds } from "../core/finding-kinds";
import { redactUrl } from "../core/git-url";
import { defaultLimits, type Limits } from "../core/limits";
import { formatDirect, parseDirect } from "../core/resolution";
import { Cascade, type Document, type Written } from "./cascade";
import { readChannels, readDefaultChannels } from "./channels";
import { readEnv, withVariables } from "./env";
import { platformDirectory, settingsFiles, type SettingsRequest } from "./locations";
import type { Settings } from "./model";
import { readProtocols } from "./protocols";
import {
  boolean,
  color,
  directResolution,
  oneOf,
  path,
  positiveInteger,
  program,
  serverUrl,
  strings,
  text,
  words,
} from "./readers";
import { readAliases, readBackends, readIndices } from "./tables";
import { readToolchainPins } from "./toolchain";
import { readTools } from "./tools";

const packCollections = "git+https://github.com/stefan-hoeck/idris2-pack-db";

function findingKinds({ value }: Written): readonly FindingKind[] {
  if (value.isString()) {
    return value.parse((list) =>
      list
        .split(/[\s,]+/)
        .filter(Boolean)
        .flatMap(parseFindingKinds),
    );
  }
  const words = value.strings();
  try {
    return words.flatMap(parseFindingKinds);
  } catch (error) {
    throw error instanceof ElbaError ? value.error(error.message, error.hints) : error;
  }
}

function readKeys(cascade: Cascade): Omit<Settings, "inputs" | "origins" | "warnings"> {
  const { env, home } = cascade;
  const variables = readEnv(cascade);
  // The included files are already layers, so this key is recorded only for `print-config`.
  const [include] = cascade.inFiles("include");
  if (include !== undefined) {
    const { value, origin } = include;
    cascade.record("include", value.isString() ? [value.string()] : value.strings(), origin);
  }
  return {
    compiler: cascade.optional("compiler", program),
    compilers: {
      idris1: cascade.optional("compilers.idris1", program),
      idris2: cascade.optional("compilers.idris2", program),
    },
    toolchain: readToolchainPins(cascade),
    idrisOpts: cascade
      .variable("IDRIS_OPTS", withVariables(env, variables))
      .flatMap((opts) => cascade.record("IDRIS_OPTS", words(opts), opts.origin)),
    jobs: cascade.optional("jobs", positiveInteger),
    indices: readIndices(cascade),
    collections:
      cascade.pick("collections", directResolution, formatDirect) ??
      parseDirect(cascade.record("collections", packCollections), home),
    collection: cascade.optional("collection", text),
    protocols: readProtocols(cascade),
    githubApi: cascade.pick("github.api", serverUrl, redactUrl),
    backends: readBackends(cascade),
    hooks: cascade.optional("hooks", oneOf(["run", "ask", "deny"])),
    allowHooks: cascade.withDefault("allow_hooks", strings, []),
    aliases: readAliases(cascade),
    profile: {
      name: cascade.optional("profile.name", text),
      email: cascade.optional("profile.email", text),
    },
    term: {
      verbosity: cascade.withDefault("term.verbosity", oneOf(["verbose", "normal", "quiet", "none"]), "normal"),
      color: cascade.withDefault("term.color", color, "auto"),
    },
    directories: {
      cache: cascade.withDefault("directories.cache", path, platformDirectory("cache", env)),
      bin: cascade.withDefault("directories.bin", path, join(home, ".elba", "bin")),
      data: cascade.withDefault("directories.data", path, platformDirectory("data", env)),
    },
    targetDir: cascade.optional("target_dir", path),
    env: variables,
    tools: readTools(cascade),
    defaultTools: {
      build: cascade.optional("build.default_tool", text),
      test: cascade.optional("test.default_tool", text),
    },
    incremental: cascade.withDefault("build.incremental", oneOf(["exact", "compiler"]), "exact"),
    keepImporters: cascade.withDefault("build.keep_importers", boolean, true),
    emulatePack: cascade.withDefault("test.emulate_pack", boolean, true),
    audit: {
      deny: cascade.withDefault("audit.deny", findingKinds, []),
      allow: cascade.withDefault("audit.allow", strings, []),
    },
    limits: readLimits(cascade),
    channels: readChannels(cascade),
    defaultChannels: readDefaultChannels(cascade),
    cache: {
      remote: cascade.pick("cache.remote", serverUrl, redactUrl),
      upload: cascade.withDefault("cache.upload", boolean, false),
      timeoutSeconds: cascade.withDefault("cache.timeout", positiveInteger, 5),
    },
    trimCache: cascade.withDefault("cache.trim", boolean, true),
  };
}

/** Reads each limit from the key with its name in snake case: `manifestBytes` is `limits.manifest_bytes`. */
function readLimits(cascade: Cascade): Limits {
  const limits = { ...defaultLimits };
  for (const field of Object.keys(limits) as (keyof Limits)[]) {
    const key = `limits.${field.replace(/[A-Z]/g, "_$&").toLowerCase()}`;
    limits[field] = cascade.withDefault(key, positiveInteger, defaultLimits[field]);
  }
  return limits;
}

/** Returns the files that `file` includes, directly or not. In `read` they follow it, up to the next standard file. */
function includedBy(file: string, read: readonly string[], standardFiles: readonly string[]): string[] {
  const later = read.includes(file) ? read.slice(read.indexOf(file) + 1) : [];
  const next = later.findIndex((other) => standardFiles.includes(other));
  return next < 0 ? later : later.slice(0, next);
}

export function mergeSettings(request: SettingsRequest, documents: readonly Document[]): Settings {
  const cascade = new Cascade(documents, request.env, request.cwd);
  const values = readKeys(cascade);
  cascade.warnOfUnknownKeys();
  const lookedFor = settingsFiles(request).map((file) => file.path);
  const read = documents.map(({ root }) => root.file);
  const inputs = [...new Set(lookedFor.flatMap((file) => [file, ...includedBy(file, read, lookedFor)]))];
  return { ...values, inputs, origins: cascade.origins, warnings: cascade.warnings };
}

/** Returns the settings of a user who has set nothing. Only the home and the platform's directories come from `env`. */
export function defaultSettings({ env, ...request }: SettingsRequest): Settings {
  const plain = Object.entries(env).filter(([name]) => !/^(ELBA|IDRIS)_/.test(name));
  return mergeSettings({ ...request, env: Object.fromEntries(plain) }, []);
}
