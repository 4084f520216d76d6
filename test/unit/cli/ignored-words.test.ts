import { expect, test } from "vitest";
import { allRoutes, routeName } from "../../../src/cli/command";
import { commands } from "../../../src/cli/table";
import { inProcess } from "../../support/in-process";
import { manifest, sandbox } from "../../support/sandbox";

const elba = (directory, line) => inProcess(directory, line.split(" "));

test("no command gives way to `--version`, on either side of it", async () => {
  const box = sandbox();
  for (const route of allRoutes(commands)) {
    const names = route.map(({ name }) => name).join(" ");
    for (const line of [`${names} --version`, `${names} -V`, `--version ${names}`, `${names} --version=1.0.0`]) {
      const { status, stdout, stderr } = await elba(box, line);
      expect({ line, status, stdout }).toEqual({ line, status: 2, stdout: "" });
      expect(stderr).toContain(`\`${routeName(route)}\` has no option`);
    }
  }
});

test.each([
  ["yank demo/json --version 1.2.0", '`elba yank "demo/json|1.2.0"`'],
  ["yank --version 1.2.0 demo/json", '`elba yank "demo/json|1.2.0"`'],
  ["install demo/tool --version=2.0.0-rc.1", '`elba install "demo/tool|2.0.0-rc.1"`'],
  ["add demo/json -V ^1.2", '`elba add "demo/json|1.2"`'],
  ["info demo/json --version", '`elba info "demo/json|VERSION"`'],
  ["add demo/json@git+http://user:secret@127.0.0.1/json --version 1.0.0", '`elba add "NAME|1.0.0"`'],
  ["run --version", "put it after `--`"],
  ["tree --version", "`elba --version`, with no command"],
])("`elba %s` is told the right spelling", async (line, hint) => {
  const { status, stderr } = await elba(sandbox(), line);
  expect(status).toBe(2);
  expect(stderr).toContain(hint);
});

test("an alias does not give way to `--version` either", async () => {
  const box = sandbox();
  box.configure('[alias]\nwithdraw = "yank"\n');
  const { status, stderr } = await elba(box, "withdraw demo/json --version 1.0.0");
  expect(status).toBe(2);
  expect(stderr).toContain('`elba yank "demo/json|1.0.0"`');
});

test("an option that another overrides gets a warning, and the command runs", async () => {
  const box = sandbox({ "elba.toml": manifest("demo/app") });
  const { status, stdout, stderr } = await elba(box, "tree --format dot --json");
  expect({ status, stderr }).toEqual({ status: 0, stderr: "warning: `--format` has no effect with `--json`\n" });
  expect(stdout).toBe((await elba(box, "tree --json")).stdout);
  expect((await elba(box, "tree --format dot")).stderr).toBe("");
});

test.each([
  ["test --tool lint --junit results.xml", "`--junit` has no effect with `--tool`"],
  ["package --list --no-verify", "`--no-verify` has no effect with `--list`"],
  ["script -- lint", "there is no script to take the arguments"],
])("`elba %s` says what it leaves out", async (line, message) => {
  const box = sandbox({ "elba.toml": manifest("demo/app") });
  expect((await elba(box, line)).stderr).toContain(message);
});
