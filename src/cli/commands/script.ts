/** `elba script` runs or lists the entries of the manifest's `[scripts]` table. */
import { UsageError } from "../../core/errors";
import { defineCommand } from "../command";
import { manifestOptions, toProjectOptions } from "../options";
import { many, optional, text } from "../parameters";

export const script = defineCommand({
  name: "script",
  summary: "Run a script from the manifest, or list the scripts",
  description:
    "The shell runs the script in the package's directory, with the arguments appended. " +
    "A script can call `elba`, even if it is not on the PATH. Scripts can call other scripts this way, up to 16 levels deep.",
  options: manifestOptions,
  positionals: {
    name: optional(text("NAME"), "The script's name in `[scripts]`"),
    words: many(text("ARG"), "Arguments for the script"),
  },
  trailing: "More arguments for the script, which may start with `-`",
  json: "data",
  examples: [
    { line: "elba script", help: "List the scripts" },
    { line: "elba script lint -- --fix", help: "Run `lint` with an argument" },
  ],
  async run(args, { session, print, printJson }) {
    const { listScripts, runScript } = await import("../../ops/scripts/script");
    const project = toProjectOptions(args);
    if (args.name !== undefined) {
      return runScript(session, { ...project, name: args.name, args: [...args.words, ...args.trailing] });
    }
    if (args.trailing.length > 0) {
      throw new UsageError("there is no script to take the arguments after `--`", {
        hints: ["put its name first, as in `elba script lint -- --fix`"],
      });
    }
    const scripts = [...listScripts(session, project)];
    const width = Math.max(...scripts.map(([name]) => name.length));
    const lines = scripts.map(([name, line]) => `${name.padEnd(width)}  ${line.trim().replace(/\n.*/s, " ...")}`);
    if (args.json) printJson({ scripts: scripts.map(([name, command]) => ({ name, command })) });
    else if (scripts.length === 0) session.report({ type: "status", verb: "Found", subject: "no scripts" });
    else print(lines.join("\n"));
    return 0;
  },
});
