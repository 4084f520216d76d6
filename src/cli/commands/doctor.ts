/** `elba doctor` checks the machine and the project for setup problems. */
import type { Finding } from "../../ops/config/doctor";
import { defineCommand } from "../command";

export const doctor = defineCommand({
  name: "doctor",
  summary: "Check this machine for setup problems",
  description:
    "elba checks the compilers, the tools they need, git, its own directories, the settings, the project and the language server. " +
    "It does not use the network, and exits with status 1 if it finds an error.",
  json: "data",
  survivesBadSettings: true,
  examples: [{ line: "elba doctor", help: "Check this machine, and the project if there is one" }],
  async run(args, { session, print, printJson }) {
    const { doctor } = await import("../../ops/config/doctor");
    const findings = await doctor(session);
    if (args.json) printJson({ findings });
    else print(formatFindings(findings));
    return findings.some(({ state }) => state === "error") ? 1 : 0;
  },
});

function formatFindings(findings: readonly Finding[]): string {
  const width = Math.max(...findings.map(({ subject }) => subject.length));
  const row = (state: string, subject: string, text: string) => `${state.padEnd(8)} ${subject.padEnd(width)}  ${text}`;
  const lines: string[] = [];
  for (const { state, subject, detail, place, hints = [] } of findings) {
    lines.push(row(state, subject, detail));
    if (place !== undefined) {
      const location = place.line === undefined ? place.file : `${place.file}:${place.line}`;
      lines.push(row("", "", `in ${location}`));
    }
    for (const hint of hints) lines.push(row("", "", `hint: ${hint}`));
  }
  return lines.join("\n");
}
