/**
 * Implements `ipkg`, which describes an `elba.toml` project to the language server and to people without elba. Nothing
 * is compiled.
 */
import { basename } from "node:path";
import { ElbaError } from "../../core/errors";
import { compilerFor } from "../../session/compiler";
import { openProject } from "../../session/manifests";
import { fetchProject } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { type IpkgFiles, ipkgFilesIn, isGenerated, writeIpkgFiles } from "./ipkg-files";

/** Writes the `.ipkg` files that editors need for an `elba.toml`. It never replaces one that somebody else wrote. */
export async function generateIpkg(session: Session, options: ProjectOptions = {}): Promise<IpkgFiles> {
  const project = openProject(session, options);
  const pkg = project.package;
  // An `.ipkg` project needs nothing generated. That is no error, so a setup script can run this in any project.
  if (pkg.format === "ipkg") return { generated: [], handWritten: [pkg.manifestPath] };

  const handWritten = ipkgFilesIn(pkg.root).find((path) => !isGenerated(path));
  if (handWritten !== undefined) {
    throw new ElbaError(`\`${basename(handWritten)}\` is here already, and elba did not write it`, {
      place: { file: handWritten },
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
  const compiler = await compilerFor(session, pkg, undefined, options);
  const dev = pkg.programs.some(({ kind }) => kind !== "bin");
  const graph = await fetchProject(session, project, { ...options, dev });
  return writeIpkgFiles({ project, graph, compiler, dev });
}
