/** `elba toolchain` lists the compilers on this machine, and moves Idris 2 from one machine to another. */
import { basename } from "node:path";
import { formatLanguage } from "../../core/language";
import type { CompilerList, CompilerOrigin, ListedCompiler } from "../../ops/toolchain/list";
import { formatColumns } from "../columns";
import { defineCommand, type Group } from "../command";
import { manifestOptions, toProjectOptions } from "../options";
import { option, path, required, text } from "../parameters";
import { formatBytes } from "../quantities";

const toolchainList = defineCommand({
  name: "list",
  summary: "Show every compiler, and which one this project gets",
  options: manifestOptions,
  json: "data",
  examples: [{ line: "elba toolchain list", help: "See why a compiler is chosen" }],
  async run(args, { session, print, printJson }) {
    const { listCompilers } = await import("../../ops/toolchain/list");
    const list = await listCompilers(session, toProjectOptions(args));
    if (args.json) printJson(list);
    else print(formatList(list));
  },
});

const toolchainExport = defineCommand({
  name: "export",
  summary: "Write the Idris 2 in use to a relocatable archive",
  options: manifestOptions,
  positionals: { file: required(path("FILE"), "The `.tar.gz` to write") },
  json: "data",
  examples: [{ line: "elba toolchain export idris2.tar.gz", help: "Also prints the lines that pin it" }],
  async run(args, { session, print, printJson }) {
    const { exportToolchain } = await import("../../ops/toolchain/export");
    const exported = await exportToolchain(session, { ...toProjectOptions(args), file: args.file });
    if (args.json) {
      printJson(exported);
      return;
    }
    const { file, bytes, platform, sha256, systemLibraries } = exported;
    session.report({ type: "status", verb: "Exported", subject: `${file} (${formatBytes(bytes)})` });
    if (systemLibraries.length > 0) {
      session.report({ type: "status", verb: "Needs", subject: `the system's ${systemLibraries.join(", ")}` });
    }
    const url = `https://example.com/${encodeURIComponent(basename(file))}`;
    print(`# To pin it, upload the archive, and put this in the project's .elba/config with its real address.`);
    print(`[toolchain.${platform}]\nurl = "${url}"\nsha256 = "${sha256}"`);
  },
});

const toolchainAdd = defineCommand({
  name: "add",
  summary: "Install an exported compiler",
  options: { sha256: option(text("HEX"), "Require this checksum") },
  positionals: { archive: required({ ...text("ARCHIVE"), completion: "path" }, "Its path or URL") },
  json: "events",
  examples: [{ line: "elba toolchain add idris2.tar.gz", help: "Install a teammate's compiler" }],
  async run({ archive, sha256, offline }, { session }) {
    const { addToolchain } = await import("../../ops/toolchain/add");
    await addToolchain(session, { archive, sha256, offline });
  },
});

const toolchainRemove = defineCommand({
  name: "remove",
  summary: "Delete a compiler that elba installed",
  positionals: { name: required(text("NAME"), "Its name or version") },
  json: "events",
  examples: [{ line: "elba toolchain remove 0.7.0", help: "Delete that version" }],
  async run({ name }, { session }) {
    const { removeToolchain } = await import("../../ops/toolchain/add");
    removeToolchain(session, name);
  },
});

export const toolchain: Group = {
  name: "toolchain",
  summary: "List, export, add or remove compilers",
  subcommands: [toolchainList, toolchainExport, toolchainAdd, toolchainRemove],
};

function formatList({ compilers, inProject, reason }: CompilerList): string {
  const who = inProject ? "This project gets" : "Outside a project, elba uses";
  const hasChoice = compilers.some(({ chosen }) => chosen);
  const verdict = hasChoice ? `${who} the one marked *, since ${reason}.` : `${who} no compiler: ${reason}.`;
  if (compilers.length === 0) return "elba finds no compiler. `elba toolchain add FILE` installs an exported one.";
  const heading = ["", "Language", "Version", "Commit", "Found in", "Path"];
  return `${formatColumns([heading, ...compilers.map(formatRow)])}\n\n${verdict}`;
}

function formatRow({ chosen, language, version, commit, origins, name, path, problem }: ListedCompiler): string[] {
  const labels: Record<CompilerOrigin, string> = {
    settings: "settings",
    pin: "pin",
    path: "PATH",
    pack: "pack",
    elba: `elba (${name ?? ""})`,
  };
  return [
    chosen ? "*" : "",
    language === undefined ? "-" : formatLanguage(language),
    version ?? "-",
    commit?.slice(0, 9) ?? "-",
    origins.map((origin) => labels[origin]).join(", "),
    problem === undefined ? path : `${path} (${problem})`,
  ];
}
