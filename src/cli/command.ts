/**
 * A command is declared once. Its parsing, the types of its handler's arguments, its help, its completions and its
 * entry in the manual all come from that declaration.
 *
 * Every declaration loads at start-up, so a handler brings in its operation with `await import()`.
 */
import type { Session } from "../session/session";
import type { GlobalArguments } from "./options";
import type { Option, Positional, Values } from "./parameters";

export type Options = Readonly<Record<string, Option>>;
export type Positionals = Readonly<Record<string, Positional>>;

export interface Example {
  /** A whole command line, starting with `elba`. */
  readonly line: string;
  readonly help: string;
}

export interface Context {
  readonly session: Session;
  /** The whole command table. */
  readonly commands: readonly Entry[];
  /** Writes lines of data to stdout, without their control characters. */
  readonly print: (text: string) => void;
  readonly printJson: (value: unknown) => void;
  /** Shows `dirty` events from now on, verbose or not. */
  readonly explain: () => void;
  /** Shows a failure that does not end the command. */
  readonly reportFailure: (error: unknown) => Promise<void>;
}

export type Arguments<O = unknown, P = unknown> = Values<O> &
  Values<P> &
  GlobalArguments & {
    /** The words after `--`. */
    readonly trailing: readonly string[];
  };

interface Heading {
  readonly name: string;
  /** One line, with no full stop. */
  readonly summary: string;
  /** Paragraphs for the command's own help. */
  readonly description?: string;
}

export interface Declaration<O, P> extends Heading {
  readonly options?: O;
  /** In their order on the command line. */
  readonly positionals?: P;
  /** What the words after `--` are for. Without this they are ordinary positionals. */
  readonly trailing?: string;
  /** What `--json` puts on stdout: the command's own data, while events stay on stderr, or else the events. */
  readonly json: "data" | "events";
  /** Runs with the default settings, after a warning, where the user's cannot be read. */
  readonly survivesBadSettings?: boolean;
  readonly examples: readonly [Example, ...Example[]];
  /** A number is the exit status. */
  run(args: Arguments<O, P>, context: Context): Promise<number | undefined> | Promise<void>;
}

export interface Command extends Omit<Declaration<Options, Positionals>, "run"> {
  run(args: Arguments, context: Context): Promise<unknown>;
}

/** A command that only holds others. Its options are theirs too, and one that reads them declares them again. */
export interface Group extends Heading {
  readonly options?: Options;
  readonly subcommands: readonly Entry[];
}

export type Entry = Command | Group;

// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- no parameters give no arguments
type Nothing = {};

export function defineCommand<O extends Options = Nothing, P extends Positionals = Nothing>(
  declaration: Declaration<O, P>,
): Command {
  return declaration;
}

export function isGroup(entry: Entry): entry is Group {
  return "subcommands" in entry;
}

/** The entries from the top of the table down to one of them. */
export type Route = readonly Entry[];

/** The route to every entry, each group before its members. */
export function allRoutes(entries: readonly Entry[], above: Route = []): Route[] {
  return entries.flatMap((entry) => {
    const route = [...above, entry];
    return [route, ...(isGroup(entry) ? allRoutes(entry.subcommands, route) : [])];
  });
}

export function routeName(route: Route): string {
  return ["elba", ...route.map((entry) => entry.name)].join(" ");
}

/** The options along a route, without the global ones. */
export function routeOptions(route: Route): Options {
  return Object.fromEntries(route.flatMap((entry) => Object.entries(entry.options ?? {})));
}
