/** A project with an index and a collection, for the tests of the commands that need no compiler. */
import { gitRepository } from "../../support/git";
import { inProcess } from "../../support/in-process";
import { collection, packageIndex } from "../../support/index";
import { manifest, sandbox } from "../../support/sandbox";

export const head = manifest("demo/app", 'collection = "set"\n\n# What it needs.\n[dependencies]');

export function setting(files = { "elba.toml": head }) {
  const box = sandbox();
  const index = packageIndex(box.index);
  index.add("demo/text", "1.0.0");
  index.add("demo/json", "1.0.0", { dependencies: { "demo/text": "^1" } });
  index.add("demo/json", "2.0.0", { dependencies: { "demo/text": "^1" } });
  const app = box.project("app", files);
  // With no compiler to be found, none is started.
  box.configure('[compilers]\nidris2 = "absent"\nidris1 = "absent"\n');
  const collect = (entries) => box.write("home/default-collections/collections/set.toml", collection(entries));
  collect({ "json-lite": { url: "http://127.0.0.1:1/gone", commit: "1".repeat(40) } });
  const elba = (...words) => inProcess(app, words);
  const json = async (...words) => JSON.parse((await elba(...words, "--json")).stdout);
  return { box, app, index, collect, elba, json };
}

export const ipkgRepository = (name) =>
  gitRepository({ [`${name}.ipkg`]: `package ${name}\nversion = 0.3\nmodules = A\n` });
