import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readPage } from "../support/book";

test.each(["README.md", "book/quick-start.md"])("%s installs the archive that `npm pack` writes", (page) => {
  const { name, version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(readPage(page).blocks[0].code).toContain(`npm install --global ${name}-${version}.tgz`);
});
