/** Lists what the modules of a library offer besides their definitions: themselves, re-exports, fixities and pragmas. */
import { asText } from "../compilers/idris2/ttc/reader";
import type { Item } from "./items";
import type { Module } from "./model";

export interface ModuleItems {
  readonly items: readonly Item[];
  /** The library's modules that a dependent can import, or gets through a public import. */
  readonly visible: ReadonlySet<Module>;
}

export function moduleItems(modules: readonly Module[], isPublic: (module: string) => boolean): ModuleItems {
  const importable = new Set(modules.filter(({ name }) => isPublic(name)));
  const visible = new Set(importable);
  const items: Item[] = [];
  for (const module of importable) {
    items.push(plainItem("module", module, module.name, `module ${module.name}`));
    const reached = new Map<string, { readonly from: Module; readonly through: Module }>();
    const follow = (through: Module): void => {
      through.compiled.imports.forEach(({ module: name, isPublic: isPassedOn, alias }, at) => {
        const text = `import public ${name}${asText(alias) === `${name}.` ? "" : ` as ${asText(alias).slice(0, -1)}`}`;
        const from = through.imports[at];
        if (isPassedOn && from !== undefined && !reached.has(text)) reached.set(text, { from, through });
      });
    };
    follow(module);
    for (const [text, { from, through }] of reached) {
      const isIndirect = through !== module && importable.has(through);
      // What another package passes on is that package's interface.
      items.push({
        ...plainItem("re-export", module, from.name, text),
        key: `${module.name} ${text}`,
        isIndirect: isIndirect || !modules.includes(through),
      });
      if (modules.includes(from)) visible.add(from);
      follow(from);
    }
  }
  return {
    items: [...items, ...[...visible].flatMap((module) => [...fixitiesOf(module), ...pragmasOf(module)])],
    visible,
  };
}

function plainItem(kind: Item["kind"], module: Module, name: string, text: string): Item {
  return { kind, key: `${module.name} ${kind} ${name}`, module: module.name, name, shape: text, print: () => text };
}

function fixitiesOf(module: Module): Item[] {
  const { fixities, namespace } = module.compiled;
  const own = fixities.filter(
    ({ origin, isPrivate }) => !isPrivate && [namespace, `${module.name}.`].includes(origin ?? ""),
  );
  return own.map(({ name: { word = "" }, binding, kind, precedence }) => {
    const text = `${binding} ${kind} ${precedence} ${asText(word)}`.trimStart();
    const item = plainItem("fixity", module, asText(word), text);
    // An operator can be both prefix and infix.
    return kind === "prefix" ? { ...item, key: `${item.key} prefix` } : item;
  });
}

/** A module also stores the pragmas that its imports have passed on to it. */
function pragmasOf(module: Module): Item[] {
  const textsOf = ({ compiled }: Module): [string, string][] =>
    [...compiled.pragmas].map(([pragma, names]) => [pragma, [pragma, ...names.map(({ id }) => asText(id))].join(" ")]);
  const inherited = new Set(module.imports.flatMap(textsOf).map(([, text]) => text));
  return textsOf(module)
    .filter(([pragma, text]) => pragma !== "%foreign_impl" && !inherited.has(text))
    .map(([pragma, text]) => plainItem("pragma", module, pragma, text));
}
