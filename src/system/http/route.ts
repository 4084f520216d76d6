/** Reads from the environment which proxy to use for a server, and which certificate authorities to trust. */
import { readFileSync } from "node:fs";
import { BlockList, isIP } from "node:net";
import { rootCertificates } from "node:tls";
import { ElbaError, errorMessage } from "../../core/errors";
import type { Environment } from "../process/environment";

/** Returns the proxy for `url`. The variables are those that curl reads, so git and elba take the same route. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const name = firstSet(env, [url.protocol === "https:" ? "https_proxy" : "http_proxy", "all_proxy"]);
  const exceptions = env[firstSet(env, ["no_proxy"]) ?? "no_proxy"] ?? "";
  if (name === undefined || exceptions.split(/[\s,]+/).some((entry) => covers(entry.toLowerCase(), url))) {
    return undefined;
  }
  const value = env[name] ?? "";
  const address = value.includes("://") ? value : `http://${value}`;
  if (!/^https?:/i.test(address) || !URL.canParse(address)) {
    // The value is not shown, since it may hold a password.
    throw new ElbaError(`\`${name}\` does not hold the address of an HTTP proxy`, {
      hints: ["write it as `http://host:port`, or unset it"],
    });
  }
  return new URL(address);
}

/** Returns Node's authorities together with the user's, or undefined if the user names none. */
export function trustedAuthorities(env: Environment): string[] | undefined {
  const extra = ["SSL_CERT_FILE", "NODE_EXTRA_CA_CERTS"].flatMap((name) => {
    const file = env[name];
    if (file === undefined || file === "") return [];
    try {
      return [readFileSync(file, "utf8")];
    } catch (error) {
      throw new ElbaError(`cannot read the certificates that \`${name}\` names: ${errorMessage(error)}`, {
        hints: ["point it at a PEM file, or unset it"],
        cause: error,
      });
    }
  });
  return extra.length === 0 ? undefined : [...rootCertificates, ...extra];
}

function firstSet(env: Environment, names: readonly string[]): string | undefined {
  return names.flatMap((name) => [name, name.toUpperCase()]).find((name) => (env[name] ?? "") !== "");
}

/**
 * Returns whether an entry of `NO_PROXY` covers `url`. An entry is `*`, an address range, or a host with an optional
 * port. A host includes its subdomains.
 */
function covers(entry: string, url: URL): boolean {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  if (entry === "*" || entry === host) return true;
  const [, network, bits] = /^([^/]+)\/(\d+)$/.exec(entry) ?? [];
  if (network !== undefined) return isInRange(host, network, Number(bits));
  const [, name = "", port] = /^\*?\.?(.*?)(?::(\d+))?$/.exec(entry) ?? [];
  const defaultPort = url.protocol === "https:" ? "443" : "80";
  const urlPort = url.port === "" ? defaultPort : url.port;
  if (name === "" || (port !== undefined && port !== urlPort)) return false;
  return url.hostname === name || (isIP(host) === 0 && host.endsWith(`.${name}`));
}

function isInRange(address: string, network: string, bits: number): boolean {
  const version = isIP(address);
  if (version === 0 || version !== isIP(network) || bits > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? "ipv4" : "ipv6";
  const range = new BlockList();
  range.addSubnet(network, bits, family);
  return range.check(address, family);
}
