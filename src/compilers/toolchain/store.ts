/**
 * Keeps the installed toolchains in `toolchains/` of elba's data directory, where `clean` and `gc` never look. Each is
 * in a directory named after its version and the checksum of its archive, with a receipt that says how it came here.
 * A toolchain is unpacked and checked in a temporary directory, and appears by one rename. A damaged one is
 * repaired file by file, since installed programs run on its Chez Scheme, and the user may have added libraries to it.
 */
import { renameSync } from "node:fs";
import { join } from "node:path";
import { ElbaError, errorCode } from "../../core/errors";
import type { Limits } from "../../core/limits";
import { compareVersions, parseLooseVersion } from "../../core/version";
import { haveSameContent } from "../../system/fs/blocks";
import {
  copyAtomically,
  isFile,
  makeDirectory,
  readState,
  remove,
  removeIfEmpty,
  removeRecorded,
  temporaryIn,
  writeState,
} from "../../system/fs/files";
import { InputTracker } from "../../system/fs/input-tracker";
import { walkFiles } from "../../system/fs/walk";
import type { ProcessOptions } from "../../system/process/process";
import { compilerPath, receiptName, type ToolchainRecord, tryReadRecord } from "./record";

interface Receipt {
  /** The checksum of the archive. */
  readonly sha256: string;
  /** Whether the user added it. Otherwise elba downloaded it because a project pins it. */
  readonly added: boolean;
}

export interface Toolchain extends Receipt {
  readonly name: string;
  readonly directory: string;
  readonly executable: string;
  readonly record: ToolchainRecord;
}

export interface InstallRequest extends Omit<ProcessOptions, "cwd">, Pick<Receipt, "added"> {
  /** Errors call the archive by this name. */
  readonly name: string;
  readonly limits: Limits;
  readonly isIntact: (toolchain: Toolchain) => boolean;
  /** Puts the archive at `file`, and returns its SHA-256. */
  readonly obtain: (file: string) => Promise<string>;
}

const receiptFormat = 1;
const toolchainName = /^\d[\d.]*-[\da-f]{12}$/;

export class ToolchainStore {
  readonly directory: string;

  constructor(
    dataDirectory: string,
    private readonly tracker = new InputTracker(),
  ) {
    this.directory = join(dataDirectory, "toolchains");
  }

  /** The latest version comes first. */
  list(): Toolchain[] {
    const versionOf = ({ record }: Toolchain) => parseLooseVersion(record.version);
    const toolchains = this.names().flatMap((name) => this.open(name) ?? []);
    return toolchains.sort((left, right) => compareVersions(versionOf(right), versionOf(left)));
  }

  /** Returns the names of all toolchains, including any that has been damaged since it was installed. */
  names(): string[] {
    this.tracker.forgetListings();
    return [...this.tracker.list(this.directory).keys()].filter((name) => toolchainName.test(name));
  }

  find(sha256: string): Toolchain | undefined {
    const named = this.names().filter((name) => name.endsWith(sha256.slice(0, 12)));
    return named.map((name) => this.open(name)).find((toolchain) => toolchain?.sha256 === sha256);
  }

  async install(request: InstallRequest): Promise<Toolchain> {
    const temporary = makeDirectory(temporaryIn(this.directory));
    try {
      const archive = join(temporary, "archive");
      const sha256 = await request.obtain(archive);
      const known = this.find(sha256);
      if (known !== undefined && request.isIntact(known)) return request.added ? this.markAdded(known) : known;

      const unpacked = makeDirectory(join(temporary, "toolchain"));
      const { version } = await unpackAndVerify(archive, unpacked, request);
      const added = request.added || known?.added === true;
      writeState(join(unpacked, receiptName), receiptFormat, { sha256, added } satisfies Receipt);
      return this.publish(unpacked, `${version}-${sha256.slice(0, 12)}`);
    } finally {
      remove(temporary);
      removeIfEmpty(this.directory);
    }
  }

  markAdded(toolchain: Toolchain): Toolchain {
    const receipt: Receipt = { sha256: toolchain.sha256, added: true };
    writeState(join(toolchain.directory, receiptName), receiptFormat, receipt);
    return { ...toolchain, ...receipt };
  }

  remove(name: string): void {
    removeRecorded(join(this.directory, name));
    removeIfEmpty(this.directory);
  }

  private open(name: string): Toolchain | undefined {
    const directory = join(this.directory, name);
    const executable = join(directory, compilerPath);
    this.tracker.observe(join(directory, receiptName));
    const receipt = readState(join(directory, receiptName), receiptFormat) as Receipt | undefined;
    const record = isFile(executable) ? tryReadRecord(directory) : undefined;
    return receipt && record && { ...receipt, name, directory, executable, record };
  }

  /** A copy that is there already is damaged, or another process has installed the same archive meanwhile. */
  private publish(unpacked: string, name: string): Toolchain {
    const destination = join(this.directory, name);
    try {
      renameSync(unpacked, destination);
    } catch (error) {
      if (!["ENOTEMPTY", "EEXIST"].includes(errorCode(error) ?? "")) throw error;
      for (const path of walkFiles(unpacked)) {
        const [from, to] = [join(unpacked, path), join(destination, path)];
        if (!isFile(to) || !haveSameContent(from, to)) copyAtomically(from, to);
      }
      // A stamp knows the toolchain by its receipt, and may hold a warning about the damage.
      copyAtomically(join(unpacked, receiptName), join(destination, receiptName));
    }
    const toolchain = this.open(name);
    if (toolchain !== undefined) return toolchain;
    throw new ElbaError(`\`${destination}\` changed while it was being installed`, {
      hints: ["run the command again"],
    });
  }
}

async function unpackAndVerify(archive: string, directory: string, request: InstallRequest): Promise<ToolchainRecord> {
  const { unpackArchive } = await import("../../system/archive/archive");
  const { verifyToolchain } = await import("./verify");
  await unpackArchive(archive, directory, request);
  try {
    return await verifyToolchain(directory, request);
  } catch (error) {
    if (!(error instanceof ElbaError) || request.signal.aborted) throw error;
    const { message, notes, hints, output } = error;
    throw new ElbaError(`cannot use \`${request.name}\`: ${message}`, { notes, hints, output, cause: error });
  }
}
