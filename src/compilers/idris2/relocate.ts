/** Takes the paths of a job's directory, which is about to be deleted, out of a program for Chez Scheme. */
import { readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { copyAtomically, isFile, isInside, portableRelative, remove } from "../../system/fs/files";
import type { Job } from "../compiler";

/** `source` is the generated file, `NAME_app/NAME.ss`. If it changes, the file that was compiled from it is removed. */
export function relocateChezProgram(job: Job, source: string): void {
  const directory = dirname(source);
  const script = join(directory, "compileChez");
  if (!isFile(source) || !isFile(script)) return;

  // Chez keeps the name of the source in the compiled file.
  const shortPath = portableRelative(job.packageDirectory, dirname(directory));
  const command = readFileSync(script, "utf8").replace(
    /(?<=compile-program ")[^"]*\/(?=[^/"]*\/[^/"]*")/,
    `${shortPath}/`,
  );
  writeFileSync(script, command);

  const generated = readFileSync(source, "latin1");
  let text = generated.replace(/(?<=^\(load-shared-object ")[^"]*\/[^"]*(?="\)$)/gm, (path) => {
    // The directive `lib NAME` loads a shared object from wherever the compiler found it.
    const file = resolve(job.packageDirectory, Buffer.from(path, "latin1").toString());
    if (!isInside(job.directory, file) || !isFile(file)) return path;
    copyAtomically(file, join(directory, basename(file)));
    return basename(path);
  });
  // A profile shows the source, which Chez finds by the end of its path in one of these directories.
  if (command.includes("compile-profile")) {
    const search = '(source-directories (list (getenv "IDRIS2_INC_SRC")))';
    text = text.replace(/(?=\(profile-dump-html\)[\s)]*$)/, search);
  }
  if (text === generated) return;
  writeFileSync(source, text, "latin1");
  remove(source.replace(/ss$/, "so"));
}
