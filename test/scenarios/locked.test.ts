import { readdirSync, statSync } from "node:fs";
import { expect } from "vitest";
import { fails, lib, scenario, standIn, succeeds, valueModule } from "./world";

function project({ box, toml }) {
  return box.project("app", { "elba.toml": toml("demo/app", lib("Core")), "src/Core.idr": valueModule("Core", '"a"') });
}

/** Each file and directory, with the time of its last change. */
function changeTimes(app) {
  return [".", ...readdirSync(app.path, { recursive: true })].map((path) => [path, statSync(app.file(path)).ctimeMs]);
}

scenario(standIn, "a locked build into another target directory writes nothing into the project", async (world) => {
  const app = project(world);
  await succeeds(app, "ipkg");
  app.remove("target");
  const before = changeTimes(app);
  expect((await succeeds(app, "build", "--locked", "--target-dir", "../out")).stderr).not.toContain("warning");
  await succeeds(app, "check", "--frozen", "--target-dir", "../out");
  expect(changeTimes(app)).toEqual(before);
});

scenario(standIn, "a generated .ipkg that is out of date waits for a build without --locked", async (world) => {
  const app = project(world);
  await succeeds(app, "ipkg");
  const checkedOut = app.read("demo-app.ipkg").replaceAll("\n", "\r\n");
  app.write({
    "demo-app.ipkg": checkedOut,
    "elba.toml": app.read("elba.toml").replace("[package]", '[package]\nlicense = "MIT"'),
  });
  expect((await succeeds(app, "build", "--locked")).stderr).toContain("the generated `.ipkg` is out of date");
  expect(await fails(app, "ipkg", "--locked")).toContain("`--locked` forbids");
  expect(app.read("demo-app.ipkg")).toBe(checkedOut);
  await succeeds(app, "build");
  expect(app.read("demo-app.ipkg")).toContain('"MIT"\r\n');
});

scenario(standIn, "no command refreshes a generated .ipkg or vendor/ under --locked", async (world) => {
  const app = project(world);
  await succeeds(app, "ipkg");
  await succeeds(app, "vendor");
  app.write({ "elba.toml": app.read("elba.toml").replace("[package]", '[package]\nlicense = "MIT"') });
  const outsideTarget = () => changeTimes(app).filter(([path]) => !path.startsWith("target"));
  const before = outsideTarget();
  for (const command of ["build", "check", "test", "env", "doc"]) {
    expect((await succeeds(app, command, "--locked")).stderr).toContain("the generated `.ipkg` is out of date");
  }
  expect(await app.with({ stdin: ":q\n" }).elba("repl", "--locked")).toMatchObject({ status: 0 });
  await succeeds(app, "exec", "--locked", "--", process.execPath, "--version");
  expect(outsideTarget()).toEqual(before);
});

scenario(
  standIn,
  "vendor and ipkg write their own files under --locked, but no lockfile or manifest",
  async (world) => {
    const app = project(world);
    await succeeds(app, "fetch");
    const protectedFiles = () => changeTimes(app).filter(([path]) => path === "elba.toml" || path === "elba.lock");
    const before = protectedFiles();
    expect(before).toHaveLength(2);
    await succeeds(app, "vendor", "--locked");
    await succeeds(app, "ipkg", "--locked");
    expect(readdirSync(app.path)).toEqual(expect.arrayContaining(["vendor", "demo-app.ipkg"]));
    expect(protectedFiles()).toEqual(before);
  },
);
