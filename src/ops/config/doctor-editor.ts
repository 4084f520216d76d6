/** The checks of `doctor` on what an editor needs: a language server that suits the compiler, and an `.ipkg` to read. */
import { join } from "node:path";
import { ElbaError } from "../../core/errors";
import { formatVersion } from "../../core/version";
import type { Project } from "../../manifest/project";
import { compilerFor } from "../../session/compiler";
import type { Session } from "../../session/session";
import { isDirectory } from "../../system/fs/files";
import { findExecutable } from "../../system/process/environment";
import { capture, describeExit } from "../../system/process/process";
import { findCheckout } from "../editor/checkout";
import { ipkgFilesIn } from "../editor/ipkg-files";
import { languageServer, withoutPackPaths } from "../editor/pack-launchers";
import { type CheckResult, type Finding, ok, runCheck, warning } from "./finding";

export async function checkEditor(session: Session): Promise<Finding[]> {
  const server = findExecutable(languageServer, session.env, session.cwd);
  if (server === undefined) return [{ subject: languageServer, state: "absent", detail: "not installed" }];
  const { main, projects } = findCheckout(session);
  return [
    await runCheck(session, languageServer, () => checkServer(session, server, main), "warning"),
    ...projects.flatMap(checkPackage).map((result) => ({ subject: "editor", ...result })),
  ];
}

/** The server holds a copy of the compiler, and cannot read the modules that another version has compiled. */
async function checkServer(session: Session, server: string, project: Project | undefined): Promise<CheckResult> {
  const isFromPack = withoutPackPaths(server) !== undefined;
  const reinstall = isFromPack ? `pack install-app ${languageServer}` : `elba install --force ${languageServer}`;
  const hints = [`\`${reinstall}\` builds one for the compiler of this directory`];
  const answer = await capture(server, ["--version"], session);
  if (answer.status !== 0) throw new ElbaError(`\`${server} --version\` ${describeExit(answer)}`, { hints });

  const compiler = await compilerFor(session, { format: "ipkg", ...project?.package, language: "idris2" });
  const [, version, commit] = /^Idris2 API: (\d+(?:\.\d+)+)(?:-([\da-f]{6,}))?/m.exec(answer.stdout) ?? [];
  const describe = (numbers: string, tag: string | undefined): string => (tag ? `${numbers}-${tag}` : numbers);
  const own = formatVersion(compiler.version);
  // A release has no commit to tell, and neither has a compiler that was built outside git.
  const isOtherCommit = commit !== undefined && compiler.commit !== undefined && commit !== compiler.commit;
  if (version !== undefined && (version !== own || isOtherCommit)) {
    const versions = `Idris 2 version ${describe(version, commit)}, and the compiler is ${describe(own, compiler.commit)}`;
    throw new ElbaError(`\`${server}\` was built with ${versions}`, { hints });
  }
  if (!isFromPack) return ok(`at ${server}`);
  return {
    ...ok(`pack's, at ${server}`),
    hints: ["to show it the libraries that elba builds, start it with `elba exec`"],
  };
}

function checkPackage({ package: pkg }: Project): CheckResult[] {
  const warnings = [];
  if (pkg.language !== "idris1" && ipkgFilesIn(pkg.root).length === 0) {
    const message = `\`${pkg.name}\` has no \`.ipkg\` for the language server to read`;
    warnings.push({ message, place: { file: pkg.manifestPath }, hints: ["run `elba ipkg` in its directory"] });
  }
  const depends = join(pkg.root, "depends");
  if (isDirectory(depends)) {
    const message = `the language server looks for packages in \`${depends}\` first, and elba's builds only for a name that has no other source`;
    warnings.push({ message, hints: ["remove that directory, unless you also build without elba"] });
  }
  return warnings.map(warning);
}
