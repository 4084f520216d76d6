/** `elba update` updates the lockfile, and reports each version that changed. */
import type { Move, Pin } from "../../ops/dependencies/update";
import { defineCommand } from "../command";
import { collectionName, projectOptions, toProjectOptions } from "../options";
import { flag, many, option, text } from "../parameters";

export const update = defineCommand({
  name: "update",
  summary: "Update the lockfile to the newest allowed versions",
  options: {
    dryRun: flag("Show the changes, but do not write the lockfile"),
    to: option(collectionName, "Move the project to this collection or `latest`, and name it in the project"),
    check: flag("With `--to`, type-check the moved project, and change nothing if that fails"),
    ...projectOptions,
  },
  positionals: {
    names: many(
      text("NAME"),
      "Update only these, and any that must change with them; `NAME@VERSION` takes that version",
    ),
  },
  json: "data",
  examples: [
    { line: "elba update", help: "Update everything" },
    { line: "elba update demo/json --dry-run", help: "See what updating one package would do" },
    { line: "elba update demo/json@1.2.0", help: "Go back to an earlier version" },
  ],
  async run(args, { session, printJson }) {
    const { dryRun, to, check } = args;
    // elba 0.3.3 took options for the compiler after `--`, and did nothing with them.
    const firstOption = args.names.findIndex((name) => name.startsWith("-"));
    const names = firstOption < 0 ? args.names : args.names.slice(0, firstOption);
    if (firstOption >= 0) session.report({ type: "warning", message: "compiler options have no effect on an update" });
    const { update } = await import("../../ops/dependencies/update");
    const { holdLaterNotices } = await import("../later-notices");
    const notices = holdLaterNotices(session);
    const changes = await update(notices.session, { ...toProjectOptions(args), names, dryRun, to, check });
    if (args.json) {
      printJson({ changes });
      notices.release();
      return;
    }
    for (const change of changes) session.report({ type: "status", ...describeChange(change, dryRun) });
    if (changes.length === 0) {
      const namesVersion = names.some((name) => /.[@|=]v?\d/.test(name));
      const subject = namesVersion ? "that version is locked already" : "nothing newer is allowed";
      session.report({ type: "status", verb: "Unchanged", subject });
    }
    notices.release();
  },
});

function verbFor({ from, to }: Move, dryRun: boolean): string {
  if (to === undefined) return dryRun ? "Would remove" : "Removed";
  if (from === undefined) return dryRun ? "Would add" : "Added";
  return dryRun ? "Would update" : "Updated";
}

function describeChange(change: Move, dryRun: boolean): { verb: string; subject: string } {
  const { name, from, to } = change;
  const withoutCommit = (pin: Pin) => pin.source.split("#")[0];
  const sourceChanged = from !== undefined && to !== undefined && withoutCommit(from) !== withoutCommit(to);
  const pins = [from, to].filter((pin) => pin !== undefined).map((pin) => describePin(pin, sourceChanged));
  return { verb: verbFor(change, dryRun), subject: `${name} ${pins.join(" -> ")}` };
}

/** Returns the commit or checksum of a source whose contents can change while its version stays the same. */
function contentHash({ source, checksum }: Pin): string | undefined {
  if (source.startsWith("git+")) return source.split("#")[1];
  return source.startsWith("tar+") ? checksum : undefined;
}

function describePin(pin: Pin, withSource: boolean): string {
  const detail = withSource ? pin.source : contentHash(pin)?.slice(0, 9);
  return detail === undefined ? pin.version : `${pin.version} (${detail})`;
}
