import { expect, test } from "vitest";
import { intendedRange, parseConstraint } from "../../../../src/core/constraint-text";
import { parseElbaManifest } from "../../../../src/manifest/elba/elba";
import { parseToml } from "../../../../src/system/toml/toml";
import { inProcess } from "../../../support/in-process";
import { library, packageIndex } from "../../../support/index";
import { manifest, sandbox } from "../../../support/sandbox";

test.each([
  [">= 1.0, < 2.0", ">= 1.0 < 2.0"],
  [">=1.0,<2.0", ">=1.0 <2.0"],
  ["< 2.0, >= 1.0", ">= 1.0 < 2.0"],
  ["> 1, <= 1.4", "> 1 <= 1.4"],
  [">= 1, < 2, >= 3, < 4", ">= 1 < 2, >= 3 < 4"],
  ["^1.2, < 1.5", ">= 1.2.0 < 1.5.0"],
  ["~1.2, >= 1.2.3", "~1.2.3"],
])("`%s` was probably meant as `%s`", (written, meant) => {
  expect(intendedRange(written)).toBe(meant);
  expect(parseConstraint(meant)).not.toEqual(parseConstraint(written));
});

test.each([">= 1.0 < 2.0", "< 1.0, >= 2.0", ">= 2.0, < 1.0", "1.0.0, 2.0.0, = 3.1.3", "^1, >= 2", "<! 2, >= 2", "any"])(
  "`%s` is taken at its word",
  (written) => {
    expect(intendedRange(written)).toBeUndefined();
  },
);

const places = {
  "`langversion`": 'langversion = ">= 1.0, < 2.0"',
  "a dependency": '[dependencies]\n"demo/json" = ">= 1.0, < 2.0"',
  "a table": '[dev_dependencies]\n"demo/json" = { path = "json", version = ">= 1.0, < 2.0" }',
  "a patch": '[patch]\n"demo/json" = ">= 1.0, < 2.0"',
  "a release": '[dependencies]\n"demo/json" = { github_release = "demo/json", version = ">= 1.0, < 2.0" }',
  "an asset": '[assets]\nfont = { github_release = "demo/font", version = ">= 1.0, < 2.0" }',
  "a target": '[[targets.test]]\nmain = "Main"\ndependencies = { "demo/json" = ">= 1.0, < 2.0" }',
};

function warningsOf(text, role) {
  const events = [];
  const document = parseToml(manifest("demo/app", text), "/app/elba.toml");
  parseElbaManifest(document, { role, report: (event) => events.push(event) });
  return events;
}

test.each(Object.keys(places))("a range with a comma gets one warning in %s", (place) => {
  for (const role of ["root", "dependency"]) {
    expect(warningsOf(places[place], role)).toEqual([
      {
        type: "warning",
        message: '`>= 1.0, < 2.0` allows every version, because a comma means "or"',
        place: expect.objectContaining({ text: places[place].split("\n").at(-1) }),
        hints: ["for the versions that meet both sides of the comma, write `>= 1.0 < 2.0`"],
      },
    ]);
  }
});

test("a command warns once of a range with a comma, which keeps its meaning", async () => {
  const box = sandbox(library("demo/app", { dependencies: { "demo/json": ">= 1.0, < 2.0" } }));
  const index = packageIndex(box.index);
  for (const version of ["1.0.0", "2.0.0"]) index.add("demo/json", version);
  index.add("demo/text", "1.0.0");
  for (const line of ["tree", "tree -p demo/app", "add demo/text", "update"]) {
    const { stderr } = await inProcess(box, line.split(" "));
    expect([line, stderr.match(/allows every version/g)?.length]).toEqual([line, 1]);
  }
  expect((await inProcess(box, ["tree"])).stdout).toContain("demo/json 2.0.0");
});
