import { expect, test } from "vitest";
import { parseName } from "../../../src/core/names";
import { resolveShortName } from "../../../src/session/short-name";

function resolve(wanted: string, ...known: string[]) {
  return resolveShortName(parseName(wanted), known.map(parseName));
}

test("a name without its group finds the one package that ends in it, however it is spelled", () => {
  expect(resolve("My_Json", "demo/my-json", "demo/text").name).toBe("demo/my-json");
});

test("an exact match wins over a match by short name", () => {
  expect(resolve("json", "demo/json", "json").name).toBe("json");
});

test("an ambiguous short name finds nothing, and lists the candidates", () => {
  expect(resolve("json", "demo/json", "other/json")).toEqual({ candidates: ["demo/json", "other/json"] });
});

test("a package that is known twice is not ambiguous", () => {
  expect(resolve("json", "demo/json", "demo/json").name).toBe("demo/json");
});
