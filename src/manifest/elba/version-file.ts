/** Reads the `version` of a package, which is either a version or the name of a file that holds one. */
import { atPlace } from "../../core/errors";
import type { Version } from "../../core/version";
import { isFile } from "../../system/fs/files";
import { readText } from "../../system/text/text";
import type { TomlNode } from "../../system/toml/toml";
import { parseSubpath } from "../rules";

export interface PackageVersion {
  readonly version: Version;
  readonly file?: string;
}

/** Text that starts like a version or a constraint is parsed as a version, even if invalid. Other text is a path. */
export function readPackageVersion(node: TomlNode, root: string, parse: (text: string) => Version): PackageVersion {
  const text = node.string();
  if (/^(v?\d|[\s^~<>=*]|$)/.test(text)) return { version: node.parse(parse) };
  const file = node.parse((path) => parseSubpath(path, root));
  if (!isFile(file)) {
    throw node.error(`\`${text}\` is neither a version nor a file of the package`, [
      'write a version such as `"0.1.0"`, or create the file with one in it',
    ]);
  }
  const content = readText(file, 4096).trim();
  return { version: atPlace({ file }, () => parse(content.replace(/^v(?=\d)/, ""))), file };
}
