import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { checkout } from "./scratch";

const fenced = /^```(.*)\n([^]*?)^```$/gm;

/** The README and every page of the book, by their paths in the checkout. */
export const pages = [
  "README.md",
  ...readdirSync(join(checkout, "book"), { recursive: true })
    .filter((path) => path.endsWith(".md"))
    .map((path) => join("book", path)),
];

export function readPage(page) {
  const text = readFileSync(join(checkout, page), "utf8");
  const blocks = [...text.matchAll(fenced)].map(([, info, code]) => ({ info, code }));
  return { blocks, prose: text.replace(fenced, "") };
}
