/** Looks for a compiler that suits a package better than the one on the PATH. */
import { realpathSync } from "node:fs";
import { meetsLanguageVersion } from "../../build/language";
import type { Compiler } from "../../compilers/compiler";
import {
  commandsOnPath,
  type FoundCompiler,
  packCompilers,
  toolchainCompiler,
  tryCompiler,
} from "../../compilers/discover";
import type { ProbeContext } from "../../compilers/probe";
import { compilerCommands, NoCompilerError } from "../../compilers/select";
import { ToolchainStore } from "../../compilers/toolchain/store";
import { formatConstraint } from "../../core/constraint-text";
import { ElbaError } from "../../core/errors";
import type { Language } from "../../core/language";
import { formatVersion } from "../../core/version";
import { type CompilerRelease, isFor, releasesDiffer } from "../../indices/collection-choice";
import type { Session } from "../session";
import { type Choice, type ChoiceOptions, opened, type WantedCompiler } from "./choice";
import { type CollectionTarget, findCollectionTarget } from "./collection";

type Requirements = WantedCompiler & { readonly language: Language };

/** How well a compiler suits a package. Another commit of a collection's version usually compiles its packages. */
const fits = { unusable: 0, otherVersion: 1, otherCommit: 2, fully: 3 };

/** `standard` is the compiler on the PATH, or the reason why there is none. */
export async function findBetterCompiler(
  session: Session,
  wanted: Requirements,
  standard: Compiler | ElbaError,
  options: ChoiceOptions,
): Promise<Choice | undefined> {
  const { context } = options;
  const others = await otherCompilers(session, wanted.language, standard, context);
  if (others.length === 0) return undefined;
  const { collection } = wanted;
  const target = collection === undefined ? undefined : await findCollectionTarget(session, collection, options);
  const fitOf = (compiler: CompilerRelease): number => fit(compiler, wanted, target);
  // pack names its directories by commit, and only the compiler itself can tell whether that commit is a release.
  const bestCase = (found: FoundCompiler): number =>
    found.origin === "pack" && meetsLanguageVersion(wanted, { version: found.version })
      ? fit(found, { format: wanted.format }, target)
      : fitOf(found);

  const isBroken = standard instanceof ElbaError && !(standard instanceof NoCompilerError);
  if (isBroken && collection !== undefined && target === undefined) return undefined;
  const least = standard instanceof ElbaError ? (isBroken ? fits.fully : fits.unusable) : fitOf(standard) + 1;
  // A broken compiler is the user's to repair, unless the package asks for another or the user has added one.
  const hasRequirement = collection !== undefined || wanted.langversion !== undefined;
  const eligible = others.filter(
    (found) => bestCase(found) >= least && (!isBroken || hasRequirement || found.origin === "elba"),
  );

  for (const found of eligible.toSorted((left, right) => bestCase(right) - bestCase(left))) {
    const compiler = await found.open().catch((error: unknown) => skip(session, found, error));
    if (compiler === undefined || (least > fits.unusable && !meetsLanguageVersion(wanted, compiler))) continue;
    // The compiler on the PATH may work next time.
    if (isBroken && !hasRequirement) context.tracker.markUncacheable();
    return opened("search", explain(wanted, standard), compiler);
  }
  return undefined;
}

/** Returns the compiler on this machine that suits a collection best, if that is better than the one in use. */
export async function findCompilerFor(
  session: Session,
  target: CollectionTarget,
  inUse: Compiler,
  context: ProbeContext,
): Promise<FoundCompiler | undefined> {
  const fitOf = (compiler: CompilerRelease): number => fit(compiler, { format: "ipkg" }, target);
  // A setting may have chosen the compiler in use, and then the first on the PATH is a candidate too.
  const [first] = commandsOnPath(compilerCommands.idris2, context);
  const standard = first === undefined ? [] : [await tryCompiler(first, context, false)];
  return [...standard.filter((found) => "open" in found), ...(await otherCompilers(session, "idris2", inUse, context))]
    .filter((found) => found.language === "idris2" && fitOf(found) > fitOf(inUse))
    .sort((left, right) => fitOf(right) - fitOf(left))[0];
}

function fit(compiler: CompilerRelease, wanted: WantedCompiler, target: CollectionTarget | undefined): number {
  if (!meetsLanguageVersion(wanted, compiler)) return fits.unusable;
  if (target === undefined) return fits.fully;
  const { version } = compiler;
  const hasVersion = isFor(target.compiler, version);
  const commit = compiler.commit ?? (hasVersion ? target.releaseCommit(version) : undefined);
  if (!releasesDiffer(target.compiler, { version, commit })) return fits.fully;
  return hasVersion ? fits.otherCommit : fits.otherVersion;
}

/** Returns the rest of the PATH in its order, then elba's toolchains, and then pack's compilers. */
async function otherCompilers(
  { settings }: Session,
  language: Language,
  standard: Compiler | ElbaError,
  context: ProbeContext,
): Promise<FoundCompiler[]> {
  const [, ...later] = commandsOnPath(compilerCommands[language], context);
  const onPath = await Promise.all(later.map((executable) => tryCompiler(executable, context, true)));
  const found = onPath.filter((compiler) => "open" in compiler);
  if (language === "idris2") {
    // A toolchain that came with some project is foreign code to every other.
    const runsForeignCode = (settings.hooks ?? "run") === "run";
    const toolchains = new ToolchainStore(settings.directories.data, context.tracker).list();
    const usable = toolchains.filter(({ added }) => added || runsForeignCode);
    found.push(...usable.map((toolchain) => toolchainCompiler(toolchain, context)), ...packCompilers(context));
  }
  const inUse = standard instanceof ElbaError ? undefined : realpathSync(standard.executable);
  return found.filter((compiler) => compiler.language === language && realpathSync(compiler.executable) !== inUse);
}

function skip({ report, signal }: Session, { executable }: FoundCompiler, error: unknown): undefined {
  if (signal.aborted || !(error instanceof ElbaError)) throw error;
  report({ type: "warning", message: `\`${executable}\` is passed over: ${error.message}`, hints: error.hints });
  return undefined;
}

function explain(wanted: Requirements, standard: Compiler | ElbaError): string {
  if (standard instanceof NoCompilerError) return `there is no \`${compilerCommands[wanted.language]}\` on the PATH`;
  if (standard instanceof ElbaError) return standard.message;
  const tag = standard.commit === undefined ? "" : `-${standard.commit}`;
  const onPath = `the one on the PATH (${formatVersion(standard.version)}${tag})`;
  return wanted.langversion !== undefined && !meetsLanguageVersion(wanted, standard)
    ? `${onPath} does not meet the \`langversion\` \`${formatConstraint(wanted.langversion)}\``
    : `the collection \`${wanted.collection ?? ""}\` is not made for ${onPath}`;
}
