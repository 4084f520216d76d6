/**
 * Warns before a secret in a URL's query is written down. A login can be left out of a recorded URL, but a query
 * cannot, since it may say which file is meant. Servers name their secrets freely, so every parameter is suspected
 * unless it is well known to be harmless.
 */
import type { Report } from "./events";
import { redactUrl } from "./git-url";

const urlWithQuery = /\b([a-z][a-z\d]{0,20}:\/\/[^\s"'?#]{1,2000})\?([^\s"#]+)/gi;
const harmlessNames =
  "at branch commit dl download file filename format h inline path raw ref ref_type rev sha tag v version".split(" ");

/** `text` is about to be written to the file that `destination` names. The warning never shows a parameter's value. */
export function warnOfQuerySecrets(text: string, destination: string, hint: string, report: Report): void {
  const addresses = new Set<string>();
  for (const [, address = "", query = ""] of text.matchAll(urlWithQuery)) {
    if (query.split(/[&;]/).some(mayBeSecret)) addresses.add(redactUrl(address));
  }
  for (const address of addresses) {
    report({
      type: "warning",
      message: `the query of \`${address}\` is written to ${destination}, with any secret that it holds`,
      hints: [hint],
    });
  }
}

function mayBeSecret(parameter: string): boolean {
  const [name = ""] = parameter.split("=", 1);
  // The value of a variable is never written, and a parameter that has no name is all value.
  const written = parameter.slice(parameter.indexOf("=") + 1).replace(/\$\{\w+\}/g, "");
  return written !== "" && !harmlessNames.includes(name.toLowerCase());
}
