import { findExecutable } from "../../src/system/process/environment";

export const chromium = findExecutable("chromium", process.env, ".");

/** Loads a page in Chromium, which can reach only loopback, and gives its HTML once its scripts have run. */
export async function domOf(box, url) {
  const flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--virtual-time-budget=5000"];
  // Chromium refuses to run as root with its sandbox.
  if (process.getuid?.() === 0) flags.push("--no-sandbox");
  const loopbackOnly = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1";
  return (await box.run(chromium, ...flags, loopbackOnly, "--dump-dom", url)).stdout;
}
