/** Provides the toolchain that `[toolchain]` pins. It is code from elsewhere, so the policy for hooks applies to it. */
import { join } from "node:path";
import type { Compiler } from "../../compilers/compiler";
import { toolchainCompiler } from "../../compilers/discover";
import { NoCompilerError } from "../../compilers/select";
import { toolchainPlatform } from "../../compilers/toolchain/bundle";
import { findDamage } from "../../compilers/toolchain/damage";
import { type Toolchain, ToolchainStore } from "../../compilers/toolchain/store";
import type { ToolchainPins } from "../../config/model";
import { ElbaError } from "../../core/errors";
import { quoteWord } from "../../core/shell";
import type { Pinned } from "../../core/sources";
import { isFileUrl } from "../../core/written-path";
import { withLock } from "../../system/fs/lock";
import { codeApprover } from "../hook-approval";
import { reportOnce } from "../report-once";
import type { Session } from "../session";
import { type Choice, type ChoiceOptions, packSettingsAround } from "./choice";
import { describeArchive, installToolchain } from "./install";

/** `allow_hooks` lists a pinned toolchain by this name, which no package can have. */
const approvalName = "toolchain:idris2";

/** Returns the pin for this machine. Only Linux can run a toolchain. */
export function pinHere(pins: ToolchainPins | undefined): Pinned<"tar"> | undefined {
  return process.platform === "linux" ? pins?.platforms[toolchainPlatform()] : undefined;
}

/** `otherwise` chooses among the installed compilers, for a machine that none of the pins is for. */
export async function choosePinned(
  session: Session,
  pins: ToolchainPins,
  options: ChoiceOptions,
  otherwise: () => Promise<Choice>,
): Promise<Choice> {
  const pin = pinHere(pins);
  if (pin === undefined) return doWithoutPin(session, pins, otherwise);
  const store = new ToolchainStore(session.settings.directories.data, options.context.tracker);
  const installed = store.find(pin.sha256);
  const open = async (): Promise<Compiler> => {
    if (installed?.added !== true) await approve(session, pin, options);
    const fetch = () => download(session, store, pin, pins.file, options);
    const toolchain = installed === undefined ? await fetch() : await repaired(session, installed, fetch, options);
    return toolchainCompiler(toolchain, options.context).open();
  };
  return { origin: "pin", reason: `\`${pins.file}\` pins it`, executable: installed?.executable, open };
}

/** If the archive is out of reach, the damaged toolchain is used with a warning, since it may well do for this build. */
async function repaired(
  session: Session,
  installed: Toolchain,
  fetch: () => Promise<Toolchain>,
  { context }: ChoiceOptions,
): Promise<Toolchain> {
  const damage = findDamage(installed, context.cache);
  if (damage === undefined) return installed;
  try {
    const toolchain = await fetch();
    session.report({ type: "status", verb: "Repaired", subject: `the toolchain ${installed.name}, since ${damage}` });
    return toolchain;
  } catch (error) {
    if (!(error instanceof ElbaError) || session.signal.aborted) throw error;
    // The next build has to try again.
    context.tracker.markUncacheable();
    session.report({ type: "debug", message: `the toolchain was not repaired: ${error.message}` });
    return installed;
  }
}

async function doWithoutPin(session: Session, pins: ToolchainPins, otherwise: () => Promise<Choice>): Promise<Choice> {
  const platform = toolchainPlatform();
  const isLinux = process.platform === "linux";
  const problem = isLinux
    ? `the project pins no toolchain for \`${platform}\`, only for \`${Object.keys(pins.platforms).join("` and `")}\``
    : `the project pins a toolchain, which works only on Linux, and this machine is \`${platform}\``;
  const hints = isLinux ? [`export one on such a machine, and add it as \`[toolchain.${platform}]\``] : [];
  const place = { file: pins.file };
  try {
    const choice = await otherwise();
    reportOnce(session, { type: "warning", message: `${problem}, so elba uses an installed compiler`, place, hints });
    return choice;
  } catch (error) {
    if (!(error instanceof NoCompilerError)) throw error;
    throw new ElbaError(problem, { place, notes: [error.message], hints: [...error.hints, ...hints] });
  }
}

function approve(session: Session, pin: Pinned<"tar">, { context }: ChoiceOptions): Promise<void> {
  const address = describeArchive(pin);
  const approver = codeApprover(session, { pack: packSettingsAround(session, context) });
  return approver({
    name: approvalName,
    commands: [pin.sha256],
    question: `To build, this project wants to run the compiler from \`${address}\`. Allow it?`,
    refusal: (reason) =>
      new ElbaError(`this project needs to run the toolchain that it pins, but ${reason}`, {
        notes: [`it comes from \`${address}\``],
        hints: [
          `to allow this one, run \`elba toolchain add ${quoteWord(address)} --sha256 ${pin.sha256}\``,
          `to allow any, put \`allow_hooks = ["${approvalName}"]\` in \`.elba/config\``,
          "to use a compiler of your own, name it as `compilers.idris2` there",
        ],
      }),
  });
}

async function download(
  session: Session,
  store: ToolchainStore,
  pin: Pinned<"tar">,
  file: string,
  { offline, context }: ChoiceOptions,
): Promise<Toolchain> {
  if (offline && !isFileUrl(pin.url)) {
    throw new ElbaError("the toolchain that this project pins is not installed, and elba is offline", {
      place: { file },
      notes: [`it comes from \`${describeArchive(pin)}\``],
      hints: [
        "run `elba fetch` once without `--offline` or `--frozen`",
        "or `elba toolchain add` a copy of its archive",
      ],
    });
  }
  const { report, signal, settings } = session;
  const remedy = `correct the checksum in \`${file}\``;
  // Builds that start together need only one download.
  const lock = join(settings.directories.data, `toolchain-${pin.sha256.slice(0, 12)}.lock`);
  return withLock(lock, { report, signal, subject: "the toolchain" }, async () => {
    const known = store.find(pin.sha256);
    if (known !== undefined && findDamage(known, context.cache) === undefined) return known;
    return installToolchain(session, pin, { offline, added: false, remedy });
  });
}
