import { defineCommand } from "../command";

export const doctor = defineCommand({
  name: "doctor",
  summary: "Check the compilers, their tools, git, the directories and the settings",
  description: "It makes no request, and exits with 1 if it finds an error.",
  json: "data",
  survivesBadSettings: true,
  examples: [{ line: "elba doctor", help: "Check this machine, and the project if there is one" }],
  async run(args, { session, print, printJson }) {
    const { doctor } = await import("../../ops/config/doctor");
    const findings = await doctor(session);
    const width = Math.max(...findings.map(({ subject }) => subject.length));
    const row = (state: string, subject: string, text: string) =>
      `${state.padEnd(8)} ${subject.padEnd(width)}  ${text}`;
    const lines = findings.flatMap(({ state, subject, detail, place, hints = [] }) => [
      row(state, subject, detail),
      ...(place === undefined ? [] : [row("", "", `in ${[place.file, place.line ?? []].flat().join(":")}`)]),
      ...hints.map((hint) => row("", "", `hint: ${hint}`)),
    ]);
    if (args.json) printJson({ findings });
    else print(lines.join("\n"));
    return findings.some(({ state }) => state === "error") ? 1 : 0;
  },
});
