/** Gets the compiler's pages for a library. They depend only on compiled files, and are cached under the hash of those. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withTemporaryDirectory } from "../../cache/temporary";
import type { Compiler, LibraryDirectory } from "../../compilers/compiler";
import { type DocsRequest, installedPages } from "../../compilers/repl-docs";
import { ElbaError } from "../../core/errors";
import { reportTask } from "../../core/events";
import { openCache } from "../../session/cache-lock";
import type { Session } from "../../session/session";
import { isFile, listDirectory } from "../../system/fs/files";
import { hashFields, sha256OfFile } from "../../system/hash";
import { walkFiles } from "../../system/fs/walk";
import { capture, describeExit } from "../../system/process/process";

type Request = Omit<DocsRequest, "tempDirectory">;

/** This changes when elba asks the compiler for other pages than before. */
const format = 1;

export class CompilerPages {
  private readonly hashes = new Map<string, string>();

  constructor(
    private readonly session: Session,
    private readonly compiler: Compiler,
  ) {}

  /** Returns the HTML of each page, by the module or namespace that it is about. */
  async get(name: string, request: Request): Promise<Map<string, string>> {
    const cache = openCache(this.session);
    const key = hashFields(
      "docs",
      format,
      this.compiler.identity,
      request.modules,
      request.libraries.map(({ directory }) => this.hashOf(directory)),
      request.installedLibraries.map(({ hash }) => hash),
    );
    const cached = cache.find("modules", key);
    if (cached !== undefined) return readDirectory(cached);
    const pages = await reportTask(this.session.report, "Documenting", name, () =>
      withTemporaryDirectory(cache, (tempDirectory) => this.generate(name, { ...request, tempDirectory })),
    );
    cache.offer("modules", key, undefined, (entry) => {
      for (const [page, html] of pages) writeFileSync(join(entry, `${page}.html`), html);
    });
    return pages;
  }

  /** Returns the pages that were installed with a library, if each of the `modules` has one. */
  findInstalled(library: LibraryDirectory, modules: readonly string[]): Map<string, string> | undefined {
    // Those of Idris 1 lack most of what is in a `namespace` block.
    if (this.compiler.language === "idris1") return undefined;
    const isComplete = (directory: string): boolean => modules.every((name) => isFile(join(directory, `${name}.html`)));
    const found = installedPages(library)
      .map((directory) => join(directory, "docs"))
      .find(isComplete);
    return found === undefined ? undefined : readDirectory(found);
  }

  private async generate(name: string, request: DocsRequest): Promise<Map<string, string>> {
    const { report, signal } = this.session;
    const { command, args, pages, finish, ...processOptions } = await this.compiler.docs(request);
    const exit = await capture(command, args, { ...processOptions, report, signal });
    if (exit.status !== 0 || !isFile(join(pages, "index.html"))) {
      const outcome = exit.status === 0 ? "wrote no pages" : describeExit(exit);
      throw new ElbaError(`cannot document \`${name}\`: the compiler ${outcome}`, { output: exit.output.trimEnd() });
    }
    finish?.();
    return readDirectory(join(pages, "docs"));
  }

  /** Hashes the compiled files that importers read. */
  private hashOf(directory: string): string {
    const { compiler, hashes } = this;
    const isRead = (file: string): boolean => compiler.outputsOf(compiler.moduleOf(file) ?? "")[0] === file;
    const hashFile = (file: string): string[] => [file, sha256OfFile(join(directory, file))];
    const hash = hashes.get(directory) ?? hashFields(walkFiles(directory).filter(isRead).map(hashFile));
    hashes.set(directory, hash);
    return hash;
  }
}

function readDirectory(directory: string): Map<string, string> {
  // pack can add a page with the highlighted source of each module.
  const files = listDirectory(directory).filter(({ name }) => /(?<!\.src)\.html$/.test(name));
  return new Map(files.map(({ name }) => [name.replace(/\.html$/, ""), readFileSync(join(directory, name), "utf8")]));
}
