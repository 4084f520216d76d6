/** `elba gc` frees disk space by removing cache entries that have not been used recently. */
import { defineCommand } from "../command";
import { flag, option } from "../parameters";
import { age, counted, formatBytes, size } from "../quantities";

export const gc = defineCommand({
  name: "gc",
  summary: "Remove cache entries that have not been used recently",
  description: "By default, elba removes entries unused for 30 days. It waits for running builds to finish first.",
  options: {
    maxAge: option(age, "Remove entries unused for longer than this, such as `7d`"),
    maxSize: option(size, "Remove the least recently used entries until the cache fits this size, such as `2GiB`"),
    dryRun: flag("Only show what would be removed"),
  },
  json: "data",
  examples: [
    { line: "elba gc --dry-run", help: "See how much space would be freed" },
    { line: "elba gc --max-size 2GiB", help: "Shrink the cache to 2 GiB" },
  ],
  async run({ maxAge, maxSize, dryRun, json }, { session, printJson }) {
    const { collectGarbage } = await import("../../ops/cache/gc");
    const result = await collectGarbage(session, { maxAgeSeconds: maxAge, maxBytes: maxSize, dryRun });
    if (json) {
      printJson({ dryRun, ...result });
      return;
    }
    const { garbage, freedBytes, keptBytes } = result;
    for (const area of new Set(garbage.map((item) => item.area))) {
      const items = garbage.filter((item) => item.area === area);
      const bytes = formatBytes(items.reduce((sum, item) => sum + item.bytes, 0));
      const subject = `${counted(items.length, "item")} from ${area}/ (${bytes})`;
      session.report({ type: "status", verb: dryRun ? "Would remove" : "Removed", subject });
    }
    const subject = `${formatBytes(freedBytes)}, leaving ${formatBytes(keptBytes)} in the cache`;
    session.report({ type: "status", verb: dryRun ? "Would free" : "Freed", subject });
  },
});
