import type { Move, Pin } from "../../ops/dependencies/update";
import { defineCommand } from "../command";
import { projectOptions, toProjectOptions } from "../options";
import { flag, many, text } from "../parameters";

export const update = defineCommand({
  name: "update",
  summary: "Move the lockfile to the newest versions that the manifest allows",
  options: {
    dryRun: flag("Show what would move, and leave the lockfile"),
    ...projectOptions,
  },
  positionals: { names: many(text("NAME"), "Update only these, and whatever must give way to them") },
  json: "data",
  examples: [
    { line: "elba update", help: "Update everything" },
    { line: "elba update demo/json --dry-run", help: "See what updating one package would do" },
  ],
  async run(args, { session, printJson }) {
    const { names, dryRun } = args;
    const operation = await import("../../ops/dependencies/update");
    const moves = await operation.update(session, { ...toProjectOptions(args), names, dryRun });
    if (args.json) {
      printJson({ changes: moves });
      return;
    }
    for (const move of moves) session.report({ type: "status", ...describe(move, dryRun) });
    if (moves.length === 0) session.report({ type: "status", verb: "Unchanged", subject: "nothing newer is allowed" });
  },
});

function describe({ name, from, to }: Move, dryRun: boolean): { verb: string; subject: string } {
  const [done, planned] = from && to ? ["Updated", "update"] : to ? ["Added", "add"] : ["Removed", "remove"];
  const address = (pin: Pin | undefined): string | undefined => pin?.source.split("#")[0];
  const elsewhere = from !== undefined && to !== undefined && address(from) !== address(to);
  const pins = [from, to].flatMap((pin) => (pin === undefined ? [] : describePin(pin, elsewhere)));
  return { verb: dryRun ? `Would ${planned}` : done, subject: `${name} ${pins.join(" -> ")}` };
}

function describePin({ version, source, checksum }: Pin, withSource: boolean): string {
  if (withSource) return `${version} (${source})`;
  const hash = source.startsWith("git+") ? source.split("#")[1] : source.startsWith("tar+") ? checksum : undefined;
  return hash === undefined ? version : `${version} (${hash.slice(0, 9)})`;
}
