/** A job that sets `ELBA_COLLECTION` to try another collection must not pass in silence with the project's own. */
import type { Report } from "../core/events";
import { namedCollection } from "../manifest/named-collection";
import type { Project } from "../manifest/project";
import type { Session } from "./session";

export function warnOfOverruledVariable(
  session: Session,
  project: Pick<Project, "package" | "pack">,
  report: Report,
): void {
  const { collection: wanted, origins } = session.settings;
  const isVariable = origins.some(({ key, origin }) => key === "collection" && origin.kind === "environment");
  const named = namedCollection(project, session);
  if (!isVariable || wanted === undefined || named === undefined) return;
  if (named.name === wanted || named.namedBy === "option") return;
  report({
    type: "warning",
    message: `\`ELBA_COLLECTION\` is overruled, since the project names the collection \`${named.name}\``,
    place: named.place ?? { file: project.package.manifestPath },
    hints: [`\`--collection ${wanted}\` tries that one whatever the project names`],
  });
}
