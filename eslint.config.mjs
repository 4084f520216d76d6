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
  ["build", "registry"],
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
    files: ["src/**/*.ts"],
    ignores: ["src/system/fs/files.ts"],
    rules: {
      "no-restricted-syntax": [
        "error",
        {
          selector: "Identifier[name=/^(rm|rmSync)$/]",
          message: "Delete through `remove` of `system/fs/files.ts`, which checks that elba made the directory.",
        },
      ],
    },
  },
  layering,
);
