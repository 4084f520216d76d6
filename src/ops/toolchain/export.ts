/** Implements `toolchain export`, which writes the Idris 2 in use as one archive that runs from any directory. */
import { renameSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { Idris2 } from "../../compilers/idris2/idris2";
import { requireLinux } from "../../compilers/toolchain/bundle";
import type { ToolchainContents } from "../../compilers/toolchain/contents";
import { recordName } from "../../compilers/toolchain/record";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { describeRelease } from "../../indices/collection-choice";
import { installationHint } from "../../resolve/builtin";
import { compilerFor } from "../../session/compiler";
import type { ProjectOptions, Session } from "../../session/session";
import { archiveEnd, fileBlocks, memberBlocks } from "../../system/archive/create";
import { writeGzip } from "../../system/archive/gzip";
import { isDirectory, remove, temporaryIn } from "../../system/fs/files";
import { sha256OfFile } from "../../system/hash";
import { compilerWantedHere } from "./list";

export interface ExportedToolchain {
  readonly file: string;
  readonly bytes: number;
  readonly sha256: string;
  readonly version: string;
  readonly commit?: string;
  readonly platform: string;
  /** The shared libraries that a machine needs in order to run the toolchain. */
  readonly systemLibraries: readonly string[];
}

/** Writes the project's Idris 2, with its libraries and Chez Scheme, to one archive. It needs Linux. */
export async function exportToolchain(
  session: Session,
  options: ProjectOptions & { readonly file: string },
): Promise<ExportedToolchain> {
  requireLinux("`elba toolchain export`", "on other systems, install Idris 2 on each machine");
  const file = resolve(session.cwd, options.file);
  if (isDirectory(file)) {
    throw new ElbaError(`\`${file}\` is a directory`, { hints: ["name the file to write, such as `idris2.tar.gz`"] });
  }
  const wanted = compilerWantedHere(session, options) ?? { format: "ipkg" };
  // What an Idris 1 project asks of its compiler says nothing about Idris 2.
  const ofIdris2 = wanted.language === "idris1" ? { format: wanted.format } : wanted;
  const compiler = await compilerFor(session, { ...ofIdris2, language: "idris2" }, undefined, options);
  if (!(compiler instanceof Idris2)) throw new Error("the compiler for Idris 2 is of another class");

  warnOfMissingLibraries(session, compiler);

  const temporary = temporaryIn(dirname(file));
  try {
    const subject = `${describeRelease(compiler)}, at ${compiler.executable}`;
    const { version, commit, platform, systemLibraries } = await reportTask(
      session.report,
      "Packing",
      subject,
      async () => {
        const contents = await compiler.toolchainContents();
        await writeGzip(temporary, tarBlocks(contents), 6, session.signal);
        return contents.record;
      },
    );
    renameSync(temporary, file);
    return { file, bytes: statSync(file).size, sha256: sha256OfFile(file), version, commit, platform, systemLibraries };
  } finally {
    remove(temporary);
  }
}

/** pack builds these only on demand, and a machine that has only the toolchain cannot add them. */
function warnOfMissingLibraries({ report }: Session, compiler: Idris2): void {
  const missing = ["contrib", "linear", "network", "test"].filter((name) => !compiler.installed.has(name));
  if (missing.length === 0) return;
  report({
    type: "warning",
    message: `this compiler lacks \`${missing.join("`, `")}\`, and so will the toolchain`,
    hints: missing.flatMap((name) => installationHint(name, compiler) ?? []),
  });
}

function* tarBlocks({ record, files }: ToolchainContents): Generator<Uint8Array> {
  const top = `idris2-${record.version}-${record.platform}`;
  const buffer = Buffer.allocUnsafe(256 * 1024);
  yield* memberBlocks({ path: `${top}/${recordName}`, content: Buffer.from(`${JSON.stringify(record, null, 2)}\n`) });
  for (const file of files) {
    const path = `${top}/${file.path}`;
    if ("from" in file) yield* fileBlocks(path, file.from, buffer);
    else yield* memberBlocks({ path, content: Buffer.from(file.script), executable: true });
  }
  yield archiveEnd;
}
