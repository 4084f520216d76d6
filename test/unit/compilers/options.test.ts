import { expect, test } from "vitest";
import { parseOptions } from "../../../src/compilers/options";
import { chooseBackend, programCommand } from "../../../src/session/backends";

const rules = { package: ["-p", "--package"], backend: ["--cg"], overridden: { "--check": 0, "-o": 1, "--out": 1 } };

test("packages and the backend are taken out in every spelling, and what would undo elba's options is dropped", () => {
  const words = "-p a --total -pb --package=c --cg chez --cg=node --check -o x --out=y --log 3 constructor".split(" ");
  expect(parseOptions(words, rules)).toEqual({
    flags: ["--total", "--log", "3", "constructor"],
    packages: ["a", "b", "c"],
    backend: "node",
  });
});

test("an option without its value is named", () => {
  expect(() => parseOptions(["--total", "-p"], rules)).toThrow("`-p` needs a value");
});

test("the backend is the flag's, the target's, the settings' or the compiler's, in that order", () => {
  const compiler = { language: "idris2", defaultBackend: "chez" };
  const backends = [
    { name: "c", default: true, opts: [] },
    { name: "node", default: true, opts: ["minimal"] },
  ];
  expect(chooseBackend(compiler, { backends }, { backend: "refc" }, "racket").name).toBe("refc");
  expect(chooseBackend(compiler, { backends }, {}, "racket").name).toBe("racket");
  expect(chooseBackend(compiler, { backends }, { backendOptions: ["more"] }).opts).toEqual(["minimal", "more"]);
  expect(chooseBackend(compiler, { backends: [] }, {})).toMatchObject({ name: "chez", chosen: false });
});

test("a script runs on elba's own Node unless its backend has a runner", () => {
  expect(programCommand({ path: "/app", backend: { name: "node" } }, ["a"])).toEqual([process.execPath, ["/app", "a"]]);
  const backend = { name: "node", runner: ["deno", "run"] };
  expect(programCommand({ path: "/app", backend }, [])).toEqual(["deno", ["run", "/app"]]);
});
