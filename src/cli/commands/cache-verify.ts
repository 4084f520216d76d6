import { defineCommand } from "../command";
import { flag } from "../parameters";
import { counted } from "../quantities";

export const cacheVerify = defineCommand({
  name: "verify",
  summary: "Read the whole cache, and drop what is damaged",
  options: { dryRun: flag("Drop nothing, and exit with 1 if something is damaged") },
  json: "data",
  examples: [{ line: "elba cache verify", help: "Check the cache after a disk fault" }],
  async run({ dryRun, json }, { session, printJson }) {
    const { verifyCache } = await import("../../ops/cache/verify");
    const { checked, damaged } = await verifyCache(session, { dryRun });
    if (json) printJson({ checked, damaged });
    else {
      const verb = dryRun ? "Damaged" : "Dropped";
      for (const { path } of damaged) session.report({ type: "status", verb, subject: path });
      const subject = `${counted(checked, "entry", "entries")}, ${damaged.length} damaged`;
      session.report({ type: "status", verb: "Verified", subject });
    }
    return dryRun && damaged.length > 0 ? 1 : 0;
  },
});
