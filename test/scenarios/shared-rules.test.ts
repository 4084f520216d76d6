/** Rules that several commands apply, and on which they must agree. */
import { expect } from "vitest";
import { bin, elba, fails, printing, scenario, standIn, succeeds, until } from "./world";

scenario(standIn, "doctor notices a misspelt collection in the settings, as fetch does", async ({ box }) => {
  box.project("home/default-collections", {
    "nightly-240101.toml": `[idris2]\nurl = "file:///idris2"\nversion = "0.7.0"\ncommit = "${"a".repeat(40)}"\n`,
  });
  const app = box.project("app", {
    "app.ipkg": "package app\ndepends = json\n",
    ".elba/config": 'collection = "nihgtly-240101"\n',
  });
  const problem = "there is no collection `nihgtly-240101`";
  expect(await fails(app, "fetch")).toContain(problem);
  expect((await elba(app, "doctor")).stdout).toContain(problem);
});

scenario(standIn, "a stamp does not answer once a variable of the compiler has changed", async (world) => {
  const { box, compiler, toml } = world;
  const app = box.project("app", { "elba.toml": toml("demo/app", bin("app")), "src/Main.idr": printing('"hello"') });
  // Without the probe's answer, any build that its stamp does not answer starts the compiler.
  const isAnsweredByStamp = async (directory) => {
    box.remove(`${box.cache}/meta/compilers`);
    compiler.take();
    await succeeds(directory, "build");
    return compiler.take().calls === 0;
  };
  await until(() => isAnsweredByStamp(app));
  expect(await isAnsweredByStamp(app.with({ env: { UNRELATED: "1" } }))).toBe(true);
  for (const name of ["idris_datadir", "GHCRTS", "SCHEMEHEAPDIRS", "CHEZSCHEMELIBDIRS"]) {
    expect(await isAnsweredByStamp(app.with({ env: { [name]: box.root } })), name).toBe(false);
  }
});
