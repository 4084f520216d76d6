/**
 * Checks an unpacked toolchain before it is installed, and lists its files for later checks. The message of an error
 * says of "it" what is wrong.
 */
import { basename, join } from "node:path";
import { ElbaError } from "../../core/errors";
import { readElf } from "../../system/elf";
import { isFile } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { sha256OfFile } from "../../system/hash";
import { capture, describeExit, type ProcessOptions } from "../../system/process/process";
import { parsePaths } from "../idris2/paths";
import { withoutOtherInstallation } from "../variables";
import { toolchainPlatform } from "./bundle";
import { writeListing } from "./damage";
import { compilerPath, hashContents, readRecord, recordName, type ToolchainRecord } from "./record";

type RunOptions = Omit<ProcessOptions, "cwd">;

/** These match what the loaders of glibc and musl say, at the start or when a library is loaded later. */
const missingLibrary = /loading shared librar(?:ies:|y) ([^\s:]+):|([^\s:]+): cannot open shared object file/i;
const oldLibrary = /([^\s/:]+): version `([^']+)' not found/;

export async function verifyToolchain(directory: string, options: RunOptions): Promise<ToolchainRecord> {
  const record = readRecord(directory);
  const here = toolchainPlatform();
  if (record.platform !== here) {
    throw new ElbaError(`it is for \`${record.platform}\`, and this machine is \`${here}\``, {
      hints: [`export one on a \`${here}\` machine`],
    });
  }
  const files = walkFiles(directory).filter((path) => path !== recordName);
  const listing = files.map((path) => [path, sha256OfFile(join(directory, path))] as const);
  if (hashContents(listing) !== record.contents) {
    throw new ElbaError("it is damaged: its files are not the ones that were exported", {
      hints: ["get the archive again, or export it again"],
    });
  }
  await checkThatItRuns(directory, record, options);
  writeListing(directory, listing);
  return record;
}

async function checkThatItRuns(directory: string, record: ToolchainRecord, options: RunOptions): Promise<void> {
  const env = { ...withoutOtherInstallation(options.env), LC_ALL: undefined, LC_MESSAGES: "C" };
  const answer = await capture(join(directory, compilerPath), ["--paths"], { ...options, cwd: directory, env });
  if (answer.status !== 0) {
    const output = answer.output.replaceAll(`${directory}/`, "");
    throw (
      explainFailure(directory, record, output) ??
      new ElbaError(`its compiler ${describeExit(answer)} on this machine`, { output })
    );
  }
  if (parsePaths(answer.stdout, directory)?.prelude === undefined) {
    throw new ElbaError("its compiler finds no prelude", {
      notes: directory.includes(":") ? ["Idris 2 cuts a path short at a colon, and `directories.data` has one"] : [],
    });
  }
}

function explainFailure(directory: string, record: ToolchainRecord, output: string): ElbaError | undefined {
  const notes = [`it needs these libraries of the system: ${record.systemLibraries.join(", ")}`];
  const missing = missingLibrary.exec(output);
  if (missing !== null) {
    return new ElbaError(
      `it needs the system library \`${basename(missing[1] ?? missing[2] ?? "")}\`, which is missing`,
      {
        notes,
        hints: ["install that library with your system's package manager"],
      },
    );
  }
  const [, library, version = ""] = oldLibrary.exec(output) ?? [];
  if (library !== undefined) {
    return new ElbaError(
      `it needs version \`${version}\` of the system library \`${library}\`, and this one is older`,
      {
        notes,
        hints: ["export the toolchain on the oldest system that has to run it"],
      },
    );
  }
  const chez = join(directory, "bin", "chez_app", "scheme");
  const loader = isFile(chez) ? readElf(chez)?.loader : undefined;
  if (loader === undefined || isFile(loader) || !/not found|No such file/.test(output)) return undefined;
  return new ElbaError(`it needs the system's loader \`${loader}\`, which is not installed`, {
    notes,
    hints: ["export one on a system with the same C library as this one"],
  });
}
