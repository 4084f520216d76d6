/** Lays out the findings of an audit, one on each line, so that an editor can jump to them. */
import type { AuditFinding, AuditPlace, AuditReport } from "../ops/audit/audit";
import { counted } from "./quantities";
import { formatPlace } from "./reporters/diagnostic";

export function formatAudit({ package: own, modules, definitions, findings }: AuditReport, cwd: string): string {
  const where = ({ package: pkg, module, file, line, column }: AuditPlace): string =>
    file === undefined ? [`${pkg}:${module}`, line ?? []].flat().join(":") : formatPlace(cwd, { file, line, column });
  const describe = (finding: AuditFinding): string => {
    const { kind, package: pkg, module, definition, message, denied, allowed } = finding;
    const subject = definition === undefined ? `the module \`${module}\`` : `\`${definition}\``;
    const verdict = denied ? " (denied)" : allowed ? " (allowed)" : "";
    return `${where(finding)}: ${kind}: ${subject}${pkg === own ? "" : ` of ${pkg}`} ${message}${verdict}`;
  };

  if (definitions === undefined) {
    const total = `${summarise(findings) ?? "no findings"} in ${counted(modules ?? 0, "module")}`;
    return [...findings.map(describe), `${own}: ${total}`].join("\n");
  }
  const titles = new Map(definitions.map((one) => [one.definition, `${one.definition} : ${one.type}`]));
  const sections = [...titles].map(([definition, title]) => {
    const found = findings.filter(({ chain }) => chain?.[0] === definition);
    const lines = found.flatMap((finding) => {
      const { chain = [] } = finding;
      return [`  ${describe(finding)}`, ...(chain.length > 1 ? [`    through ${chain.join(" -> ")}`] : [])];
    });
    const total = summarise(found);
    return [title, ...lines, total === undefined ? "  no findings" : `  ${total}`].join("\n");
  });
  return sections.join("\n\n");
}

function summarise(findings: readonly AuditFinding[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { kind } of findings) counts.set(kind, (counts.get(kind) ?? 0) + 1);
  const kinds = [...counts].map(([kind, count]) => `${count} ${kind}`).join(", ");
  return findings.length === 0 ? undefined : `${counted(findings.length, "finding")} (${kinds})`;
}
