/**
 * The types with which a command is declared. The parser, the types of the handler's arguments, the help, the
 * completions and the manual's reference all come from that one declaration.
 *
 * Every declaration is loaded at start-up. To keep the start fast, a handler loads its operation with `await import()`.
 */
import type { Session } from "../session/session";
import type { GlobalArguments } from "./options";
import type { Option, Positional, Values } from "./parameters";
import type { Sink } from "./streams";

export type Options = Readonly<Record<string, Option>>;
export type Positionals = Readonly<Record<string, Positional>>;

export interface Example {
  /** A whole command line, starting with `elba`. */
  readonly line: string;
  readonly help: string;
}

/** What a command's handler gets besides its arguments. */
export interface Context {
  readonly session: Session;
  /** The whole command table. */
  readonly commands: readonly Entry[];
  /** Describes where `print` writes to. */
  readonly stdout: Pick<Sink, "terminal">;
  /** Writes lines of data to stdout, without their control characters. */
  readonly print: (text: string) => void;
  /** Works like `print` for text that may stop in the middle of a line. The caller has to end that line. */
  readonly printPart: (text: string) => void;
  readonly printJson: (value: unknown) => void;
  /** Shows the reason for each rebuild from now on, even without `--verbose`. */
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

interface EntryBase {
  readonly name: string;
  /** The summary is one line with no full stop. Up to 64 characters fit the list of commands at 80 columns. */
  readonly summary: string;
  /** The heading under which `elba --help` lists the command. `table.ts` sets it. */
  readonly heading?: string;
  /** The description follows the summary in the command's own help. */
  readonly description?: string;
  /** A command that came after a release gives way to a user's alias or `elba-NAME`, which may be older. */
  readonly yields?: boolean;
}

export interface Declaration<O, P> extends EntryBase {
  readonly options?: O;
  /** The positional arguments, in their order on the command line. */
  readonly positionals?: P;
  /** The help for the words after `--`. If it is missing, those words are ordinary positional arguments. */
  readonly trailing?: string;
  /** Whether `--json` prints the command's own data or its events. With `data`, events still go to stderr as text. */
  readonly json: "data" | "events";
  /** If true and the user's settings cannot be read, the command warns and runs with the default settings. */
  readonly survivesBadSettings?: boolean;
  readonly examples: readonly [Example, ...Example[]];
  /** Runs the command. If it returns a number, that number is the exit status. */
  run(args: Arguments<O, P>, context: Context): Promise<number | undefined> | Promise<void>;
}

export interface Command extends Omit<Declaration<Options, Positionals>, "run"> {
  run(args: Arguments, context: Context): Promise<unknown>;
}

/** A command that only holds subcommands. They accept its options, and must declare an option again to read it. */
export interface Group extends EntryBase {
  readonly options?: Options;
  readonly subcommands: readonly Entry[];
}

export type Entry = Command | Group;

// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- a command without parameters has no arguments
type Nothing = {};

/** Infers the types of a handler's arguments from the declared options and positionals. */
export function defineCommand<O extends Options = Nothing, P extends Positionals = Nothing>(
  declaration: Declaration<O, P>,
): Command {
  return declaration;
}

export function isGroup(entry: Entry): entry is Group {
  return "subcommands" in entry;
}

export function findEntry(entries: readonly Entry[], name: string): Entry | undefined {
  return entries.find((entry) => entry.name === name);
}

/** A route is the path through the table to one entry, such as `cache` and then `verify`. */
export type Route = readonly Entry[];

/** Returns the route to every entry. A group comes before its subcommands. */
export function allRoutes(entries: readonly Entry[], above: Route = []): Route[] {
  return entries.flatMap((entry) => {
    const route = [...above, entry];
    return [route, ...(isGroup(entry) ? allRoutes(entry.subcommands, route) : [])];
  });
}

export function routeName(route: Route): string {
  return ["elba", ...route.map((entry) => entry.name)].join(" ");
}

/** Returns the options of all the entries of a route, without the global ones. */
export function routeOptions(route: Route): Options {
  return Object.fromEntries(route.flatMap((entry) => Object.entries(entry.options ?? {})));
}
