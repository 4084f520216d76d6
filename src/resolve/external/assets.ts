/**
 * Pins and fetches assets. They are handled like packages, except that each belongs to the one package that names it.
 */
import { atPlace, ElbaError } from "../../core/errors";
import { redactUrl } from "../../core/git-url";
import { compareText, nameKey } from "../../core/names";
import { formatDirect, isLocalSource } from "../../core/resolution";
import type { FetchedKind, Pinned, PinnedSource, Requested, RequestedSource } from "../../core/sources";
import { addressOf, isRelativeSource } from "../../indices/identity";
import type { Asset } from "../../manifest/package";
import { staysInside } from "../../manifest/rules";
import { pinRulesOf } from "../../sources/pins";

import { isInside, statIfExists } from "../../system/fs/files";
import type { TomlNode } from "../../system/toml/toml";
import { formatLockedSource, pinFields, type Row } from "../lockfile/lockfile";
import { readSource } from "../lockfile/read";
import { allInOrder, onBehalfOf } from "../model";

import type { ExternalDependency } from "../source-graph";
import type { StoredPackage } from "../store";
import { vendorPin } from "../vendor";
import { type ExternalContext, type FetchResult, hashLocalPath } from "./collect";

interface FetchedAsset {
  readonly external: ExternalDependency;
  /** This is the asset's row in the lockfile. A local asset has none. */
  readonly row?: Row;
}

export async function fetchAssets(context: ExternalContext): Promise<FetchResult> {
  const work = context.owners.flatMap((owner) =>
    (owner.package.supplies?.assets ?? []).map((asset) =>
      onBehalfOf({ chain: [], dependency: owner.package }, asset.place, () => fetchAsset(context, owner, asset)),
    ),
  );
  const fetched = await allInOrder(work);
  const ownRows = fetched.map(({ row }) => row).filter((row) => row !== undefined);
  const sortKey = (row: Row): string => JSON.stringify([row.package, row.id]);
  const rows = [...ownRows, ...context.keptRows("assets")].sort((left, right) =>
    compareText(sortKey(left), sortKey(right)),
  );
  return { locked: { assets: rows }, supplies: fetched.map(({ external }) => external) };
}

async function fetchAsset(context: ExternalContext, owner: StoredPackage, asset: Asset): Promise<FetchedAsset> {
  const { resolveContext, owners, directory } = context;
  const { name, unpack, link } = asset;
  const isRoot = owner === owners[0];
  const source = atPlace(asset.place, () => resolveContext.classifier.source(name, asset, isRoot));
  checkReach(owner, source);
  const common = { kind: "asset", name, owner: isRoot ? undefined : owner.package.name } as const;
  if (source.kind === "dir") {
    const { path } = source;
    resolveContext.store.inputs.push(path);
    const stats = statIfExists(path);
    if (stats === undefined) {
      throw new ElbaError(`there is no \`${path}\``, { hints: ["correct the path of the asset"] });
    }
    const linked = stats.isDirectory() && (link ?? owner.origin.kind === "local");
    return { external: { ...common, path, link: linked, id: linked ? path : hashLocalPath(path, resolveContext) } };
  }

  const wanted = withUnpackOption(source, unpack);
  const refs = pinRulesOf(wanted).refs(wanted);
  const key = nameKey(owner.package.name);
  const pinned = await pinAsset(context, key, name, wanted);
  const tree = await resolveContext.store.tree(pinned, name);
  const id = `${name}@${formatLockedSource(pinned, directory)}`;
  const pin = pinned.kind === "dir" ? undefined : vendorPin(pinned);
  return {
    external: { ...common, path: tree.directory, id: tree.id, link, pin },
    row: { package: key, id, refs: refs.length > 0 ? refs : undefined, ...pinFields(pinned) },
  };
}

/** Applies an asset's `unpack` key, which matters only for the download of a single file. */
function withUnpackOption(source: Requested<FetchedKind>, unpack: boolean | undefined): Requested<FetchedKind> {
  if (source.kind !== "tar" || source.call !== undefined) return source;
  if (unpack === undefined) return { ...source, asFile: "unless-archive" };
  return { ...source, asFile: unpack ? undefined : "always" };
}

/** Returns the lockfile's pin if it still meets the request, and otherwise pins the asset again. */
async function pinAsset(
  context: ExternalContext,
  owner: string,
  name: string,
  wanted: Requested<FetchedKind>,
): Promise<PinnedSource> {
  const rules = pinRulesOf(wanted);
  const rows = context.isUpdated(name) ? [] : context.rows("assets");
  const row = rows.find(
    (other) => other.require("package").string() === owner && other.require("id").string().startsWith(`${name}@`),
  );
  const previous = row && lockedPin(row, name, wanted);
  const refs = row?.get("refs")?.strings() ?? [];
  // An asset has just one request, so a row with other refs is outdated even if its pin happens to meet the new ones.
  const hasOtherRefs = rules.resolutionIsComplete && refs.join() !== rules.refs(wanted).join();
  if (previous !== undefined && !hasOtherRefs && rules.meets(wanted, previous, { refs, legacy: false })) {
    return previous;
  }

  context.beforeChange(`the asset \`${name}\` is not locked to what is asked for`);
  const options = { subject: `\`${name}\``, previous: rules.extendsPin(wanted) ? previous : undefined };
  return context.resolveContext.fetcher.pin(wanted, options);
}

/** Returns the pin in an asset's row, if it is for the address that is wanted now. */
function lockedPin(row: TomlNode, name: string, wanted: Requested<FetchedKind>): Pinned<FetchedKind> | undefined {
  const id = row.require("id").string();
  const templates = (template: string) => (template === redactUrl(wanted.template ?? "") ? wanted : undefined);
  const locked = readSource(row, id.slice(`${name}@`.length), false, templates);
  if (locked?.kind !== wanted.kind || addressOf(locked) !== addressOf(wanted)) return undefined;
  return { ...pinRulesOf(locked).withOptions(locked, wanted), url: wanted.url };
}

/**
 * Throws if a fetched package names a local file outside its own tree, since an asset could be any of the user's files.
 */
function checkReach({ origin, package: pkg }: StoredPackage, source: RequestedSource): void {
  if (origin.kind === "local" || !isLocalSource(source)) return;
  const isOwn = source.kind === "dir" && isRelativeSource(source) && isInside(origin.tree, source.path);
  if (isOwn && staysInside(origin.tree, source.path)) return;
  throw new ElbaError(
    `\`${pkg.name}\` is fetched, so it cannot take an asset from \`${formatDirect(source, pkg.root)}\``,
    {
      hints: ["tell its author: an asset must be remote, or a `path` inside the package's own source"],
    },
  );
}
