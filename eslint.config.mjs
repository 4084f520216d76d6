import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

/** A directory of `src/` imports only from the rows above its own. */
const layers = [
  ["core"],
  ["solver"],
  ["system"],
  ["config", "manifest", "cache"],
  ["sources"],
  ["indices"],
  ["resolve"],
  ["compilers"],
  ["build", "registry", "definitions"],
  ["session"],
  ["install"],
  ["ops"],
  ["cli"],
];

const layering = layers.flatMap((row, depth) =>
  row.map((directory) => {
    const forbidden = layers
      .slice(depth)
      .flat()
      .filter((other) => other !== directory);
    const patterns = [];
    if (forbidden.length > 0) {
      patterns.push({
        regex: `^(\\.\\./)+(${forbidden.join("|")})/`,
        message: `\`${directory}/\` imports only from the layers above it.`,
      });
    }
    if (directory === "core" || directory === "solver") {
      patterns.push({ regex: "^node:(?!path$|url$)", message: `\`${directory}/\` does no I/O.` });
    }
    return { files: [`src/${directory}/**/*.ts`], rules: { "no-restricted-imports": ["error", { patterns }] } };
  }),
);

/** These calls behave differently from one release of Node to the next. */
const unsafeCalls = [
  {
    selector: ":matches(Identifier[name=/^rm(Sync)?$/], MemberExpression > Literal[value=/^rm(Sync)?$/])",
    message: "Delete through `remove` of `system/fs/files.ts`, which checks that elba made the directory.",
  },
  {
    selector: ":matches(Identifier[name=/^cp(Sync)?$/], MemberExpression > Literal[value=/^cp(Sync)?$/])",
    message: "Copy through `copyRecursively` of `system/fs/copy.ts`, which treats links alike on every Node.",
  },
  {
    // The pattern for strings covers the source of a worker.
    selector: `:matches(${[
      "MemberExpression[object.name='process'] > .property:matches([name=/^(binding$|_)/], [value=/^(binding$|_)/])",
      "VariableDeclarator[init.name='process'] Property[key.name=/^(binding$|_)/]",
      "ImportDeclaration[source.value=/^(node:)?process$/] ImportSpecifier[imported.name=/^(binding$|_)/]",
      "Literal[value=/process\\.(binding|_)/]",
      "TemplateElement[value.raw=/process\\.(binding|_)/]",
    ].join()})`,
    message: "Node's private bindings come and go without notice.",
  },
];

export default typescript.config(
  { ignores: ["dist", "**/target"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error", curly: ["error", "multi-line"] } },
  { files: ["test/**/*.ts"], extends: [typescript.configs.recommended] },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      // These names are deprecated for the library's users only, because they are private.
      "@typescript-eslint/no-deprecated": [
        "error",
        { allow: ["catalog", "custom", "delivers", "installs", "tracker"] },
      ],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/no-unnecessary-condition": ["error", { allowConstantLoopConditions: true }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
    },
  },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/cli/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": [
        "error",
        ...["exit", "chdir", "stdout", "stderr"].map((property) => ({
          object: "process",
          property,
          message: "Only `cli/` touches the terminal or the state of the process.",
        })),
      ],
    },
  },
  {
    files: ["src/**/*.ts", "bin/**/*.js"],
    rules: { "no-restricted-syntax": ["error", ...unsafeCalls] },
  },
  layering,
);
