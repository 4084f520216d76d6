import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { rewriteFile } from "../../../../src/system/fs/rewrite";
import { editText } from "../../../../src/system/text/edit";
import { scratch } from "../../../support/scratch";

const posix = test.skipIf(process.platform === "win32");

function paths(files) {
  const directory = scratch(files);
  return (name) => join(directory, name);
}

test.each(["x", "a text that is longer than the old one"])("a hard link sees the new content %j", (content) => {
  const at = paths({ file: "the old text" });
  fs.linkSync(at("file"), at("twin"));
  rewriteFile(at("file"), Buffer.from(content));
  expect(fs.readFileSync(at("twin"), "utf8")).toBe(content);
});

posix("a chain of links stays, and the file at its end keeps its mode", () => {
  const at = paths({ "kept/file": "old" });
  fs.chmodSync(at("kept/file"), 0o666);
  fs.symlinkSync("kept/file", at("inner"));
  fs.symlinkSync("inner", at("outer"));
  rewriteFile(at("outer"), Buffer.from("new"));
  expect([fs.readlinkSync(at("outer")), fs.readlinkSync(at("inner"))]).toEqual(["inner", "kept/file"]);
  expect([fs.readFileSync(at("kept/file"), "utf8"), fs.statSync(at("kept/file")).mode & 0o777]).toEqual(["new", 0o666]);
  expect(fs.readdirSync(at("kept"))).toEqual(["file"]);
});

posix("a link to a file that does not exist yet stays, also when the edit is undone", () => {
  const at = paths({ "kept/other": "" });
  fs.symlinkSync("kept/file", at("link"));
  const edit = editText(at("link"), () => "new");
  edit.save();
  expect(fs.readFileSync(at("kept/file"), "utf8")).toBe("new");
  edit.restore();
  expect([fs.readlinkSync(at("link")), fs.readdirSync(at("kept"))]).toEqual(["kept/file", ["other"]]);
});

posix("a link that leads nowhere is refused with its cause", () => {
  const at = paths({});
  fs.symlinkSync("loop", at("loop"));
  fs.symlinkSync("absent/file", at("stray"));
  expect(() => rewriteFile(at("loop"), Buffer.from("new"))).toThrow("form a loop");
  expect(() => rewriteFile(at("stray"), Buffer.from("new"))).toThrow("directory does not exist");
});

test("an edit fails if the file has changed since it was read, unless that change was the same", () => {
  const at = paths({ file: "old" });
  const [first, same, other] = ["new", "new", "other"].map((text) => editText(at("file"), () => text));
  first.save();
  same.save();
  expect(() => other.save()).toThrow("the file changed");
  expect(fs.readFileSync(at("file"), "utf8")).toBe("new");
});

test.runIf(process.getuid?.() === 0)("root leaves a file with its owner", () => {
  const at = paths({ file: "old" });
  fs.chownSync(at("file"), 43210, 43211);
  rewriteFile(at("file"), Buffer.from("new"));
  expect(fs.statSync(at("file"))).toMatchObject({ uid: 43210, gid: 43211, size: 3 });
});

test.each(["utf8", "utf16le"])("in %s, the lines between two changes keep their mixed ends", (encoding) => {
  const at = paths({ file: Buffer.from("\uFEFFa\r\n上\nc\r\nd\ne\r\n", encoding) });
  editText(at("file"), (text) => `first\n${text.replace("e\n", "last\ne\n")}`).save();
  expect(fs.readFileSync(at("file"), encoding)).toBe("\uFEFFfirst\r\na\r\n上\nc\r\nd\nlast\r\ne\r\n");
});
