/** Implements `uninstall` and `install --list`, which need only the directory of installed programs. */
import { ElbaError } from "../../core/errors";
import { sameName } from "../../core/names";
import { formatDirect, formatIndexResolution } from "../../core/resolution";
import { formatSpec, type Spec } from "../../core/spec";
import { didYouMean } from "../../core/suggest";
import { compareVersions, parseLooseVersion } from "../../core/version";
import type { InstalledProgram } from "../../install/installed-record";
import { programsDirectory, type RootOption } from "../../install/location";
import { openProject } from "../../session/manifests";
import type { Session } from "../../session/session";
import { resolveShortName } from "../../session/short-name";

export interface UninstallOptions extends RootOption {
  /** The package to uninstall. Its name may lack the group, or be a command's. The default is the project's package. */
  readonly spec?: Spec;
  readonly manifestPath?: string;
  /** The commands to remove. The default is all that the package has installed. */
  readonly bins?: readonly string[];
}

/** Lists the programs that `install` has installed. */
export function listInstalled(session: Session, options: RootOption = {}): InstalledProgram[] {
  return programsDirectory(session, options).list();
}

/** Returns a spec that matches this installation and no other. */
export function installedSpec(program: InstalledProgram): string {
  return `${program.package}@${program.source}|${program.version}`;
}

/**
 * Returns the names of the removed commands. If the user has replaced one with a file of their own, that file stays.
 */
export async function uninstall(session: Session, options: UninstallOptions = {}): Promise<string[]> {
  const { report, signal } = session;
  const { spec = { name: openProject(session, { manifestPath: options.manifestPath }).package.name }, bins = [] } =
    options;
  const directory = programsDirectory(session, options);
  // Choosing once before the lock is taken keeps a mistyped name from creating the directory.
  let drop = chooseCommands(directory.list(), spec, bins);
  await directory.change({ report, signal }, (installed) => {
    drop = chooseCommands(installed, spec, bins);
    return { drop };
  });
  for (const name of drop) report({ type: "status", verb: "Removed", subject: directory.command(name) });
  return drop;
}

/** Returns what a name without a group stands for: a package that is called so, or else a single command. */
function expandName(installed: readonly InstalledProgram[], spec: Spec, bins: readonly string[]) {
  const { name, candidates } = resolveShortName(
    spec.name,
    installed.map((program) => program.package),
  );
  if (name !== undefined) return { spec: { ...spec, name }, bins };
  const command = installed.find((program) => program.name === spec.name);
  if (candidates.length > 1) {
    throw new ElbaError(`several installed packages are called \`${spec.name}\``, {
      hints: candidates.map((candidate) => `\`elba uninstall ${candidate}\` removes that one`),
    });
  }
  if (command === undefined || bins.length > 0) return { spec, bins };
  return { spec: { ...spec, name: command.package }, bins: [command.name] };
}

function chooseCommands(installed: readonly InstalledProgram[], asked: Spec, named: readonly string[]): string[] {
  const { spec, bins } = expandName(installed, asked, named);
  const ofPackage = installed.filter((program) => matches(spec, program));
  if (ofPackage.length === 0) {
    const near = installed.filter((program) => program.name === spec.name || sameName(program.package, spec.name));
    const names = installed.flatMap((program) => [program.package, program.name]);
    const others = [
      "`elba install --list` shows what is",
      `\`elba remove ${spec.name}\` removes a dependency of a project`,
    ];
    throw new ElbaError(`\`${formatSpec(spec)}\` is not installed`, {
      notes: near.map((program) => `\`${program.name}\` is from \`${installedSpec(program)}\``),
      hints: near.length > 0 ? others.slice(0, 1) : [...didYouMean(spec.name, names), ...others],
    });
  }
  const unknown = bins.find((name) => !ofPackage.some((program) => program.name === name));
  if (unknown !== undefined) {
    throw new ElbaError(`\`${spec.name}\` has not installed \`${unknown}\``, {
      notes: [`it has installed ${ofPackage.map(({ name }) => `\`${name}\``).join(", ")}`],
    });
  }
  const chosen = ofPackage.filter(({ name }) => bins.length === 0 || bins.includes(name));
  const specs = [...new Set(chosen.map(installedSpec))];
  if (specs.length === 1 || bins.length > 0) return chosen.map(({ name }) => name);
  throw new ElbaError(`several installed packages are \`${formatSpec(spec)}\``, {
    notes: specs,
    hints: [`pick one, as in \`elba uninstall "${specs[0] ?? ""}"\``],
  });
}

function matches({ name, version, resolution }: Spec, program: InstalledProgram): boolean {
  if (!sameName(program.package, name)) return false;
  if (version !== undefined && compareVersions(version, parseLooseVersion(program.version)) !== 0) return false;
  if (resolution === undefined) return true;
  const wanted = resolution.kind === "index" ? formatIndexResolution(resolution) : formatDirect(resolution);
  // The record has the commit or the checksum, which a spec may leave out.
  return program.source === wanted || program.source.startsWith(`${wanted}#`);
}
