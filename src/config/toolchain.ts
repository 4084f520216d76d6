/** Reads `[toolchain]`, which pins an archive of `elba toolchain export` for each platform. */
import { redactUrl } from "../core/git-url";
import { archiveSource } from "../core/source-syntax/tar";
import type { Pinned } from "../core/sources";
import type { TomlNode } from "../system/toml/toml";
import { type Cascade, within } from "./cascade";
import type { ToolchainPins } from "./model";

const platformName = /^[a-z\d]+-(?:x64|arm64|arm|ia32|ppc64|s390x|riscv64|loong64)(?:-musl)?$/;

/** The nearest table wins as a whole, since the pins of two files would be for different compilers. */
export function readToolchainPins(cascade: Cascade): ToolchainPins | undefined {
  const [written] = cascade.inFiles("toolchain");
  const entries = written?.value.entries() ?? [];
  if (written === undefined || entries.length === 0) return undefined;
  const platforms = entries.map(([platform, node]) => {
    if (!platformName.test(platform)) {
      throw node.keyError(`\`${platform}\` is not a platform`, [
        "name the system and the processor as Node does, as in `[toolchain.linux-x64]` or `[toolchain.linux-arm64]`",
      ]);
    }
    const pin = readPin(cascade, node, written.base);
    const shown = { url: redactUrl(pin.url), sha256: pin.sha256 };
    cascade.record(`toolchain.${platform}`, shown, within(written, node).origin);
    return [platform, pin] as const;
  });
  return { file: written.value.file, platforms: Object.fromEntries(platforms) };
}

/** A pin is a table of `url` and `sha256`, or the one string `URL#sha256=HEX`. */
function readPin(cascade: Cascade, node: TomlNode, base: string): Pinned<"tar"> {
  if (node.isTable()) node.checkKeys(["url", "sha256"], cascade.warn);
  const url = node.isTable() ? node.require("url", ["give the address of the archive"]) : node;
  const checksum = node.isTable() ? node.get("sha256") : undefined;
  const plain = url.parse((text) => archiveSource(text, base));
  const source = checksum?.parse((text) => archiveSource(url.string(), base, text)) ?? plain;
  if (source.sha256 !== undefined) return { ...source, sha256: source.sha256 };
  throw node.error("a pinned toolchain needs a checksum", [
    node.isTable()
      ? "add the `sha256` that `elba toolchain export` printed"
      : "add `#sha256=HEX` to the address, with the checksum that `elba toolchain export` printed",
  ]);
}
