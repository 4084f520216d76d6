import fc from "fast-check";
import { join } from "node:path";
import { expect, test } from "vitest";
import { unlessMissing } from "../../../../src/system/fs/files";
import { decodeText, encodeText, readText, readTextIfExists } from "../../../../src/system/text/text";
import { scratch } from "../../../support/scratch";

const clean = 'name = "Zoë – €"\n\nlast = 1';
const crlf = clean.replaceAll("\n", "\r\n");

test.each([
  ["UTF-8", Buffer.from(clean)],
  ["UTF-8 with a mark", Buffer.from(`\uFEFF${clean}`)],
  ["CRLF", Buffer.from(crlf)],
  ["CR", Buffer.from(clean.replaceAll("\n", "\r"))],
  ["UTF-16", Buffer.from(`\uFEFF${crlf}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\uFEFF${clean}`, "utf16le").swap16()],
  ["UTF-16 without a mark", Buffer.from(clean, "utf16le")],
  ["big-endian UTF-16 without a mark", Buffer.from(clean, "utf16le").swap16()],
  ["Windows-1252", Buffer.from('name = "Zo\xEB \x96 \x80"\r\n\r\nlast = 1', "latin1")],
])("a file saved as %s reads as the clean text, and is written back as it was", (_, bytes) => {
  const { text, style } = decodeText(bytes, "file");
  expect(text).toBe(clean);
  expect(encodeText(text, style, "file")).toEqual(bytes);
});

test("any bytes of a legacy code page survive decoding and encoding", () => {
  const bytes = fc
    .array(fc.integer({ min: 0x20, max: 0xff }))
    .map((rest) => Buffer.from([0x61, ...rest.flatMap((byte) => [0xff, byte]), 0xff]));
  const property = fc.property(bytes, (original) => {
    const { text, style } = decodeText(original, "file");
    expect(encodeText(text, style, "file")).toEqual(original);
  });
  fc.assert(property, { seed: 1 });
});

test("a character that the code page lacks is refused, not replaced", () => {
  const { style } = decodeText(Buffer.from("Zo\xEB", "latin1"), "file");
  expect(() => encodeText("λ", style, "file")).toThrow("has no `λ`");
});

test.each([
  [[0xff, 0xfe, 0, 0, 0x61, 0, 0, 0], "UTF-32"],
  [[0xff, 0xfe, 0x61], "middle of a character"],
  [[0xef, 0xbb, 0xbf, 0xeb], "marked as UTF-8"],
  [[0x61, 0xc3, 0xab, 0x0a, 0xeb], "a byte of another encoding"],
])("undecodable bytes %j get an error that names the cause", (bytes, cause) => {
  expect(() => decodeText(Buffer.from(bytes), "file")).toThrow(cause);
});

test("a missing file, a directory and a file over the limit each get their own error", () => {
  const directory = scratch({ four: "1234" });
  expect(() => readText(join(directory, "none"))).toThrow("there is no such file");
  expect(() => readText(directory)).toThrow("it is a directory");
  expect(() => readText(join(directory, "four"), 3)).toThrow("over the limit of 3");
  expect(readText(join(directory, "four"), 4)).toBe("1234");
  expect(readTextIfExists(join(directory, "none"))).toBeUndefined();
  expect(unlessMissing(() => readText(join(directory, "four", "below")))).toBeUndefined();
});
