/** What `add` and `remove` share: an edited manifest is solved and fetched in memory, and only then written. */
import { parseElbaManifest } from "../manifest/elba";
import { parseIpkg } from "../manifest/ipkg";
import type { Package } from "../manifest/package";
import type { Project } from "../manifest/project";
import type { Subject } from "../resolve/attempt";
import { type Resolution, resolve } from "../resolve/resolve";
import { editText, type TextEdit } from "../system/text-edit";
import { manifestLimits, parseToml } from "../system/toml";
import { Resolver, type ResolverOptions } from "./project";
import type { ProjectOptions, Session } from "./session";

export interface ChangeOptions extends ProjectOptions {
  /** Under `[dev_dependencies]`. */
  readonly dev?: boolean;
  /** Solve, and write nothing. */
  readonly dryRun?: boolean;
}

export interface Attempted {
  readonly edit: TextEdit;
  readonly resolution: Resolution;
}

export function sectionName(dev: boolean): string {
  return dev ? "dev_dependencies" : "dependencies";
}

export class ManifestChange {
  readonly resolver: Resolver;

  constructor(
    private readonly session: Session,
    private readonly project: Project,
    private readonly options: ChangeOptions & ResolverOptions,
  ) {
    this.resolver = new Resolver(session, project, options);
  }

  /** Solves the project as it would be after `change`. */
  async attempt(change: (text: string) => string): Promise<Attempted> {
    const { project, resolver } = this;
    const edit = editText(project.package.manifestPath, change);
    const subject: Subject = { ...project, package: this.parse(edit.text) };
    // Updating nothing keeps every pin, and still reads the indices, which tells of a pin that has been yanked.
    const update = this.options.refresh === true ? [] : undefined;
    const scope = { dev: true, suites: resolver.hasLockedSuites, locked: this.options.locked, update };
    return { edit, resolution: await resolve(resolver.tools, subject, resolver.lockfile, scope) };
  }

  /** Writes the manifest and the lockfile, or neither. */
  commit({ edit, resolution }: Attempted): void {
    if (this.options.dryRun === true) return;
    this.session.signal.throwIfAborted();
    edit.save();
    try {
      this.resolver.save(resolution);
    } catch (error) {
      edit.restore();
      throw error;
    }
  }

  private parse(text: string): Package {
    const { report, settings } = this.session;
    const { format, manifestPath } = this.project.package;
    if (format === "ipkg") return parseIpkg(text, manifestPath, { role: "root" });
    const document = parseToml(text, manifestPath, manifestLimits(settings.limits));
    const edited = parseElbaManifest(document, { role: "root", report, limits: settings.limits }).package;
    if (edited === undefined) throw new Error("an edit took the package out of its manifest");
    return edited;
  }
}
