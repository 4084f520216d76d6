/** `elba uninstall` removes programs that `elba install` installed. */
import { defineCommand } from "../command";
import { optional, selection, text } from "../parameters";
import { rootOption } from "./install";

export const uninstall = defineCommand({
  name: "uninstall",
  summary: "Remove a package's installed programs",
  options: { bin: selection(text("NAME"), "Remove only this program"), root: rootOption },
  positionals: { spec: optional(text("SPEC"), "The package, or one of its programs (default: the current package)") },
  json: "events",
  examples: [
    { line: "elba uninstall demo/tool", help: "Remove all of a package's programs" },
    { line: 'elba uninstall "demo/tool|1.2.0"', help: "Remove one of several installed versions" },
  ],
  async run(args, { session }) {
    const { uninstall } = await import("../../ops/install/uninstall");
    const { parseSpec } = await import("../../core/spec");
    const { parseLocation, projectPathOf } = await import("../../session/location");
    const location = args.spec === undefined ? undefined : parseLocation(args.spec, session.cwd);
    const manifestPath = projectPathOf(location);
    const spec = args.spec === undefined || manifestPath !== undefined ? undefined : parseSpec(args.spec, session.cwd);
    await uninstall(session, { spec, manifestPath, bins: args.bin, root: args.root });
  },
});
