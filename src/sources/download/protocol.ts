/**
 * Fetches a source by running a command from the settings. The files that it leaves are pinned by a hash of them all.
 */
import { readdirSync, renameSync } from "node:fs";
import { basename, join } from "node:path";
import { listContent } from "../../cache/entry";
import { ElbaError } from "../../core/errors";
import { redactUrl } from "../../core/git-url";
import { expandPlaceholders } from "../../core/placeholders";
import type { ProtocolCall } from "../../core/sources";
import { listDirectory, remove } from "../../system/fs/files";
import { escapingLinks } from "../../system/fs/links";
import { hashFields } from "../../system/hash";
import { capture, describeExit } from "../../system/process/process";
import { findNonUtf8Path } from "../inspect";
import type { FetcherOptions } from "../options";

/** Runs the command in the empty `directory`, and returns the directory that holds the files, and their hash. */
export async function runProtocol(
  url: string,
  { protocol, values }: ProtocolCall,
  directory: string,
  { env, signal }: FetcherOptions,
): Promise<{ files: string; sha256: string }> {
  const shown = redactUrl(url);
  const failure = (problem: string, hint: string, output?: string): ElbaError =>
    new ElbaError(`the protocol \`${protocol.name}\` ${problem} for \`${shown}\``, { hints: [hint], output });
  const known: Readonly<Record<string, string | undefined>> = { ...values, source: url };
  const args = protocol.args.map((argument) =>
    expandPlaceholders(argument, (key, placeholder) => {
      if (!/^\w+$/.test(key)) return placeholder;
      const value = known[key];
      if (value === undefined) throw failure(`needs a \`${key}\``, `give the dependency a \`${key}\``);
      if (value.startsWith("-")) throw failure(`would take \`${value}\` for an option`, `change the \`${key}\``);
      return value;
    }),
  );
  // The command is run without `report`, since its arguments may hold a login.
  const result = await capture(protocol.command, args, { cwd: directory, env, signal });
  const output = result.output.replace(/:\/\/[^/\s]*@/g, "://").trimEnd() || undefined;
  if (result.status !== 0) throw failure(describeExit(result), "check the address and the protocol's command", output);

  const invalid = findNonUtf8Path(directory);
  if (invalid !== undefined) {
    throw failure(
      `left the name ${JSON.stringify(invalid)}, which is not UTF-8,`,
      "ask the package's author to rename it",
    );
  }
  // The records of version control differ from one fetch to the next.
  for (const path of readdirSync(directory, { recursive: true, encoding: "utf8" })) {
    if ([".git", ".hg", ".svn"].includes(basename(path))) remove(join(directory, path));
  }
  const [first, second] = listDirectory(directory);
  const files = first?.isDirectory() === true && second === undefined ? join(directory, first.name) : directory;
  const [link] = escapingLinks(files);
  if (link !== undefined) throw failure(`left the link \`${link}\`, which leads out,`, "tell the package's author");
  const listed = listContent(files);
  if (listed.length === 0) throw failure("left no files", "have it write into its working directory", output);
  const fields = listed.map((file) => ("link" in file ? [file.path, file.link] : [file.path, file.sha256]));
  return { files, sha256: hashFields("files", fields) };
}

export function moveContent(from: string, to: string): void {
  for (const { name } of listDirectory(from)) renameSync(join(from, name), join(to, name));
}
