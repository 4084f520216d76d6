import { expect } from "vitest";
import { tarball } from "../support/archive";
import { packageIndex } from "../support/index";
import { registryIn } from "../support/registry";
import { elbaScript, manifest } from "../support/sandbox";
import { bin, lib, output, printing, scenario, standIn, succeeds, valueModule } from "./world";

/** Publishes a package, and runs the one command on its page in a shell, as a visitor who pastes it would. */
async function paste(box, directory, name, files) {
  const { upload, text, directory: store } = await registryIn(box);
  const token = (await succeeds(box, "registry", "token", store, "--group", name.split("/")[0])).stdout.trim();
  expect((await upload(tarball(files), token)).status).toBe(200);
  const commands = (await text(`/packages/${name}`)).match(/(?<=<pre class="command">)[^<]*/g);
  expect(commands).toHaveLength(1);
  box.tool("elba", `exec "${process.execPath}" "${elbaScript}" "$@"`);
  const line = commands[0].replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));
  const { status, stderr } = await directory.run("sh", "-c", line);
  expect(status, stderr).toBe(0);
}

const leaf = { "src/Leaf.idr": valueModule("Leaf", '"from the registry"') };

scenario(standIn, "a page's command adds its package, and not another of that name", async ({ box, toml }) => {
  packageIndex(box.index).add("demo/leaf", "0.1.0", { files: { "src/Leaf.idr": valueModule("Leaf", '"other"') } });
  const app = box.project("app", {
    "elba.toml": toml("demo/app", `${bin("app")}[dependencies]\n`),
    "src/Main.idr": printing("leaf", ["Leaf"]),
  });
  await paste(box, app, "demo/leaf", { "elba.toml": manifest("demo/leaf", lib("Leaf")), ...leaf });
  expect(await output(app)).toBe("from the registry");
});

scenario(standIn, "a page's command adds an `.ipkg` package to a converted `.ipkg` project", async ({ box }) => {
  const app = box.project("app", {
    "app.ipkg": "package app\nmain = Main\nexecutable = app\n",
    "Main.idr": printing("leaf", ["Leaf"]),
  });
  await succeeds(app, "init");
  const ipkg = 'package leaf\nversion = 0.3\nsourcedir = "src"\nmodules = Leaf\n';
  await paste(box, app, "legacy/leaf", { "leaf.ipkg": ipkg, ...leaf });
  expect(await output(app)).toBe("from the registry");
});

scenario(standIn, "the page of a program gives the command that installs it", async ({ box, toml }) => {
  const files = { "elba.toml": toml("demo/tool", bin("tool")), "src/Main.idr": printing('"installed"') };
  await paste(box, box, "demo/tool", files);
  expect((await box.run(box.file("home/.elba/bin/tool"))).stdout).toBe("installed\n");
});
