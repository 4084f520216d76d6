/** The thread in which `readmes.ts` has one README rendered. It is bundled on its own, as `dist/readme-worker.js`. */
import { parentPort, workerData } from "node:worker_threads";
import { renderReadme } from "./readme";
import type { ReadmeSource } from "./readmes";

const { text, longest, ...origin } = workerData as ReadmeSource & { readonly longest: number };
const html = renderReadme(text, origin).text;
if (html.length > longest) throw new Error(`its HTML has more than ${longest} characters`);
parentPort?.postMessage(html);
