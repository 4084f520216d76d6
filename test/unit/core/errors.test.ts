import { isNativeError } from "node:util/types";
import { expect, test } from "vitest";
import { atPlace, ElbaError, Interrupted } from "../../../src/core/errors";
import type { PackageName } from "../../../src/core/names";
import { onBehalfOf } from "../../../src/resolve/model";
import { NetworkError } from "../../../src/system/http/faults";

const place = { file: "elba.toml", line: 3 };
const fields = { status: 503, notes: ["a note"], hints: ["a hint"], output: "printed", cause: new Error("reset") };
const request = { chain: ["app", "mid"] as PackageName[], dependency: { name: "leaf" as PackageName } };

test("a copy keeps the class and every field, and the original does not change", () => {
  const error = new NetworkError("no answer", fields);
  const copy = error.with({ hints: ["another"] });
  expect(copy).toBeInstanceOf(NetworkError);
  expect(isNativeError(copy)).toBe(true);
  expect({ ...copy, cause: copy.cause }).toEqual({ ...fields, name: "NetworkError", hints: ["another"] });
  expect([copy.message, copy.stack]).toEqual([error.message, error.stack]);
  expect(error.hints).toEqual(["a hint"]);
});

test("`atPlace` adds a place only to an error that has none", async () => {
  const placed = async (error: ElbaError) =>
    atPlace(place, () => {
      throw error;
    });
  await expect(placed(new NetworkError("no answer", fields))).rejects.toMatchObject({ ...fields, place });
  const own = new ElbaError("wrong", { place: { file: "VERSION" } });
  await expect(placed(own)).rejects.toBe(own);
});

test("an error of any class says which packages led to it, but an interrupt passes as it is", async () => {
  const failing = (error: Error) => onBehalfOf(request, place, () => Promise.reject(error));
  await expect(failing(new NetworkError("no answer", fields))).rejects.toMatchObject({
    ...fields,
    place,
    notes: ["a note", "needed by way of `app` -> `mid` -> `leaf`"],
  });
  const interrupt = new Interrupted("SIGINT");
  await expect(failing(interrupt)).rejects.toBe(interrupt);
});

test.each([
  ['leaf = { tar = "https://example.test/leaf@1.tar.gz" }', true],
  ['leaf = { tar = "https://me:secret@example.test/leaf.tar.gz" }', false],
  ['leaf = { tar = "https://example.test/leaf.tar.gz?token=secret" }', false],
])("a failure quotes its line only if that holds no secret: %s", async (text, isQuoted) => {
  const failure = onBehalfOf(request, { ...place, text }, () => Promise.reject(new NetworkError("no answer")));
  await expect(failure).rejects.toMatchObject({ place: { ...place, text: isQuoted ? text : undefined } });
});
