/**
 * The index behind the search box. A page on `file://` may not fetch data, but it may load a script. So the list of
 * names is a script, which a page loads when its box is first used.
 */
import { isMadeUp } from "./declarations";
import type { Definitions } from "./definitions";
import { textOf } from "./elements";
import { addressOf } from "./links";

const longestSignature = 200;

export function formatSearchIndex(definitions: Definitions): string {
  const { pages } = definitions;
  const positions = new Map(pages.map((page, position) => [page, position]));
  const index = {
    pages: pages.map(({ path, name, owner, isModule }) => [addressOf("index.html", path), name, owner.name, isModule]),
    names: definitions
      .distinct()
      .filter(({ name }) => !isMadeUp(name))
      .map(({ name, page, declaration }) => {
        const signature = textOf(declaration.signature).replace(/\s+/g, " ").trim();
        return [name, positions.get(page), signature.slice(0, longestSignature)];
      }),
  };
  return `window.searchIndex = ${JSON.stringify(index)};\n`;
}
