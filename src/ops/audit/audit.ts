/** Implements `audit`, which checks a project exactly and then says what in it is unfinished or taken on trust. */
import { ElbaError } from "../../core/errors";
import { type FindingKind, parseFindingKinds } from "../../core/finding-kinds";
import { compareText } from "../../core/names";
import { assumptionsOf } from "../../definitions/assumptions";
import { type Finding, findingsIn, placeOf } from "../../definitions/findings";
import type { Entry, Module } from "../../definitions/model";
import { answersTo, fullNameOf } from "../../definitions/names";
import { printType } from "../../definitions/print";
import { withSharedCacheLock } from "../../session/cache-lock";
import { compilerFor } from "../../session/compiler";
import { requireReadable } from "../../session/definitions";
import { openProject } from "../../session/manifests";
import type { CompileOptions, TargetChoice } from "../../session/options";
import type { Session } from "../../session/session";
import { buildProject } from "../build/build-project";
import { AuditScope } from "./scope";

export interface AuditOptions
  extends Omit<CompileOptions, "incremental">, Omit<TargetChoice, "single" | "exportLists"> {
  /** Says what these definitions rest on, in any package, instead of listing the findings of the whole package. */
  readonly names?: readonly string[];
  /** Also lists the findings of the dependencies. */
  readonly deps?: boolean;
  /** Also looks inside the built-in libraries, which are otherwise trusted. */
  readonly builtIn?: boolean;
  /** Kinds of findings, or `all`, to deny besides those that the manifest and the settings deny. */
  readonly deny?: readonly string[];
}

/** A definition, or a place in one. */
export interface AuditPlace {
  readonly package: string;
  readonly module: string;
  /** The full name of the definition. A finding in a `%transform` or a top-level script has none. */
  readonly definition?: string;
  /** The source file. It is missing if the library was installed without its sources. */
  readonly file?: string;
  /** Lines and columns count from 1. They are missing if a script has generated the code without a position. */
  readonly line?: number;
  readonly column?: number;
}

export interface AuditFinding extends AuditPlace {
  readonly kind: FindingKind;
  /** What was found, as the rest of a sentence that starts with the definition's name. */
  readonly message: string;
  /** Whether it fails the audit. */
  readonly denied: boolean;
  /** Whether the `allow` list names its definition. */
  readonly allowed: boolean;
  /** With `names`, the definitions that lead to it, from the one that was asked about to the one that has it. */
  readonly chain?: readonly string[];
}

export interface AuditReport {
  readonly package: string;
  /** The number of modules whose findings are listed. It is missing with `names`. */
  readonly modules?: number;
  /** With `names`, the definitions that those mean. Each finding's chain starts with one of them. */
  readonly definitions?: readonly (AuditPlace & { readonly definition: string; readonly type: string })[];
  readonly findings: readonly AuditFinding[];
  /** The number of findings that fail the audit. */
  readonly denied: number;
}

/** Returns the findings, denied or not. It throws if the build fails, or if a compiled file cannot be read. */
export function audit(session: Session, options: AuditOptions = {}): Promise<AuditReport> {
  return withSharedCacheLock(session, async () => {
    const { names = [], deps = false, builtIn = false, deny = [], ...buildOptions } = options;
    const project = openProject(session, options);
    const policies = [project.package.audit, session.settings.audit];
    const denied = new Set([...deny.flatMap(parseFindingKinds), ...policies.flatMap((policy) => policy?.deny ?? [])]);
    const allowed = policies.flatMap((policy) => policy?.allow ?? []);
    requireReadable(await compilerFor(session, project.package, undefined, options));

    const built = await buildProject(session, { ...buildOptions, project, goal: "check", incremental: "exact" });
    const scope = new AuditScope(built);
    const judge = (finding: Finding, chain?: readonly Entry[]): AuditFinding => {
      const place = describePlace(finding.module, finding.holder, finding.at);
      const isAllowed = allowed.some((name) => covers(name, place.definition));
      const { kind, message } = finding;
      const verdict = { denied: denied.has(kind) && !isAllowed, allowed: isAllowed };
      return { kind, ...place, message, ...verdict, chain: chain && namesOf(chain, place.definition) };
    };

    const result =
      names.length > 0
        ? auditDefinitions([...new Set(names.flatMap((name) => scope.find(name)))], builtIn, judge)
        : auditModules(scope.modules({ deps, builtIn }), judge);
    if (result.modules === 0) throw new ElbaError(`\`${project.package.name}\` has no modules to audit`);
    for (const name of allowed.filter((one) => !scope.has(one))) {
      session.report({ type: "warning", message: `the audit allows \`${name}\`, but there is no such definition` });
    }
    return { package: project.package.name, ...result, denied: result.findings.filter((one) => one.denied).length };
  });
}

type Judge = (finding: Finding, chain?: readonly Entry[]) => AuditFinding;
type Result = Pick<AuditReport, "modules" | "definitions" | "findings">;

function auditModules(modules: readonly Module[], judge: Judge): Result {
  const findings = modules.flatMap((module) =>
    inOrder([...findingsIn(module).values()].flat().map((finding) => judge(finding))),
  );
  // Two programs can each compile the same source.
  const sources = new Set(modules.map(({ files }) => files.findSource() ?? files.compiled));
  return { modules: sources.size, findings: distinct(findings) };
}

function auditDefinitions(entries: readonly Entry[], builtIn: boolean, judge: Judge): Result {
  const definitions = entries.map((entry) => ({
    ...describePlace(entry.module, entry, placeOf(entry)),
    definition: fullNameOf(entry),
    type: printType(entry),
  }));
  const findings = entries.flatMap((entry) =>
    inOrder(assumptionsOf(entry, builtIn).map(({ finding, chain }) => judge(finding, chain))),
  );
  return { definitions: distinct(definitions), findings: distinct(findings) };
}

function describePlace(module: Module, entry: Entry | undefined, at: Finding["at"]): AuditPlace {
  return {
    package: module.group.package,
    module: module.name,
    definition: entry && fullNameOf(entry),
    file: module.files.findSource(),
    line: at && at.line + 1,
    column: at && at.column + 1,
  };
}

/** A hole is a definition to the compiler, but a chain ends at the definition that has it. */
function namesOf(chain: readonly Entry[], last: string | undefined): string[] {
  const names = chain.filter((entry, at) => at === 0 || entry.read().kind !== "hole").map(fullNameOf);
  return [...names, ...(last === undefined ? [] : [last])].filter((name, at, all) => name !== all[at - 1]);
}

/** Allowing an implementation allows its methods. */
function covers(allowed: string, definition: string | undefined): boolean {
  if (definition === undefined) return false;
  const implementation = /^(.*\))\.[^.]+$/.exec(definition)?.[1];
  return [definition, implementation].some((name) => name !== undefined && answersTo(name, allowed));
}

function inOrder(findings: readonly AuditFinding[]): AuditFinding[] {
  return findings.toSorted(
    (left, right) =>
      compareText(left.package, right.package) ||
      compareText(left.module, right.module) ||
      (left.line ?? 0) - (right.line ?? 0) ||
      (left.column ?? 0) - (right.column ?? 0) ||
      compareText(left.message, right.message),
  );
}

function distinct<T>(items: readonly T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}
