/**
 * Generates the completion scripts from the command table. A script is self-contained and never runs elba.
 *
 * All three work alike: they walk the words before the cursor to find the command, such as `elba cache verify`, and
 * then offer the values of the option just typed, or else that command's options, subcommands and arguments.
 */
import { singleQuoted } from "../core/shell";
import { allRoutes, type Entry, isGroup, type Route, routeName, routeOptions } from "./command";
import { globalOptions, globalOptionsOfCommands } from "./options";
import { type Option, spellings, type ValueType } from "./parameters";

/** A level is what can be completed after one command, such as `elba cache`. */
interface Level {
  readonly name: string;
  readonly options: readonly { readonly names: readonly string[]; readonly option: Option }[];
  /** Subcommands and the choices of positionals, each with its description. */
  readonly words: readonly (readonly [string, string])[];
  readonly takesPaths: boolean;
}

function levelOf(route: Route, commands: readonly Entry[]): Level {
  const entry = route.at(-1) ?? { name: "", summary: "", subcommands: commands };
  const positionals = isGroup(entry) ? [] : Object.values(entry.positionals ?? {});
  let members: readonly Entry[] = [];
  if (isGroup(entry)) members = entry.subcommands;
  else if (routeName(route) === "elba help") members = commands;
  const globals = route.length === 0 ? globalOptions : globalOptionsOfCommands;
  const options = Object.entries({ ...routeOptions(route), ...globals });
  return {
    name: routeName(route),
    options: options.map(([key, option]) => ({ names: spellings(key, option), option })),
    words: [
      ...members.map(({ name, summary }) => [name, summary] as const),
      ...positionals.flatMap(({ type, help }) => choices(type).map((word) => [word, help] as const)),
    ],
    takesPaths: positionals.some(({ type, takesRest }) => type.completion === "path" || takesRest === true),
  };
}

function choices({ completion }: ValueType<unknown>): readonly string[] {
  return typeof completion === "object" ? completion : [];
}

function quoteForFish(text: string): string {
  return `'${text.replace(/['\\]/g, "\\$&")}'`;
}

/** Returns the `case` branches that complete an option's value. */
function valueBranches(levels: readonly Level[], action: (type: ValueType<unknown>) => string): string {
  return levels
    .flatMap(({ name, options }) =>
      options.flatMap(({ names, option: { type, valueIsOptional } }) => {
        if (type === undefined || (valueIsOptional === true && type.completion === undefined)) return [];
        return [
          `    ${names.map((spelling) => singleQuoted(`${name} ${spelling}`)).join("|")}) ${action(type)}; return ;;`,
        ];
      }),
    )
    .join("\n");
}

function bash(levels: readonly Level[]): string {
  const values = valueBranches(levels, (type) =>
    type.completion === "path" ? "_elba_paths" : `_elba_words ${singleQuoted(choices(type).join(" "))}`,
  );
  const branches = levels.map(({ name, options, words, takesPaths }) => {
    const names = singleQuoted(options.flatMap((option) => option.names).join(" "));
    const offered = singleQuoted(words.map(([word]) => word).join(" "));
    return `    ${singleQuoted(name)}) options=${names} words=${offered} paths=${takesPaths ? "yes" : ""} ;;`;
  });
  return `_elba_words() {
  COMPREPLY=($(compgen -W "$1" -- "$current"))
}

_elba_paths() {
  compopt -o default 2>/dev/null
}

_elba() {
  local command=elba current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} word options words paths
  COMPREPLY=()
  # The shell breaks --name=value into three words.
  if [[ $current == = ]]; then current=
  elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}
  fi
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $word == -- ]]; then _elba_paths; return; fi
    case "$command $word" in
      ${levels.map(({ name }) => singleQuoted(name)).join("|")}) command="$command $word" ;;
    esac
  done
  case "$command $previous" in
${values}
  esac
  case $command in
${branches.join("\n")}
  esac
  if [[ $current == -* ]]; then _elba_words "$options"
  elif [[ $paths ]]; then _elba_paths
  else _elba_words "$words"
  fi
}

complete -F _elba elba`;
}

function zsh(levels: readonly Level[]): string {
  const values = valueBranches(levels, (type) => {
    if (type.completion === undefined) return `_message ${singleQuoted(type.placeholder)}`;
    return type.completion === "path" ? "_files" : `compadd -- ${type.completion.map(singleQuoted).join(" ")}`;
  });
  const array = (items: readonly string[]) => `(${items.map((item) => `\n        ${singleQuoted(item)}`).join("")})`;
  const branches = levels.map(({ name, options, words, takesPaths }) => {
    const flags = array(options.flatMap(({ names, option }) => names.map((spelling) => `${spelling}:${option.help}`)));
    const offered = array(words.map((word) => word.join(":")));
    return `    ${singleQuoted(name)})\n      flags=${flags}\n      offered=${offered}\n      paths=${takesPaths ? "yes" : ""} ;;`;
  });
  return `#compdef elba

_elba() {
  local command=elba previous=\${words[CURRENT-1]} word paths
  local -a flags offered
  for word in "\${(@)words[2,CURRENT-1]}"; do
    if [[ $word == -- ]]; then _files; return; fi
    case "$command $word" in
      ${levels.map(({ name }) => singleQuoted(name)).join("|")}) command="$command $word" ;;
    esac
  done
  if [[ $PREFIX == --*=* ]]; then
    previous=\${PREFIX%%=*}
    compset -P 1 '*='
  fi
  case "$command $previous" in
${values}
  esac
  case $command in
${branches.join("\n")}
  esac
  if [[ $PREFIX == -* ]]; then _describe -t flags option flags
  elif [[ -n $paths ]]; then _files
  else _describe -t commands argument offered
  fi
}

# Found on $fpath, this file is the function itself; sourced, it has to register it.
if [[ $funcstack[1] == _elba ]]; then _elba "$@"; else compdef _elba elba; fi`;
}

function fish(levels: readonly Level[]): string {
  const rules = levels.flatMap(({ name, options, words, takesPaths }) => {
    const start = `complete -c elba -n ${quoteForFish(`__elba_at "${name}"`)}`;
    const optionRules = options.map(({ names, option: { type, help, valueIsOptional } }) => {
      const parts = names.map((word) => (word.startsWith("--") ? `-l ${word.slice(2)}` : `-s ${word.slice(1)}`));
      if (type !== undefined && valueIsOptional !== true) parts.push("-r");
      if (type !== undefined) {
        parts.push(type.completion === "path" ? "-F" : `-f -a ${quoteForFish(choices(type).join(" "))}`);
      }
      return `${start} ${parts.join(" ")} -d ${quoteForFish(help)}`;
    });
    const wordRules = words.map(([word, help]) => `${start} -a ${quoteForFish(word)} -d ${quoteForFish(help)}`);
    return [...wordRules, ...optionRules, ...(takesPaths ? [`${start} -F`] : [])];
  });
  return `function __elba_at
    set -l command elba
    for word in (commandline -opc)[2..-1]
        if test "$word" = --
            set command --
            break
        end
        contains -- "$command $word" ${levels.map(({ name }) => quoteForFish(name)).join(" ")}
        and set command "$command $word"
    end
    test "$command" = "$argv[1]"
end

complete -c elba -f
complete -c elba -n '__elba_at --' -F
${rules.join("\n")}`;
}

export function completionScript(shell: "bash" | "zsh" | "fish", commands: readonly Entry[]): string {
  const generators = { bash, zsh, fish };
  const routes: Route[] = [[], ...allRoutes(commands)];
  return generators[shell](routes.map((route) => levelOf(route, commands)));
}
