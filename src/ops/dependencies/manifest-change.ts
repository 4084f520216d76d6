/**
 * Edits a manifest for `add` and `remove`. The edited manifest is resolved in memory, and written only if that
 * succeeds.
 */
import { join } from "node:path";
import { globalPackFiles } from "../../config/pack-files";
import { ElbaError } from "../../core/errors";
import { parseElbaManifest } from "../../manifest/elba/elba";
import { parseIpkg } from "../../manifest/ipkg/ipkg";
import { readPackSettings } from "../../manifest/pack/pack";
import type { Package } from "../../manifest/package";
import type { Project } from "../../manifest/project";
import { type Resolution, resolve, type ResolveOptions } from "../../resolve/resolve";
import type { Root } from "../../resolve/state";
import { forbiddenByLocked } from "../../session/locked";
import { Resolver, type ResolverOptions } from "../../session/project";
import type { ProjectOptions, Session } from "../../session/session";
import { editText, type TextEdit } from "../../system/text/edit";
import { manifestLimits, parseToml } from "../../system/toml/toml";

export interface ChangeOptions extends ProjectOptions {
  /** Edits `[dev_dependencies]` instead of `[dependencies]`. */
  readonly dev?: boolean;
  /** Resolves the edited manifest, but writes nothing. */
  readonly dryRun?: boolean;
}

/** Edits that have been resolved but not yet written. */
export interface Attempted {
  readonly edits: readonly TextEdit[];
  readonly resolution: Resolution;
}

export function sectionName(dev: boolean): string {
  return dev ? "dev_dependencies" : "dependencies";
}

/**
 * Moves an error's place from the edited text, which is never saved, to the same line in the file on disk. If the line
 * is new, the error loses its place.
 */
function withSavedPlace(error: ElbaError, edits: readonly TextEdit[]): ElbaError {
  const { place } = error;
  const edit = edits.find(({ path }) => path === place?.file);
  if (edit === undefined || place?.line === undefined) return error;
  const oldLines = edit.oldText.split("\n");
  const newLines = edit.text.split("\n");
  const text = newLines[place.line - 1] ?? "";
  if (oldLines[place.line - 1] === text) return error;
  const line = oldLines.indexOf(text) + 1;
  // The error keeps its class, by which a caller may know it.
  return Object.assign(error, { place: line === 0 ? undefined : { ...place, line } });
}

export class ManifestChange {
  readonly resolver: Resolver;
  /** The path of the `pack.toml` beside the manifest, which need not exist. */
  readonly packFile: string;

  constructor(
    private readonly session: Session,
    private readonly project: Project,
    private readonly options: ChangeOptions & ResolverOptions,
  ) {
    this.resolver = new Resolver(session, project, options);
    this.packFile = join(project.package.root, "pack.toml");
  }

  /** Resolves the project as it would be after `change` to its manifest and `changePack` to its `pack.toml`. */
  async attempt(
    change: (text: string) => string,
    changePack?: (text: string) => string,
    versions?: ResolveOptions["versions"],
  ): Promise<Attempted> {
    const { project, resolver } = this;
    const edit = editText(project.package.manifestPath, change);
    const packEdit = changePack && editText(this.packFile, changePack);
    const unsaved = packEdit && { file: this.packFile, text: packEdit.text };
    const { limits } = this.session.settings;
    const pack = unsaved
      ? readPackSettings(project.package.root, { limits, unsaved, globalPack: globalPackFiles(this.session.env) })
      : project.pack;
    const root: Root = { ...project, pack, package: this.parse(edit.text) };
    // An empty update keeps every pin but still reads the indices, which reveals a pinned version that has been yanked.
    const update = this.options.refresh === true ? [] : undefined;
    const scope = { dev: true, suites: resolver.hasLockedSuites, locked: this.options.locked, update, versions };
    const edits = packEdit ? [packEdit, edit] : [edit];
    try {
      return { edits, resolution: await resolve(resolver.context, root, resolver.lockfile, scope) };
    } catch (error) {
      throw error instanceof ElbaError ? withSavedPlace(error, edits) : error;
    }
  }

  /** Type-checks the project as it would be after the edits. */
  async check({ resolution: { subject } }: Attempted): Promise<void> {
    const { buildProject } = await import("../build/build-project");
    const { session, options } = this;
    const project = { ...this.project, package: subject.package, pack: subject.pack };
    const tests = options.dev === true ? [] : undefined;
    try {
      await buildProject(session, { offline: options.offline, project, goal: "check", tests, save: false });
    } catch (error) {
      session.signal.throwIfAborted();
      throw new AggregateError([error, new ElbaError("the check has failed, so the project stays as it was")]);
    }
  }

  /** Writes the edited files and the lockfile, or none of them. */
  commit({ edits, resolution }: Attempted): void {
    const changed = edits.find(({ text, oldText }) => text !== oldText);
    if (this.options.locked === true && changed !== undefined) throw forbiddenByLocked(changed.path);
    if (this.options.dryRun === true) return;
    this.session.signal.throwIfAborted();
    const saved: TextEdit[] = [];
    try {
      for (const edit of edits) {
        edit.save();
        saved.push(edit);
      }
      this.resolver.save(resolution);
    } catch (error) {
      for (const edit of saved) edit.restore();
      throw error;
    }
  }

  private parse(text: string): Package {
    const { settings } = this.session;
    // The manifest's warnings were reported when the project was opened.
    const report = (): void => undefined;
    const { format, manifestPath } = this.project.package;
    if (format === "ipkg") return parseIpkg(text, manifestPath, { role: "root" });
    const document = parseToml(text, manifestPath, manifestLimits(settings.limits));
    const edited = parseElbaManifest(document, { role: "root", report, limits: settings.limits }).package;
    if (edited === undefined) throw new Error("an edit took the package out of its manifest");
    return edited;
  }
}
