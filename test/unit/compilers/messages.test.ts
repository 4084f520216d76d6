import { expect, test } from "vitest";
import {
  idris1Module,
  lastIdris2Module,
  readIdris1Messages,
  readIdris2Messages,
} from "../../../src/compilers/messages";

const locate = (module) =>
  module.startsWith("A") ? { file: `/project/${module}.idr`, shown: `src/${module}.idr` } : undefined;

const idris2 = ` 9/10: Building A.One (src/A/One.idr)
Warning: Unreachable clause: f x

A.One:4:1--4:4
 4 | f x = 1
10/10: Building A.Two (src/A/Two.idr)
Error: While processing right hand side of g. Undefined name h.

A.Two:7:5--7:6
 7 | g = h
See (Prelude.Types:1:2--3:4) and (A.One:2:1--2:9).
`;

test.each(["\n", "\r\n"])("Idris 2's messages get their severity and real files, with the line end %j", (end) => {
  const { output, diagnostics } = readIdris2Messages(idris2.replaceAll("\n", end), locate);
  expect(diagnostics).toMatchObject([
    { severity: "warning", message: "Unreachable clause: f x", place: { file: "/project/A.One.idr", line: 4 } },
    { severity: "error", place: { file: "/project/A.Two.idr", line: 7, column: 5 } },
  ]);
  expect(output).toMatch(/^Warning: [^]*\nsrc\/A\.Two\.idr:7:5--7:6\n/);
  expect(output).toContain("(Prelude.Types:1:2--3:4) and (src/A.One.idr:2:1--2:9)");
  expect(output).not.toContain("Building");
});

test("other output is kept, and is no diagnostic", () => {
  expect(readIdris2Messages("LOG elab:0: hello\nUncaught error: no disk\n", locate)).toMatchObject({
    output: "LOG elab:0: hello\nUncaught error: no disk",
    diagnostics: [{ severity: "error", message: "no disk" }],
  });
});

test("progress lines tell which module a compiler is at", () => {
  expect(lastIdris2Module(idris2)).toBe("A.Two");
  expect(lastIdris2Module(`${idris2}Now compiling the executable: app\n`)).toBeUndefined();
  expect(["Type checking ./A/B.lidr", "Other"].map(idris1Module)).toEqual(["A.B", undefined]);
});

test("of Idris 1's messages, only those of the file that failed are errors", () => {
  const printed = `Type checking ./A/One.idr
A/One.idr:3:1-5:
  |
3 | f Z = 1
  | ~~~~~
A.One.f is not total
Type checking ./A/Two.idr
./A/Two.idr:6:5:
  |
6 | g = h
  |     ^
No such variable h
`;
  const { output, diagnostics } = readIdris1Messages(printed, locate, true);
  expect(diagnostics).toMatchObject([
    { severity: "warning", message: "A.One.f is not total" },
    { severity: "error", message: "No such variable h", place: { file: "/project/A.Two.idr", line: 6, column: 5 } },
  ]);
  expect(output).toContain("\nsrc/A.Two.idr:6:5:\n");
  expect(readIdris1Messages(printed, locate, false).diagnostics[1].severity).toBe("warning");
});
