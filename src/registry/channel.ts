/**
 * Publishes without a server. A channel is an index directory on this machine, together with the user's own commands
 * that share it with everybody else, such as `git pull` and `git push`. Publishing has these steps:
 *
 * 1. Run the `sync` command. The caller then builds and checks the package.
 * 2. Run the `pre` command.
 * 3. Write a marker file in elba's data directory, which says that the change is unfinished.
 * 4. Copy the archive into the index directory, and then add its entry.
 * 5. Run the `post` command, and remove the marker once that has succeeded.
 *
 * After a failure or a kill, running the same elba command again finds the marker and resumes the change.
 */
import { realpathSync } from "node:fs";
import { join } from "node:path";
import type { ChannelSettings } from "../config/model";
import { ElbaError } from "../core/errors";
import type { Report } from "../core/events";
import { verbs } from "../core/events";
import type { Limits } from "../core/limits";
import type { PackageName } from "../core/names";
import { quoteWord } from "../core/shell";
import type { Version } from "../core/version";
import { archivesDirectory } from "../indices/entries";
import { entryPath, type JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import { isDirectory, isFile, remove, removeRecorded, writeAtomically } from "../system/fs/files";
import { withLock } from "../system/fs/lock";
import { hashFields } from "../system/hash";
import type { Environment } from "../system/process/environment";
import { capture, describeExit, runAttached, shellCommand } from "../system/process/process";
import type { Destination } from "./destination";
import { IndexDirectory } from "./index-directory";
import type { ArchiveFile } from "./package-archive";
import { AlreadyPublished } from "./release";

export interface ChannelOptions {
  readonly env: Environment;
  /** The locks and marker files go in this directory, so that they stay out of the channel's commits. */
  readonly dataDirectory: string;
  readonly limits: Limits;
  /** If this is true, the commands get the terminal, so that git can ask for a login. */
  readonly interactive: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** The change that is being made. The commands get it as `{{ placeholders }}` and as environment variables. */
export interface Change {
  readonly action: "publish" | "yank" | "unyank";
  readonly name: string;
  readonly version: string;
}

/** No group has a dot in its name, so this directory cannot be mistaken for a group. */
const tempDirectory = ".elba-tmp";

export class Channel implements Destination {
  readonly label: string;
  private readonly directory: IndexDirectory;

  constructor(
    private readonly settings: ChannelSettings,
    private readonly change: Change,
    private readonly options: ChannelOptions,
  ) {
    const { name, root } = settings;
    this.label = `the channel \`${name}\``;
    this.directory = new IndexDirectory(root, join(root, tempDirectory), options.limits);
    if (!isDirectory(root)) {
      throw new ElbaError(`${this.label} has no directory at \`${root}\``, {
        hints: [`clone its index there, or start one with \`elba index init ${quoteWord(root)}\``],
      });
    }
  }

  prepare(): Promise<void> {
    return this.locked(() => this.run("sync"));
  }

  index(): Promise<JsonIndex> {
    return this.directory.read();
  }

  publish(pkg: Package, archive: ArchiveFile): Promise<void> {
    const { checksum } = archive;
    const path = `${archivesDirectory}/${entryPath(pkg.name)}/${pkg.version.text}.tar.gz`;
    return this.locked(async () => {
      try {
        await this.directory.validate(pkg, checksum);
      } catch (error) {
        if (error instanceof AlreadyPublished && error.checksum === checksum && this.isUnfinished()) {
          this.directory.addToListing(pkg.name);
          return this.finish();
        }
        throw error;
      }
      await this.run("pre");
      // `pre` may have pulled other people's changes, so the package is checked again.
      const entry = await this.directory.validate(pkg, checksum);
      writeAtomically(this.markerFile(), "");
      this.directory.putCopy(join(this.settings.root, path), archive.path);
      await this.directory.add(pkg.name, { ...entry, location: `tar+file://./${path}` });
      await this.finish();
    });
  }

  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<void> {
    return this.locked(async () => {
      const entry = await this.directory.published(name, version);
      if (entry.yanked !== yanked) {
        await this.run("pre");
        writeAtomically(this.markerFile(), "");
        await this.directory.setYanked(name, version, yanked);
      }
      if (this.isUnfinished()) await this.finish();
    });
  }

  private async finish(): Promise<void> {
    this.removeTempDirectory();
    await this.run("post");
    remove(this.markerFile());
  }

  private locked(work: () => Promise<void>): Promise<void> {
    const { report, signal } = this.options;
    return withLock(`${this.stateFile()}.lock`, { report, signal, subject: this.label }, () => {
      this.removeTempDirectory();
      return work();
    });
  }

  private removeTempDirectory(): void {
    removeRecorded(join(this.settings.root, tempDirectory));
  }

  private isUnfinished(): boolean {
    return isFile(this.markerFile());
  }

  private markerFile(): string {
    const { action, name, version } = this.change;
    return `${this.stateFile(action, entryPath(name as PackageName), version)}.unfinished`;
  }

  private stateFile(...fields: string[]): string {
    return join(
      this.options.dataDirectory,
      "channels",
      hashFields(realpathSync(this.settings.root), fields).slice(0, 32),
    );
  }

  private async run(step: "sync" | "pre" | "post"): Promise<void> {
    const { report, signal, interactive } = this.options;
    const template = this.settings[step];
    if (template === undefined) return;
    const [command, args] = expandCommand(template, this.change);
    const env = {
      ...this.options.env,
      // Inside a git hook these three name the user's project, and git would commit there.
      GIT_DIR: undefined,
      GIT_WORK_TREE: undefined,
      GIT_INDEX_FILE: undefined,
      ELBA_CHANNEL_ACTION: this.change.action,
      ELBA_PACKAGE_NAME: this.change.name,
      ELBA_PACKAGE_VERSION: this.change.version,
    };
    const processOptions = { cwd: this.settings.root, env, signal, report };
    report({ type: "status", verb: verbs.running, subject: `\`${step}\` of ${this.label}` });
    const exit = interactive
      ? { status: await runAttached(command, args, processOptions), signal: null, output: undefined }
      : await capture(command, args, processOptions);
    signal.throwIfAborted();
    if (exit.status === 0) return;
    const message = `the \`${step}\` command of ${this.label} ${describeExit(exit)}`;
    // A pull fails while an earlier run's files are uncommitted, and only `post` can commit them.
    if (step !== "post" && this.isUnfinished()) {
      report({ type: "warning", message: `${message}; going on with the change that an earlier run left unfinished` });
      return;
    }
    throw new ElbaError(message, {
      output: exit.output,
      hints: [
        step === "post"
          ? `the change is in \`${this.settings.root}\`; mend the cause, and the same elba command runs \`post\` again`
          : "mend the cause, and run the same elba command again",
      ],
    });
  }
}

/** Fills in the placeholders of a command. A string runs in a shell, and an array is a program with its arguments. */
function expandCommand(template: string | readonly string[], change: Change): readonly [string, readonly string[]] {
  const placeholder = /\{\{\s*(action|name|version)\s*\}\}/g;
  if (typeof template === "string") {
    // Of the characters in a name or a version, only a prime means anything to a shell, and nothing to `cmd.exe`.
    const quote = (text: string): string =>
      text.includes("'") && process.platform !== "win32" ? quoteWord(text) : text;
    return shellCommand(template.replace(placeholder, (_, key: keyof Change) => quote(change[key])));
  }
  const words = template.map((word) => word.replace(placeholder, (_, key: keyof Change) => change[key]));
  return [words[0] ?? "", words.slice(1)];
}
