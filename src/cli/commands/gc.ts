import { defineCommand } from "../command";
import { flag, option } from "../parameters";
import { age, counted, formatBytes, size } from "../quantities";

export const gc = defineCommand({
  name: "gc",
  summary: "Remove from the cache what has not been used lately",
  description: "With no limit given, it removes what has gone unused for 30 days. It waits for running builds.",
  options: {
    maxAge: option(age, "Remove what has gone unused for longer than this, such as `7d`"),
    maxSize: option(size, "Remove the least recently used until the cache fits, such as `2GiB`"),
    dryRun: flag("Show what would go, and remove nothing"),
  },
  json: "data",
  examples: [
    { line: "elba gc --dry-run", help: "See how much space there is to gain" },
    { line: "elba gc --max-size 2GiB", help: "Shrink the cache to a size" },
  ],
  async run({ maxAge, maxSize, dryRun, json }, { session, printJson }) {
    const { collectGarbage } = await import("../../ops/cache/gc");
    const collection = await collectGarbage(session, { maxAgeSeconds: maxAge, maxBytes: maxSize, dryRun });
    if (json) {
      printJson({ dryRun, ...collection });
      return;
    }
    const { garbage, freedBytes, keptBytes } = collection;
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
