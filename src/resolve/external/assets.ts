/** Assets are pinned and fetched as packages are, but each belongs to the one package that names it. */
import { atPlace, ElbaError } from "../../core/errors";
import { redactUrl } from "../../core/git-url";
import { compareText, nameKey } from "../../core/names";
import { formatDirect, isLocalSource } from "../../core/resolution";
import type { PinnedSource, RequestedSource } from "../../core/sources";
import { addressOf, isRelativeSource } from "../../indices/identity";
import type { Asset } from "../../manifest/package";
import { staysInside } from "../../manifest/rules";
import { callOf } from "../../sources/identity";
import { isInside, statIfExists } from "../../system/fs/files";
import { formatLockedRef, formatLockedSource, pinFields, type Row } from "../lockfile/lockfile";
import { readSource } from "../lockfile/read";
import { allInOrder, onBehalfOf } from "../model";
import { asAskedFor, downloadMeets } from "../pinning";
import type { ExternalDependency } from "../source-graph";
import type { StoredPackage } from "../store";
import { vendorPin } from "../vendor";
import { type ExternalContext, type Gathered, localDigest } from "./collect";

type Remote = Exclude<RequestedSource, { kind: "dir" }>;

export async function fetchAssets(gathering: ExternalContext): Promise<Gathered> {
  const work = gathering.owners.flatMap((owner) =>
    (owner.package.supplies?.assets ?? []).map((asset) =>
      onBehalfOf({ chain: [], dependency: owner.package }, asset.place, () => fetchAsset(gathering, owner, asset)),
    ),
  );
  const fetched = await allInOrder(work);
  const order = (row: Row): string => JSON.stringify([row.package, row.id]);
  const rows = [...fetched.flatMap(({ row }): Row[] => (row ? [row] : [])), ...gathering.carried("assets")];
  rows.sort((left, right) => compareText(order(left), order(right)));
  return { locked: { assets: rows }, supplies: fetched.map(({ supply }) => supply) };
}

async function fetchAsset(
  gathering: ExternalContext,
  owner: StoredPackage,
  asset: Asset,
): Promise<{ supply: ExternalDependency; row?: Row }> {
  const { tools, owners, directory } = gathering;
  const { name, unpack, link } = asset;
  const isRoot = owner === owners[0];
  const source = atPlace(asset.place, () => tools.classifier.source(name, asset, isRoot));
  checkReach(owner, source);
  const common = { kind: "asset", name, owner: isRoot ? undefined : owner.package.name } as const;
  if (source.kind === "dir") {
    const { path } = source;
    tools.store.inputs.push(path);
    const stats = statIfExists(path);
    if (stats === undefined) {
      throw new ElbaError(`there is no \`${path}\``, { hints: ["correct the path of the asset"] });
    }
    const linked = stats.isDirectory() && (link ?? owner.origin.kind === "local");
    return { supply: { ...common, path, link: linked, id: linked ? path : localDigest(path, tools) } };
  }

  const asFile = unpack === undefined ? "unless-archive" : unpack ? undefined : "always";
  const wanted: Remote = source.kind === "tar" && source.call === undefined ? { ...source, asFile } : source;
  const refs = wanted.kind === "git" ? [formatLockedRef(wanted.ref)] : callOf(wanted);
  const key = nameKey(owner.package.name);
  const pinned = await pinAsset(gathering, key, name, wanted, refs);
  const tree = await tools.store.tree(pinned, name);
  const id = `${name}@${formatLockedSource(pinned, directory)}`;
  return {
    supply: {
      ...common,
      path: tree.directory,
      id: tree.id,
      link,
      pin: pinned.kind === "dir" ? undefined : vendorPin(pinned),
    },
    row: { package: key, id, refs: refs.length > 0 ? refs : undefined, ...pinFields(pinned) },
  };
}

async function pinAsset(
  gathering: ExternalContext,
  owner: string,
  name: string,
  wanted: Remote,
  refs: readonly string[],
): Promise<PinnedSource> {
  const row = (gathering.isUpdated(name) ? [] : gathering.rows("assets")).find(
    (other) => other.require("package").string() === owner && other.require("id").string().startsWith(`${name}@`),
  );
  const templates = (template: string) => (template === redactUrl(wanted.template ?? "") ? wanted : undefined);
  const locked =
    row &&
    readSource(
      row,
      row
        .require("id")
        .string()
        .slice(name.length + 1),
      false,
      templates,
    );
  const isHere = (locked?.kind === "git" || locked?.kind === "tar") && addressOf(locked) === addressOf(wanted);
  const previous = isHere ? { ...asAskedFor(locked, wanted), url: wanted.url } : undefined;
  const recorded = row?.get("refs")?.strings() ?? [];
  if (previous !== undefined) {
    if (wanted.kind === "git" ? recorded.join() === refs.join() : downloadMeets(wanted, previous, recorded)) {
      return previous;
    }
  }
  gathering.beforeChange(`the asset \`${name}\` is not locked to what is asked for`);
  const isRelease = wanted.kind === "tar" && wanted.release !== undefined;
  return gathering.tools.fetcher.pin(wanted, { subject: `\`${name}\``, previous: isRelease ? previous : undefined });
}

/** An asset may be any file, so a fetched package must not be able to name one of the user's. */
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
