import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { parseCommandLine } from "../../src/cli/parse";
import { commands } from "../../src/cli/table";
import { splitWords } from "../../src/config/words";
import * as library from "../../src/index";
import { idris2, output, scenario } from "../scenarios/world";
import { parseToml } from "../../src/system/toml/toml";
import { pages, readPage } from "../support/book";
import { checkout } from "../support/scratch";

function links(page) {
  return [...readPage(page).prose.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    target: path === "" ? page : join(dirname(page), path),
    anchor,
  }));
}

function anchors(page) {
  const headings = [...readPage(page).prose.matchAll(/^#+ (.*)$/gm)];
  return headings.map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

const blocks = (...kinds) =>
  pages.flatMap((page) =>
    readPage(page)
      .blocks.filter(({ info }) => kinds.includes(info.split(" ")[0]))
      .map(({ code }) => ({ page, code })),
  );

test("every link of the manual leads to a file and a heading", () => {
  const broken = pages.flatMap((page) =>
    links(page)
      .filter(
        ({ target, anchor }) => !existsSync(join(checkout, target)) || (anchor && !anchors(target).includes(anchor)),
      )
      .map(({ target, anchor }) => `${page}: ${target}#${anchor ?? ""}`),
  );
  expect(broken).toEqual([]);
});

test("the summary lists every page", () => {
  const summary = join("book", "SUMMARY.md");
  const listed = links(summary).map(({ target }) => target);
  expect([...listed, summary, "README.md"].sort()).toEqual(pages.toSorted());
});

test("every command line of the manual is one that elba takes", () => {
  const lines = blocks("sh", "console").flatMap(({ page, code }) =>
    [...code.matchAll(/^(?:\$ )?elba ((?:'.*?'|".*?"|[^#|<>&;\n])*)/gm)].map(([, line]) => ({ page, line })),
  );
  const refused = lines.filter(({ page, line }) => {
    const words = splitWords(line);
    const isSubcommand = page.endsWith("extending.md") && !commands.some(({ name }) => name === words[0]);
    return !isSubcommand && parseCommandLine(words, commands, checkout).kind === "mistake";
  });
  expect(lines.length).toBeGreaterThan(100);
  expect(refused).toEqual([]);
});

test.each(blocks("toml"))("a TOML example of $page is TOML", ({ page, code }) => {
  expect(() => parseToml(code, page)).not.toThrow();
});

test("the manual lists exactly the values that the library exports", () => {
  const [, section] = readPage("book/guides/extending.md").prose.split("### Exported values");
  const listed = [...section.matchAll(/`(\w+)`/g)].map(([, name]) => name);
  expect(listed.sort()).toEqual(Object.keys(library).sort());
});

test("the page of environment variables has every `ELBA_` variable that the source names", () => {
  const source = join(checkout, "src");
  const named = readdirSync(source, { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .flatMap((path) => readFileSync(join(source, path), "utf8").match(/\bELBA_[A-Z][A-Z_]*/g) ?? []);
  const { prose } = readPage("book/reference/environment.md");
  // `ELBA_VERSION` is a constant that the bundler fills in, and no variable.
  const missing = [...new Set(named)].filter((name) => name !== "ELBA_VERSION" && !prose.includes(`\`${name}\``));
  expect(missing).toEqual([]);
});

describe.skipIf(spawnSync("cc", ["--version"]).status !== 0)("with a C compiler", () => {
  scenario(idris2, "the example of the guide to C libraries prints what the guide shows", async ({ box }) => {
    const { blocks } = readPage("book/guides/c-libraries.md");
    const files = blocks
      .filter(({ info }) => info.includes(" title="))
      .map(({ info, code }) => [info.split(" title=")[1], code]);
    const printed = await output(box.project("app", Object.fromEntries(files)));
    expect(blocks.find(({ info }) => info === "console").code).toBe(`$ elba run\n${printed}\n`);
  });
});
