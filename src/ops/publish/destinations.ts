/** Which registry or channels a command is about. */
import { ElbaError, UsageError } from "../../core/errors";
import { didYouMean } from "../../core/suggest";
import { IndexSet } from "../../indices/index-set";
import type { JsonIndex } from "../../indices/json-index";
import { type Change, Channel } from "../../registry/channel";
import { RegistryClient } from "../../registry/client";
import type { Destination } from "../../registry/destination";
import { Logins } from "../../registry/logins";
import { IndexNames } from "../../resolve/index-names";
import type { IndexRef } from "../../resolve/model";
import { makeFetcher } from "../../session/project";
import type { Session } from "../../session/session";

export interface IndexChoice {
  /** An alias or an `index+` resolution. By default the one configured index that has a registry. */
  readonly index?: string;
  readonly offline?: boolean;
}

export interface DestinationChoice extends IndexChoice {
  /** By default those of the manifest, or else of the settings. An `index` rules them out. */
  readonly channels?: readonly string[];
}

export interface Registry {
  readonly url: string;
  readonly index: JsonIndex;
}

export function loginsOf({ settings, report, signal }: Session): Logins {
  return new Logins(settings.directories.data, { report, signal });
}

/** The names of the channels that are meant. None means a registry. */
export function channelNames(session: Session, choice: DestinationChoice, ofManifest?: readonly string[]): string[] {
  const { index, channels = [] } = choice;
  if (index !== undefined && channels.length > 0) throw new UsageError("name an index or a channel, and not both");
  if (index !== undefined) return [];
  return [...new Set(channels.length > 0 ? channels : (ofManifest ?? session.settings.defaultChannels))];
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
  const registries = candidates.flatMap(({ ref, index }) =>
    index.registry === undefined ? [] : [{ url: index.registry, index, label: ref.label }],
  );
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

/** The named index, or else every configured one, each fetched anew. */
export function openCandidates(
  session: Session,
  { index, offline = false }: IndexChoice,
): Promise<{ ref: IndexRef; index: JsonIndex }[]> {
  const { indices, limits } = session.settings;
  const names = new IndexNames(indices, session.cwd);
  const refs =
    index === undefined
      ? indices.map(({ resolution }) => names.of(resolution.source))
      : [names.named(index, session.cwd)];
  const catalog = new IndexSet({ fetcher: makeFetcher(session, offline), limits, offline, refresh: !offline });
  return Promise.all(refs.map(async (ref) => ({ ref, index: await catalog.index(ref.source) })));
}
