/** Chooses the registry or the channels that `publish`, `yank` and `login` act on. */
import { ElbaError, UsageError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import type { JsonIndex } from "../../indices/json-index";
import type { Package } from "../../manifest/package";
import { type Change, Channel } from "../../registry/channel";
import { RegistryClient } from "../../registry/client";
import type { Destination } from "../../registry/destination";
import { Logins } from "../../registry/logins";
import { IndexNames } from "../../resolve/index-names";
import type { IndexRef } from "../../resolve/model";
import { openIndices } from "../../session/fresh-indices";
import type { Session } from "../../session/session";

export interface IndexChoice {
  /** An alias or an `index+` resolution. The default is the one configured index that has a registry. */
  readonly index?: string;
  readonly offline?: boolean;
}

export interface DestinationChoice extends IndexChoice {
  /** The default is the manifest's channels, or else those of the settings. No channel is used if `index` is given. */
  readonly channels?: readonly string[];
}

export interface Registry {
  readonly url: string;
  readonly index: JsonIndex;
}

export function loginsOf({ settings, report, signal }: Session): Logins {
  return new Logins(settings.directories.data, { report, signal });
}

/** Returns the names of the channels to use. An empty list means that a registry is used instead. */
export function channelNames(session: Session, choice: DestinationChoice, ofManifest?: readonly string[]): string[] {
  const { index, channels = [] } = choice;
  if (index !== undefined && channels.length > 0) throw new UsageError("name an index or a channel, and not both");
  if (index !== undefined) return [];
  const defaults = ofManifest ?? session.settings.defaultChannels;
  return [...new Set(channels.length > 0 ? channels : defaults)];
}

export function openChannel(session: Session, name: string, change: Change): Channel {
  const { settings, env, report, signal } = session;
  const channel = settings.channels.find((candidate) => candidate.name === name);
  if (channel === undefined) {
    const known = settings.channels.map((candidate) => candidate.name);
    throw new ElbaError(`the settings have no channel called \`${name}\``, {
      hints: [...didYouMean(name, known), "add it as a `[[channel]]` in `.elba/config`"],
    });
  }
  const { limits, directories } = settings;
  const interactive = session.confirm !== undefined;
  return new Channel(channel, change, { env, limits, dataDirectory: directories.data, interactive, report, signal });
}

export async function openDestinations(
  session: Session,
  choice: DestinationChoice,
  change: Change,
  ofManifest?: readonly string[],
): Promise<Destination[]> {
  const names = channelNames(session, choice, ofManifest);
  if (names.length > 0) return names.map((name) => openChannel(session, name, change));
  const { url, index } = await chooseRegistry(session, choice);
  const { env, report, signal } = session;
  return [new RegistryClient(url, index, loginsOf(session), { env, report, signal, offline: choice.offline })];
}

export async function chooseRegistry(session: Session, choice: IndexChoice): Promise<Registry> {
  const candidates = await openCandidates(session, choice);
  const registries: (Registry & { readonly label: string })[] = [];
  for (const { ref, index } of candidates) {
    if (index.registry !== undefined) registries.push({ url: index.registry, index, label: ref.label });
  }
  const [first] = registries;
  const list = (labels: readonly string[]): string => labels.map((label) => `\`${label}\``).join(", ");
  if (first === undefined) {
    throw new ElbaError(`no registry belongs to the index ${list(candidates.map(({ ref }) => ref.label))}`, {
      hints: ["name an index whose `index.toml` has a `registry` with `--index`, or publish to a `--channel`"],
    });
  }
  if (registries.every(({ url }) => url === first.url)) return first;
  throw new ElbaError(`several indices have a registry: ${list(registries.map(({ label }) => label))}`, {
    hints: ["pick one with `--index`"],
  });
}

/** Fetches and opens the named index, or else every configured one. */
export function openCandidates(
  session: Session,
  { index, offline = false }: IndexChoice,
): Promise<{ ref: IndexRef; index: JsonIndex }[]> {
  const { indices } = session.settings;
  const names = new IndexNames(indices, session.cwd);
  const refs =
    index === undefined
      ? indices.map(({ resolution }) => names.of(resolution.source))
      : [names.named(index, session.cwd)];
  const indexSet = openIndices(session, offline);
  return Promise.all(refs.map(async (ref) => ({ ref, index: await indexSet.index(ref.source) })));
}

/** Returns the index that `publish` would send the package to, or else the default index. */
export async function likeliestIndex(session: Session, pkg: Package, choice: DestinationChoice): Promise<JsonIndex> {
  const [channel] = channelNames(session, choice, pkg.channels);
  const change = { action: "publish", name: pkg.name, version: pkg.version.text } as const;
  if (channel !== undefined) return openChannel(session, channel, change).index();
  const indices = (await openCandidates(session, choice)).map(({ index }) => index);
  const index = indices.find(({ registry }) => registry !== undefined) ?? indices[0];
  if (index === undefined) throw new ElbaError("the settings list no index", { hints: ["name one with `--index`"] });
  return index;
}
