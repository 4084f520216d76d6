/**
 * Publishing without a server: the entry and the archive go into an index directory, and the user's commands carry the
 * directory to everybody else.
 *
 *     sync, (the package is built and checked), pre, the archive, the entry, post
 *
 * From before the directory changes until `post` has succeeded, a mark in the data directory says that the change is
 * unfinished. After a failure or a kill, the same command finds the mark and goes on from where the first one stopped.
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
import { compareVersions, type Version } from "../core/version";
import { entryPath, type JsonIndex } from "../indices/json-index";
import type { Package } from "../manifest/package";
import { isDirectory, isFile, remove, removeRecorded, writeAtomically } from "../system/fs/files";
import { withLock } from "../system/fs/lock";
import { hashFields } from "../system/hash";
import type { Environment } from "../system/process/environment";
import { capture, describeExit, formatCommand, runAttached, shellCommand } from "../system/process/process";
import type { Destination } from "./destination";
import { IndexDirectory, NotPublished } from "./index-directory";
import type { ArchiveFile } from "./package-archive";
import { AlreadyPublished } from "./release";

export interface ChannelOptions {
  readonly env: Environment;
  /** Holds the locks and the marks, which must not get into the channel's commits. */
  readonly dataDirectory: string;
  readonly limits: Limits;
  /** Whether the commands get the terminal, on which git can ask for a login. */
  readonly interactive: boolean;
  readonly report: Report;
  readonly signal: AbortSignal;
}

/** What the commands are told. */
export interface Change {
  readonly action: "publish" | "yank" | "unyank";
  readonly name: string;
  readonly version: string;
}

/** No group has a dot in its name, so this directory and the next are never taken for one. */
const archivesDirectory = "archives.d";
const scratchDirectory = ".elba-tmp";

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
    this.directory = new IndexDirectory(root, join(root, scratchDirectory), options.limits);
    if (!isDirectory(root)) {
      throw new ElbaError(`${this.label} has no directory at \`${root}\``, {
        hints: ["clone its index there, or start one with `elba index init`"],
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
        await this.directory.admit(pkg, checksum);
      } catch (error) {
        if (error instanceof AlreadyPublished && error.checksum === checksum && this.isUnfinished()) {
          this.directory.list(pkg.name);
          return this.finish();
        }
        throw error;
      }
      await this.run("pre");
      // `pre` may have pulled.
      const entry = await this.directory.admit(pkg, checksum);
      writeAtomically(this.mark(), "");
      this.directory.putCopy(join(this.settings.root, path), archive.path);
      await this.directory.add(pkg.name, { ...entry, location: `tar+file://./${path}` });
      await this.finish();
    });
  }

  setYanked(name: PackageName, version: Version, yanked: boolean): Promise<void> {
    return this.locked(async () => {
      const entries = await (await this.index()).entries(name);
      const entry = entries.find((candidate) => compareVersions(candidate.version, version) === 0);
      if (entry === undefined) throw new NotPublished(name, version);
      if (entry.yanked !== yanked) {
        await this.run("pre");
        writeAtomically(this.mark(), "");
        await this.directory.setYanked(name, version, yanked);
      }
      if (this.isUnfinished()) await this.finish();
    });
  }

  private async finish(): Promise<void> {
    this.tidy();
    await this.run("post");
    remove(this.mark());
  }

  private locked(work: () => Promise<void>): Promise<void> {
    const { report, signal } = this.options;
    return withLock(`${this.stateFile()}.lock`, { report, signal, subject: this.label }, () => {
      this.tidy();
      return work();
    });
  }

  private tidy(): void {
    removeRecorded(join(this.settings.root, scratchDirectory));
  }

  private isUnfinished(): boolean {
    return isFile(this.mark());
  }

  private mark(): string {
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
    const written = this.settings[step];
    if (written === undefined) return;
    const { action, name, version } = this.change;
    const fill = (text: string, quote: (value: string) => string): string =>
      text.replace(/\{\{\s*(action|name|version)\s*\}\}/g, (_, key: keyof Change) => quote(this.change[key]));
    const words = typeof written === "string" ? [] : written.map((word) => fill(word, String));
    const line = typeof written === "string" ? fill(written, quoteWord) : formatCommand(words[0] ?? "", words.slice(1));
    const [command, args] = typeof written === "string" ? shellCommand(line) : [words[0] ?? "", words.slice(1)];
    const env = {
      ...this.options.env,
      // Inside a git hook these name the user's project, and git would commit there.
      ...{ GIT_DIR: undefined, GIT_WORK_TREE: undefined, GIT_INDEX_FILE: undefined },
      ...{ ELBA_CHANNEL_ACTION: action, ELBA_PACKAGE_NAME: name, ELBA_PACKAGE_VERSION: version },
    };
    const where = { cwd: this.settings.root, env, signal, report };
    report({ type: "status", verb: verbs.running, subject: `\`${step}\` of ${this.label}` });
    const exit = interactive
      ? { status: await runAttached(command, args, where), signal: null, output: undefined }
      : await capture(command, args, where);
    signal.throwIfAborted();
    if (exit.status === 0) return;
    const message = `the \`${step}\` command of ${this.label} ${describeExit(exit)}`;
    // A pull refuses a directory with uncommitted files, and here only `post` can commit them.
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
