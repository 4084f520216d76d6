import { expect, test } from "vitest";
import { elbaScript, sandbox } from "../support/sandbox";

const spy = `Object.defineProperty(process, "version", { value: process.env.VERSION });
const vm = require("node:vm");
vm.Script = class extends vm.Script {
  constructor(source, options) {
    super(source, options);
    console.error(options.cachedData === undefined ? "parsed" : "compiled");
  }
};`;

test("the bundle's compiled form is given only to the release of Node that made it", async () => {
  const box = sandbox({ "spy.cjs": spy });
  const start = (VERSION) => box.with({ env: { VERSION } }).run(process.execPath, "-r", "./spy.cjs", elbaScript, "-V");
  expect(await start(process.version)).toMatchObject({ status: 0, stderr: "compiled\n" });
  expect(await start("v20.99.0")).toMatchObject({ status: 0, stderr: "parsed\n" });
});
