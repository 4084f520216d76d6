/** Gets all that the compiled files of a subject tell: the compiler's pages, and the facts that those lack. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { withTemporaryDirectory } from "../../cache/temporary";
import { readExports } from "../../compilers/idris1/exports";
import { type DocsRequest, installedPages } from "../../compilers/repl-docs";
import { ElbaError, unlessInvalid } from "../../core/errors";
import { reportTask } from "../../core/events";
import type { Module } from "../../definitions/model";
import { openCache } from "../../session/cache-lock";
import { type BuiltModules, type Definitions, moduleFiles, openDefinitions } from "../../session/definitions";
import type { Session } from "../../session/session";
import { isFile, listDirectory } from "../../system/fs/files";
import { walkFiles } from "../../system/fs/walk";
import { hashFields, sha256OfFile } from "../../system/hash";
import { capture, describeExit } from "../../system/process/process";
import { anchorsOf } from "./elements";
import { type ModuleFacts, readIdris2Facts } from "./facts";
import type { Subject } from "./subjects";

/** It is cached under the hash of those files, so that a repeat runs no compiler. */
export interface Extract {
  /** The HTML of each page, with the module or namespace that it is about. */
  readonly pages: readonly (readonly [name: string, html: string])[];
  readonly facts: readonly (readonly [module: string, facts: ModuleFacts])[];
}

/** This has to change when the same files give another extract than before. */
const format = 2;
const cachedName = "docs.json";

export class Extractor {
  private readonly hashes = new Map<string, string>();
  /** This is undefined if elba cannot read the compiler's files as definitions. */
  private readonly definitions: Definitions | undefined;

  constructor(
    private readonly session: Session,
    private readonly built: BuiltModules,
  ) {
    this.definitions = unlessInvalid(() => openDefinitions(built));
  }

  async get(subject: Subject): Promise<Extract> {
    const { name, request, files } = subject;
    const cache = openCache(this.session);
    const key = hashFields(
      "docs",
      format,
      this.built.compiler.identity,
      [...files].map(([module, file]) => [module, file !== undefined]),
      request.libraries.map(({ directory }) => this.hashOf(directory)),
      request.installedLibraries.map(({ hash }) => hash),
    );
    const cached = cache.find("modules", key);
    if (cached !== undefined) return JSON.parse(readFileSync(join(cached, cachedName), "utf8")) as Extract;

    const extract = await reportTask(this.session.report, "Documenting", name, async () => {
      const pages =
        this.findInstalled(subject) ??
        (await withTemporaryDirectory(cache, (tempDirectory) => this.generate(name, { ...request, tempDirectory })));
      return { pages, facts: this.readFacts(subject, pages) };
    });
    cache.offer("modules", key, undefined, (entry) => writeFileSync(join(entry, cachedName), JSON.stringify(extract)));
    return extract;
  }

  /** Returns the pages that were installed with a library. Those of Idris 1 lack most of what is in a `namespace`. */
  private findInstalled({ installed, request, language }: Subject): Extract["pages"] | undefined {
    if (installed === undefined || language === "idris1") return undefined;
    const found = installedPages(installed)
      .map((directory) => join(directory, "docs"))
      .find((directory) => request.modules.every((name) => isFile(join(directory, `${name}.html`))));
    return found === undefined ? undefined : readDirectory(found);
  }

  private async generate(name: string, request: DocsRequest): Promise<Extract["pages"]> {
    const { report, signal } = this.session;
    const { command, args, pages, start, finish, ...processOptions } = await this.built.compiler.docs(request);
    const options = { ...processOptions, report, signal };
    const exit = await (start?.(args, options) ?? capture(command, args, options));
    if (exit.status !== 0 || !isFile(join(pages, "index.html"))) {
      const outcome = exit.status === 0 ? "wrote no pages" : describeExit(exit);
      throw new ElbaError(`cannot document \`${name}\`: the compiler ${outcome}`, { output: exit.output.trimEnd() });
    }
    finish?.();
    return readDirectory(join(pages, "docs"));
  }

  private readFacts(subject: Subject, pages: Extract["pages"]): Extract["facts"] {
    const { language, files, request } = subject;
    if (language === "idris1") {
      return request.modules.map((module) => {
        const exported = readExports(join(request.directory, ...this.built.compiler.outputsOf(module)));
        return [module, { exports: exported?.map(({ name }) => name) }];
      });
    }
    const listed = new Set(pages.flatMap(([, html]) => anchorsOf(html)));
    const factsOf = (module: Module) => readIdris2Facts(module, listed, files.get(module.name) !== undefined);
    // The pages are of use without the facts.
    return (
      unlessInvalid(() => this.openModules(subject).map((module) => [module.name, factsOf(module)] as const)) ?? []
    );
  }

  private openModules({ name, files, request: { directory } }: Subject): Module[] {
    if (this.definitions === undefined) return [];
    const { model, libraries, installed } = this.definitions;
    const filesOf = (module: string) => moduleFiles(this.built.compiler, directory, module, () => undefined);
    const dependencies = [...libraries.values(), ...installed];
    const [first = ""] = files.keys();
    const library = dependencies.find((group) => group.modules().get(first)?.compiled === filesOf(first).compiled);
    const own = new Map([...files.keys()].map((module) => [module, filesOf(module)]));
    const group = library ?? { package: name, isBuiltIn: false, modules: () => own, dependencies };
    return model.modulesOf(group).filter((module) => files.has(module.name));
  }

  private hashOf(directory: string): string {
    const hashFile = (file: string): string[] => [file, sha256OfFile(join(directory, file))];
    const isOutput = (file: string): boolean => this.built.compiler.moduleOf(file) !== undefined;
    const hash = this.hashes.get(directory) ?? hashFields(walkFiles(directory).filter(isOutput).map(hashFile));
    this.hashes.set(directory, hash);
    return hash;
  }
}

function readDirectory(directory: string): Extract["pages"] {
  // pack can add a page with the highlighted source of each module.
  const files = listDirectory(directory).filter(({ name }) => /(?<!\.src)\.html$/.test(name));
  return files.map(({ name }) => [name.replace(/\.html$/, ""), readFileSync(join(directory, name), "utf8")]);
}
