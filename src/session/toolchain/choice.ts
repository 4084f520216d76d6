/**
 * Chooses the compiler for a package. The first of these that applies wins:
 *
 * 1. the compiler that a setting names;
 * 2. the toolchain that the project pins for this platform;
 * 3. the compiler on the PATH, if it meets the package's `langversion` and collection;
 * 4. the compiler on this machine that meets them best.
 *
 * Most builds end at the first or the third step, so the code of the others is loaded on demand.
 */
import { meetsLanguageVersion } from "../../build/language";
import type { Compiler } from "../../compilers/compiler";
import type { ProbeContext } from "../../compilers/probe";
import { findConfigured, selectCompiler } from "../../compilers/select";
import { ElbaError } from "../../core/errors";
import { languages } from "../../core/language";
import { latestCollection } from "../../indices/package-index";
import { namedCollection } from "../../manifest/named-collection";
import type { PackSettings } from "../../manifest/pack/pack";
import type { Package } from "../../manifest/package";
import { isInside } from "../../system/fs/files";
import { userPackSettings } from "../manifests";
import type { Session } from "../session";

export type WantedCompiler = Pick<Package, "language" | "format" | "langversion" | "collection"> & {
  readonly root?: string;
};

export interface Choice {
  readonly origin: "setting" | "pin" | "path" | "search";
  /** The reason is a clause that can follow "since". */
  readonly reason: string;
  /** This is undefined for a pinned toolchain that has not been downloaded. */
  readonly executable: string | undefined;
  /** Downloads the compiler if necessary. A pinned toolchain runs no earlier than this. */
  open(): Promise<Compiler>;
}

export interface ChoiceOptions {
  readonly context: ProbeContext;
  readonly offline: boolean;
}

export async function chooseCompiler(session: Session, wanted: WantedCompiler, given: ChoiceOptions): Promise<Choice> {
  const { settings } = session;
  // The files of a fetched package must not choose the compiler, so the user's own directory decides for it.
  const isFetched = wanted.root !== undefined && isInside(given.context.cache.directory, wanted.root);
  const context = { ...given.context, projectDirectory: isFetched ? undefined : wanted.root };
  const options = { ...given, context };
  const { language } = wanted;

  if (language === undefined && settings.compiler !== undefined) {
    return fromSetting("compiler", await selectCompiler(wanted, settings, context));
  }
  const pins = language === "idris1" ? undefined : settings.toolchain;
  const configuredLanguage = pins === undefined ? language : "idris2";
  const configured = configuredLanguage && (await findConfigured(configuredLanguage, settings, context));
  if (configured !== undefined) {
    const isForLanguage = settings.compilers[configured.language] !== undefined;
    return fromSetting(isForLanguage ? `compilers.${configured.language}` : "compiler", configured);
  }
  if (pins === undefined) return chooseInstalled(session, wanted, options);
  const { choosePinned } = await import("./pin");
  return choosePinned(session, pins, options, () =>
    chooseInstalled(session, { ...wanted, language: "idris2" }, options),
  );
}

/** Reads the `pack.toml` files that apply in the project's directory, or else in the working directory. */
export function packSettingsAround(session: Session, { projectDirectory }: ProbeContext): PackSettings {
  return userPackSettings(session, projectDirectory ?? session.cwd);
}

async function chooseInstalled(session: Session, wanted: WantedCompiler, options: ChoiceOptions): Promise<Choice> {
  const { settings } = session;
  const { context } = options;
  const standard = await selectCompiler(wanted, settings, context).catch((error: unknown) => {
    const hasSetting = wanted.language === undefined && languages.some((each) => settings.compilers[each]);
    if (error instanceof ElbaError && !hasSetting && !session.signal.aborted) return error;
    throw error;
  });
  if (!(standard instanceof ElbaError) && settings.compilers[standard.language] !== undefined) {
    return fromSetting(`compilers.${standard.language}`, standard);
  }

  const language = standard instanceof ElbaError ? (wanted.language ?? "idris2") : standard.language;
  const collection = language === "idris2" ? wantedCollection(session, wanted, context) : undefined;
  if (standard instanceof ElbaError || collection !== undefined || !meetsLanguageVersion(wanted, standard)) {
    const { findBetterCompiler } = await import("./search");
    const better = await findBetterCompiler(session, { ...wanted, language, collection }, standard, options);
    if (better !== undefined) return better;
  }
  if (standard instanceof ElbaError) throw standard;
  return opened("path", "it is the first on the PATH", standard);
}

/** `latest` follows whichever compiler is the newest, so it asks for none in particular. */
function wantedCollection(session: Session, wanted: WantedCompiler, context: ProbeContext): string | undefined {
  const pack = context.projectDirectory === undefined ? undefined : packSettingsAround(session, context);
  const name = namedCollection({ package: wanted, pack }, session)?.name;
  return name === latestCollection ? undefined : name;
}

function fromSetting(key: string, compiler: Compiler): Choice {
  return opened("setting", `the setting \`${key}\` names it`, compiler);
}

export function opened(origin: Choice["origin"], reason: string, compiler: Compiler): Choice {
  return { origin, reason, executable: compiler.executable, open: () => Promise.resolve(compiler) };
}
