/** `elba run` builds a program and runs it. */
import { resolve } from "node:path";
import { compileOptions, profileOptions, toCompileOptions, withOption } from "../build-options";
import { defineCommand } from "../command";
import { flag, many, option, text } from "../parameters";

export const run = defineCommand({
  name: "run",
  summary: "Build a binary or a script, and run it",
  description: "The program runs in the current directory, and elba exits with its status.",
  options: {
    bin: option(text("NAME"), "Run this binary when there are several"),
    example: option(text("NAME"), "Run this example", { conflicts: ["bin"] }),
    watch: flag("Rebuild and restart the program whenever one of its input files changes"),
    profile: flag("Run the program under Chez Scheme's profiler, and list its most costly functions", {
      conflicts: ["watch", "incremental"],
    }),
    with: withOption,
    ...profileOptions,
    ...compileOptions,
  },
  positionals: {
    script: many({ ...text("FILE"), completion: "path" }, "A script, and its arguments", {
      takesRest: true,
    }),
  },
  trailing: "Arguments for the program",
  json: "events",
  examples: [
    { line: "elba run", help: "Run the package's only binary" },
    { line: "elba run --bin server -- --port 8080", help: "Run the binary `server` with arguments" },
    { line: "elba run --with json Script.idr", help: "Run one file, with a library" },
  ],
  async run(args, { session, explain, print, printJson, reportFailure }) {
    if (args.explain) explain();
    const [word, ...words] = args.script;
    const { bin, example } = args;
    let options = { ...toCompileOptions(args), bin, example, with: args.with, args: args.trailing };
    const file = word === undefined ? undefined : resolve(session.cwd, word);
    if (file !== undefined) {
      const { divideWords, isScript, notAScript, requireScript } = await import("../script-arguments");
      if (!isScript(file)) {
        const { scriptHints } = await import("../../ops/scripts/script");
        const isCargoHabit = args.profile && (word === "dev" || word === "release");
        const hints = isCargoHabit
          ? [`\`--profile\` runs the profiler; for that kind of link, write \`--${word}\``]
          : [];
        throw notAScript(word ?? "", [...hints, ...scriptHints(session, word ?? "")]);
      }
      requireScript(file, args);
      const divided = divideWords(words);
      options = { ...options, with: [...args.with, ...divided.with], args: divided.args };
    }
    if (args.watch) {
      const { watchAndRun } = await import("../../ops/build/run-watch");
      return watchAndRun(session, { ...options, file }, reportFailure);
    }
    if (file !== undefined) {
      const { runSingleFile } = await import("../../ops/build/single-file/run");
      return runSingleFile(session, { ...options, file });
    }
    if (args.profile) {
      const { runProfiled } = await import("../../ops/build/profile/profile");
      const { formatProfile } = await import("../profile-report");
      const { status, profile } = await runProfiled(session, options);
      if (profile === undefined) return status;
      if (args.json) printJson({ type: "profile", ...profile });
      else print(`\n${formatProfile(profile.functions, session.cwd)}`);
      session.report({ type: "status", verb: "Wrote", subject: profile.path });
      return status;
    }
    const { run } = await import("../../ops/build/run");
    return run(session, options);
  },
});
