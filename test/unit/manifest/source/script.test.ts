import { expect, test } from "vitest";
import { readRequirements } from "../../../../src/manifest/source/script";

const requirementsOf = (header) => readRequirements(`${header}\nmain : IO ()\n`, "Tool.idr", "/", "idris2");

test.each([
  ["on one line", "-- depends: contrib, json >= 0.1"],
  ["in two comments", "-- depends: contrib\n-- depends: json >= 0.1"],
  ["with a comma at the start of the next line", "-- depends = contrib\n--         , json >= 0.1"],
  ["with a comma at the end of a line", "-- depends: contrib, -- for the parser\n--   json >= 0.1"],
  ["below the word", "-- depends:\n--   contrib,\n--   json >= 0.1"],
  ["with the line ends of Windows", "#!/usr/bin/env elba\r\n-- depends: contrib\r\n--   , json >= 0.1\r"],
  ["before a remark", "-- depends: contrib, json >= 0.1\n-- This prints a table\n-- , or a list."],
])("a script's dependencies can be listed %s", (_, header) => {
  expect(requirementsOf(header).map(({ text }) => text)).toEqual(["contrib", "json >= 0.1"]);
});

test("a dependency on a continued line has its own place", () => {
  expect(requirementsOf("-- depends: contrib\n--   , json").at(-1).place).toMatchObject({ line: 2, column: 8 });
});
