import { join } from "node:path";
import { expect, test } from "vitest";
import { readManifest } from "../../src/index";
import { libraryDeclarations } from "../support/declarations";
import { scratch } from "../support/scratch";

const declarations = libraryDeclarations();

test("the declarations are those of the snapshot, from which nothing that was released may go", async () => {
  const texts = declarations.map(({ exportedAs, text }) => `// ${exportedAs ?? "(not exported)"}\n${text}\n`);
  await expect(texts.join("\n")).toMatchFileSnapshot("library-declarations.txt");
});

test("every type that a signature mentions is exported", () => {
  const missing = declarations.filter(({ exportedAs, isPiece }) => exportedAs === undefined && !isPiece);
  expect(missing.map(({ file, name }) => `${file}: ${name}`)).toEqual([]);
});

test("every function is described", () => {
  const functions = declarations.filter(({ isFunction }) => isFunction);
  expect(functions.length).toBeGreaterThan(50);
  expect(functions.filter(({ comment }) => comment === "").map(({ name }) => name)).toEqual([]);
});

test("`readManifest` needs only a path, and then is as strict as with a project", () => {
  const manifest = '[package]\nname = "demo/app"\nversion = "0.1.0"\n';
  const root = scratch({ "elba.toml": manifest, "odd/elba.toml": `${manifest}colour = 1\n`, "a.ipkg": "package a\n" });
  expect(readManifest(join(root, "elba.toml")).name).toBe("demo/app");
  expect(readManifest(join(root, "a.ipkg")).name).toBe("a");
  expect(() => readManifest(join(root, "odd", "elba.toml"))).toThrow("colour");
  expect(readManifest(join(root, "odd", "elba.toml"), { role: "dependency" }).name).toBe("demo/app");
});
