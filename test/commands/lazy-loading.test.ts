import { build } from "esbuild";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { expect, test } from "vitest";
import { sandbox } from "../support/sandbox";
import { checkout } from "../support/scratch";

const { dependencies } = JSON.parse(readFileSync(join(checkout, "package.json"), "utf8"));

async function probe(bundle) {
  const script = join(checkout, "test", "support", "probe-bundle.cjs");
  const { status, stdout, stderr } = await sandbox().run(process.execPath, script, bundle);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  return JSON.parse(stdout.trimEnd().split("\n").at(-1));
}

/** The name of the package in a specifier such as `semver/functions/compare` or `@iarna/toml/parse-string`. */
const packageOf = (specifier) => /^(?:@[^/]+\/)?[^/]+/.exec(specifier)[0];

/** The files that the command's source loads with `import()`. */
function lazyFiles() {
  const files = readdirSync(join(checkout, "src"), { recursive: true }).filter((file) => file.endsWith(".ts"));
  return files.flatMap((file) => {
    const imports = readFileSync(join(checkout, "src", file), "utf8").matchAll(/\bimport\("(\.[^"]*)"\)/g);
    return [...imports].map(([, path]) => posix.join("src", dirname(file).replaceAll("\\", "/"), `${path}.ts`));
  });
}

test("the command's bundle can load each of its lazy modules, and use each package", async () => {
  const parts = await Promise.all(["cli.js", "cli-rest.js"].map((name) => probe(join(checkout, "dist", name))));
  const [modules, packages, problems] = ["modules", "packages", "problems"].map((key) =>
    parts.flatMap((part) => part[key]),
  );
  expect(modules.filter((path, at) => modules.indexOf(path) !== at)).toEqual([]);
  expect(problems).toEqual([]);
  expect(lazyFiles().filter((file) => !modules.includes(file))).toEqual([]);
  expect(packages).toEqual(expect.arrayContaining(["tar", "xz-decompress", "ignore"]));
  expect(packages.map(packageOf).filter((name) => !(name in dependencies))).toEqual([]);
});

test("the library's bundle can load each of its lazy modules, and use each package", async () => {
  const { modules, packages, problems } = await probe(join(checkout, "dist", "index.js"));
  expect(problems).toEqual([]);
  expect(modules).toContain("src/system/http/http.ts");
  expect(packages.map(packageOf).filter((name) => !(name in dependencies))).toEqual([]);
});

test("the probe finds a member that only an ES import has, and a module that throws", async () => {
  const box = sandbox({
    "node_modules/compiled/index.js": "exports.__esModule = true;\nexports.named = 1;\n",
    "broken.js": 'export const value = JSON.parse("{");\n',
    "main.js": `export async function use() {
      const { named } = (await import("compiled")).default;
      return [named, await import("./broken.js")];
    }`,
  });
  const options = { bundle: true, packages: "external", format: "cjs", supported: { "dynamic-import": false } };
  await build({ ...options, absWorkingDir: box.root, entryPoints: ["main.js"], outfile: "bundle.js" });
  expect((await probe(box.file("bundle.js"))).problems).toEqual([
    expect.stringContaining("broken.js does not load"),
    "compiled: default is undefined",
    "compiled: default.named is undefined",
  ]);
});
