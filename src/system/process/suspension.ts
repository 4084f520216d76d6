/**
 * Passes Ctrl-Z on to captured children. Each runs in its own session, which the terminal's signals do not reach.
 *
 * elba listens for SIGTSTP only while it has such a child, so that at other times the system suspends it at once.
 */
import { groupsBelow, sendSignal } from "./process-tree";
import { registerWithReaper } from "./reaper";

const children = new Set<number>();

/** Suspends the group that `leader` leads whenever elba is suspended. Call the returned function when it has ended. */
export function suspendTogether(leader: number): () => void {
  if (process.platform === "win32") return () => undefined;
  if (children.size === 0) process.on("SIGTSTP", suspend);
  children.add(leader);
  return () => {
    children.delete(leader);
    if (children.size === 0) process.off("SIGTSTP", suspend);
  };
}

function suspend(): void {
  // A program that uses elba as a library and has a listener of its own decides what Ctrl-Z does.
  if (process.listenerCount("SIGTSTP") > 1) return;
  const leaders = [...children];
  // The system ignores SIGTSTP for an orphaned process group, so SIGSTOP is needed.
  for (const leader of leaders) sendSignal(-leader, "SIGSTOP");
  // A hook may have started another elba. Its children have their own groups, and its reaper is stopped with it.
  const nested = groupsBelow(leaders);
  const releases = nested.map((group) => registerWithReaper(-group));
  for (const group of nested) sendSignal(-group, "SIGSTOP");

  // With no listener the signal stops elba inside this call, which returns after `fg` or `bg`.
  process.off("SIGTSTP", suspend);
  process.kill(process.pid, "SIGTSTP");
  process.on("SIGTSTP", suspend);

  for (const group of [...nested, ...leaders]) sendSignal(-group, "SIGCONT");
  for (const release of releases) release();
}
