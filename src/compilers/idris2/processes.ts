/**
 * Divides the modules of a job among processes, so that each comes out as it would if it were compiled alone.
 *
 * Between two modules the compiler resets everything but its options (`clearCtxt` in `Core/Context.idr`). So these
 * pragmas stay in effect for whatever the process compiles next:
 *
 * - `%pair`, `%rewrite` and those that name a conversion, which are also written into every later output. Loading an
 *   import that has one replaces it, so it does no harm to a module that gets it from an import anyway.
 * - `%foreign_impl`, which is written there too, and is only ever added to.
 * - `%logging` and `%search_timeout`.
 * - `%language`, which decides only whether `%runElab` is allowed.
 *
 * Most jobs need one process. It takes the modules that pass on the fewest pragmas first.
 */
import { readHeader } from "../../manifest/source/header";
import { codeOf } from "../../manifest/source/literate";
import { findTokens } from "../../manifest/source/tokens";
import type { CarriedState, JobModule } from "../compiler";
import { conversionPragmas, passedOnPragmas } from "./ttc/module";

/** No module may follow in a process that has one of these in effect. */
const lastingPragmas = ["%foreign_impl", "%logging", "%search_timeout"];

/** What the prelude passes on, which every module imports unless an option says otherwise. */
const preludePragmas = ["%pair", "%rewrite", ...conversionPragmas.slice(0, 4)];

export interface Process {
  readonly modules: readonly JobModule[];
  /** The lines of a module to compile first, which sets up what the first of `modules` inherits. */
  readonly primer?: readonly string[];
  /** Whether the modules come out the same in any order that puts each after its imports. */
  readonly isOrderFree: boolean;
}

export function carriedStateOf(text: string, file: string): CarriedState {
  const found = findTokens(codeOf(text, file, "idris2"), ["%language", "%runElab", "%foreign_impl", "ElabReflection"]);
  const enabledAt = found.findIndex((token, at) => token === "%language" && found[at + 1] === "ElabReflection");
  return {
    enablesScripts: enabledAt >= 0,
    needsScripts: found.slice(0, enabledAt < 0 ? undefined : enabledAt).includes("%runElab"),
    implementsForeign: found.includes("%foreign_impl"),
  };
}

interface Member extends CarriedState {
  readonly module: JobModule;
  /** The pragmas that its imports put into effect. */
  readonly loaded: ReadonlySet<string>;
  /** Those, and the ones that it passes on itself. */
  readonly passedOn: ReadonlySet<string>;
  readonly endsProcess: boolean;
}

/** `modules` are in an order that puts each after its imports. `pragmasOf` answers for a module outside them. */
export function planProcesses(
  modules: readonly JobModule[],
  hasPrelude: boolean,
  pragmasOf: (module: string) => Iterable<string>,
): Process[] {
  // A module on its own needs no look at its imports.
  const members = describeMembers(modules, hasPrelude, modules.length > 1 ? pragmasOf : () => []);
  const groups: Member[][] = [];
  for (const member of members.toSorted((left, right) => left.passedOn.size - right.passedOn.size)) {
    const group = groups.at(-1);
    if (group !== undefined && canFollow(member, group)) group.push(member);
    else groups.push([member]);
  }
  return groups.map((group) => ({
    modules: group.map(({ module }) => module),
    primer: group[0] && primerFor(group[0].module),
    isOrderFree: group.every(
      ({ loaded, needsScripts, endsProcess }) =>
        group.length === 1 || (loaded.size === group.at(-1)?.passedOn.size && !needsScripts && !endsProcess),
    ),
  }));
}

function describeMembers(
  modules: readonly JobModule[],
  hasPrelude: boolean,
  pragmasOf: (module: string) => Iterable<string>,
): Member[] {
  const members = new Map<string, Member>();
  for (const module of modules) {
    const text = module.source.toString();
    const imports = readHeader(text, module.file, "idris2").imports.map((imported) => imported.module);
    const passedOnBy = (name: string): string[] => [...(members.get(name)?.passedOn ?? pragmasOf(name))];
    const loaded = new Set([...imports, ...(module.inherits?.modules ?? [])].flatMap(passedOnBy));
    if (hasPrelude) for (const pragma of preludePragmas) loaded.add(pragma);
    const own = findTokens(codeOf(text, module.file, "idris2"), [...passedOnPragmas, ...lastingPragmas]);
    members.set(module.name, {
      ...carriedStateOf(text, module.file),
      module,
      loaded,
      passedOn: new Set([...loaded, ...own.filter((pragma) => passedOnPragmas.includes(pragma))]),
      endsProcess: [...loaded, ...own].some((pragma) => lastingPragmas.includes(pragma)),
    });
  }
  return [...members.values()];
}

function canFollow({ module, loaded, needsScripts }: Member, group: readonly Member[]): boolean {
  const last = group.at(-1);
  if (last === undefined || last.endsProcess || (module.inherits?.modules.length ?? 0) > 0) return false;
  const hasScripts = group.some((earlier) => earlier.enablesScripts || earlier.module.inherits?.scripts === true);
  if (needsScripts && hasScripts !== (module.inherits?.scripts === true)) return false;
  return [...last.passedOn].every((pragma) => loaded.has(pragma));
}

function primerFor({ inherits }: JobModule): string[] | undefined {
  if (inherits === undefined) return undefined;
  return [
    ...inherits.modules.map((name) => `import ${name}`),
    ...(inherits.scripts ? ["%language ElabReflection"] : []),
  ];
}
