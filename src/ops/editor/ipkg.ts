/** `ipkg`: describes an `elba.toml` project to the language server, and to people without elba. Nothing is compiled. */
import { basename } from "node:path";
import { ElbaError } from "../../core/errors";
import { compilerFor } from "../../session/compiler";
import { fetchProject, openProject } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { type IpkgFiles, ipkgFilesIn, isGenerated, writeIpkgFiles } from "./ipkg-files";

export async function generateIpkg(session: Session, options: ProjectOptions = {}): Promise<IpkgFiles> {
  const project = openProject(session, options);
  const pkg = project.package;
  // Such a project has all that editors need, so a script that sets up any project can run this all the same.
  if (pkg.format === "ipkg") return { generated: [], handWritten: [pkg.manifestPath] };

  const own = ipkgFilesIn(pkg.root).find((path) => !isGenerated(path));
  if (own !== undefined) {
    throw new ElbaError(`\`${basename(own)}\` is here already, and elba did not write it`, {
      place: { file: own },
      notes: ["with two `.ipkg` files in one directory, the compiler may take either"],
      hints: ["go on using it through `elba exec`, or delete it and run this again"],
    });
  }
  if (pkg.library === undefined && pkg.programs.length === 0) {
    throw new ElbaError(`\`${pkg.name}\` has no library and no program for an \`.ipkg\` to describe`, {
      place: { file: pkg.manifestPath },
      hints: ["declare `[targets.lib]` or `[[targets.bin]]`"],
    });
  }
  const compiler = await compilerFor(session, pkg);
  const dev = pkg.programs.some(({ kind }) => kind !== "bin");
  const graph = await fetchProject(session, project, { ...options, dev });
  return writeIpkgFiles({ project, graph, compiler, dev });
}
