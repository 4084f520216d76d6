/**
 * Makes a copy of Chez Scheme that runs from any directory. An installed Chez looks for its boot files at a path that
 * is fixed when it is built, so the copy has a launcher that names them.
 *
 *     chez                the launcher
 *     chez_app/scheme     the real program, with the boot files and any library that the system will not have
 *     chez_app/licenses/
 *
 * Idris 2 lays out its programs in the same way, so `programFiles` finds everything that identifies this Chez.
 */
import { realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { singleQuoted } from "../../core/shell";
import { readElf } from "../../system/elf";
import { isFile, listDirectory } from "../../system/fs/files";
import { capture } from "../../system/process/process";
import type { ProbeContext } from "../probe";
import { type BundleFile, directoryFiles, licenceFiles } from "./bundle";
import { findSharedLibraries } from "./shared-libraries";

export interface ChezRuntime {
  /** The paths are relative to the directory of the launcher. */
  readonly files: readonly BundleFile[];
  /** The real program, where it is installed. */
  readonly program: string;
  readonly systemLibraries: readonly string[];
  /** The installation that the files come from, if no licence file was found in it. */
  readonly unlicensedPrefix?: string;
}

export const chezLauncher = "chez";
const app = `${chezLauncher}_app`;
const licences = `${app}/licenses`;

/** The command may be a wrapper, so Chez is asked which program it is. The shell that it starts is its child. */
const question = '(system "echo elba-program=$(readlink /proc/$PPID/exe)")\n';

export async function findChezRuntime(command: string, context: ProbeContext): Promise<ChezRuntime> {
  const real = realpathSync(command);
  if (isFile(join(`${real}_app`, "scheme"))) return describeCopy(real);

  const { program, petite, scheme } = await askChez(command, context);
  const libraries = findSharedLibraries([program], context.env);
  const prefix = dirname(dirname(program));
  const licenceList = licenceFiles(prefix, /^chez/i, licences);
  return {
    files: [
      { path: chezLauncher, script: launcher(readElf(program)?.loader, libraries.private.size > 0) },
      { path: `${app}/scheme`, from: program },
      { path: `${app}/petite.boot`, from: petite },
      { path: `${app}/scheme.boot`, from: scheme },
      ...[...libraries.private].map(([name, from]) => ({ path: `${app}/${name}`, from })),
      ...licenceList,
    ],
    program,
    systemLibraries: libraries.system,
    unlicensedPrefix: licenceList.length === 0 ? prefix : undefined,
  };
}

/** A Chez that is a copy already is copied as it is. */
function describeCopy(command: string): ChezRuntime {
  const directory = `${command}_app`;
  const programs = listDirectory(directory).flatMap((entry) => (entry.isFile() ? join(directory, entry.name) : []));
  return {
    files: [{ path: chezLauncher, from: command }, ...directoryFiles(directory, app)],
    program: join(directory, "scheme"),
    systemLibraries: findSharedLibraries(programs, {}).system,
  };
}

async function askChez(command: string, { cache, env, report, signal }: ProbeContext) {
  const { output } = await cache.withTemporary((cwd) => {
    writeFileSync(join(cwd, "question.ss"), question);
    return capture(command, ["--verbose", "--script", "question.ss"], { cwd, env, report, signal });
  });
  const program = /^elba-program=(\/.*)$/m.exec(output)?.[1];
  const opened = [...output.matchAll(/^trying (\/.*\.boot)\.\.\.opened$/gm)].map(([, path = ""]) => path);
  // A boot file for another version is opened and then passed over, so the last one of each name counts.
  const petite = opened.findLast((path) => basename(path) === "petite.boot");
  const scheme = opened.findLast((path) => basename(path) !== "petite.boot");
  if (program !== undefined && petite !== undefined && scheme !== undefined) return { program, petite, scheme };
  throw new ElbaError(`cannot find the program and the two boot files of \`${command}\``, {
    output,
    hints: ["`--verbose` should make Chez Scheme show that it opens `scheme.boot` and `petite.boot`"],
  });
}

function launcher(loader: string | undefined, hasPrivateLibraries: boolean): string {
  const lines = ["#!/bin/sh", 'app=$(readlink -f -- "$0")_app'];
  const command = '"$app/scheme" -b "$app/petite.boot" -b "$app/scheme.boot" "$@"';
  if (loader === undefined || (/^\/lib(?:64)?\//.test(loader) && !hasPrivateLibraries)) {
    return [...lines, `exec ${command}`, ""].join("\n");
  }
  // Nix names a loader in its own store. A search path that is given to the loader does not reach other programs.
  const loaders = new Set([loader, join("/lib64", basename(loader)), join("/lib", basename(loader))]);
  return [
    ...lines,
    `for loader in ${[...loaders].map(singleQuoted).join(" ")}; do [ -x "$loader" ] && break; done`,
    `exec "$loader" --library-path "$app\${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}" ${command}`,
    "",
  ].join("\n");
}
