/**
 * One round of `--watch` answers first and confirms after. Its first pass is a quick build. If that leaves importers
 * unchecked, an exact pass follows, and until it has ended no event may say that the build succeeded.
 */
import { dirname } from "node:path";
import type { Program } from "../../build/request";
import type { Settings } from "../../config/settings";
import { type ElbaEvent, type Report, verbs } from "../../core/events";
import type { CompileOptions } from "../../session/options";
import { InputTracker } from "../../system/fs/input-tracker";

type Mode = NonNullable<CompileOptions["incremental"]>;

/** Returns the mode of a round's first pass, which is quick unless the user has asked for exact builds. */
export function firstMode(option: Mode | undefined, { incremental = "exact", origins }: Settings): Mode {
  const isSet = origins.some(({ key, origin }) => key === "build.incremental" && origin.kind !== "default");
  return option ?? (isSet ? incremental : "compiler");
}

export class Round {
  /** Whether the current pass has left importers unchecked. */
  isUnconfirmed = false;
  /** Whether the current pass is the one that confirms the first. */
  isConfirming = false;
  private readonly artifacts: ElbaEvent[] = [];
  private readonly messages = new Set<string>();
  private readonly outcomes = new Map<string, unknown>();

  /** `incremental` is the mode in which the current pass has to build. */
  constructor(
    public incremental: Mode,
    private readonly forward: Report,
  ) {}

  startConfirming(): void {
    this.incremental = "exact";
    this.isUnconfirmed = false;
    this.isConfirming = true;
  }

  /** Passes an event on, unless it claims an unconfirmed success or repeats a message of the first pass. */
  readonly report: Report = (event) => {
    if (event.type === "unchecked") this.isUnconfirmed = true;
    if (event.type === "artifact" && this.incremental === "compiler") {
      this.artifacts.push(event);
    } else if (event.type === "status" && event.verb === verbs.finished) {
      const artifacts = this.artifacts.splice(0);
      const answer = { ...event, verb: "Unconfirmed", subject: `quick answer ${event.subject}` };
      (this.isUnconfirmed ? [answer] : [...artifacts, event]).forEach(this.forward);
    } else if (!this.isRepeated(event)) {
      this.forward(event);
    }
  };

  /** Starts a program, unless the first pass has started the very same one. Then it returns what that start gave. */
  once<T>(program: Program, start: () => T): T {
    if (!this.isUnconfirmed && !this.isConfirming) return start();
    const key = `${program.path} ${new InputTracker().hashFiles(dirname(program.path), program.files)}`;
    if (!this.isConfirming || !this.outcomes.has(key)) this.outcomes.set(key, start());
    return this.outcomes.get(key) as T;
  }

  private isRepeated(event: ElbaEvent): boolean {
    const isMessage =
      event.type === "warning" ||
      event.type === "diagnostic" ||
      (event.type === "status" && event.verb === verbs.using);
    if (!isMessage) return false;
    if (!this.isConfirming) this.messages.add(JSON.stringify(event));
    return this.isConfirming && this.messages.has(JSON.stringify(event));
  }
}
