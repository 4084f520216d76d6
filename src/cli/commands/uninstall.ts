import { defineCommand } from "../command";
import { optional, repeated, text } from "../parameters";
import { rootOption } from "./install";

export const uninstall = defineCommand({
  name: "uninstall",
  summary: "Remove the installed programs of a package",
  options: { bin: repeated(text("NAME"), "Remove only this program"), root: rootOption },
  positionals: { spec: optional(text("SPEC"), "The package; by default the one in or above this directory") },
  json: "events",
  examples: [
    { line: "elba uninstall demo/tool", help: "Remove all its programs" },
    { line: 'elba uninstall "demo/tool|1.2.0"', help: "Pick one of several installed versions" },
  ],
  async run(args, { session }) {
    const [{ uninstall }, { parseSpec }] = await Promise.all([
      import("../../ops/install/uninstall"),
      import("../../core/spec"),
    ]);
    const spec = args.spec === undefined ? undefined : parseSpec(args.spec, session.cwd);
    await uninstall(session, { spec, bins: args.bin, root: args.root });
  },
});
