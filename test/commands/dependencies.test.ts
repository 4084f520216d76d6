import { expect, test } from "vitest";
import { library, packageIndex, section } from "../support/index";
import { sandbox } from "../support/sandbox";

function project() {
  const box = sandbox();
  const index = packageIndex(box.index);
  index.add("demo/text", "1.0.0");
  index.add("demo/json", "1.0.0", { dependencies: { "demo/text": "1" } });
  box.project("spec", library("demo/spec", { dependencies: { "demo/json": "1" } }));
  const rest = section("dev_dependencies", { "demo/spec": { path: "../spec" } });
  return { index, app: box.project("app", library("demo/app", { dependencies: { "demo/json": "1" }, rest })) };
}

test("tree draws the graph in each format", async () => {
  const { app } = project();
  expect((await app.elba("tree")).stdout).toBe(`demo/app 0.1.0
└── demo/json 1.0.0
    └── demo/text 1.0.0
[dev_dependencies]
└── demo/spec 0.1.0 (dir+../spec)
    └── demo/json 1.0.0 (*)
`);
  expect((await app.elba("tree", "--format", "dot")).stdout).toContain('"demo/app" -> "demo/spec" [style=dashed];');
  expect((await app.elba("tree", "--format", "mermaid", "--depth", "1")).stdout).toBe(`graph TD
  p0["demo/app 0.1.0"]
  p1["demo/json 1.0.0"]
  p2["demo/spec 0.1.0"]
  p0 --> p1
  p0 -.-> p2
`);
});

test("update says what moved", async () => {
  const { app, index } = project();
  expect(await app.elba("fetch")).toMatchObject({ status: 0, stdout: "" });
  index.add("demo/text", "1.1.0");
  expect((await app.elba("update", "--dry-run")).stderr).toContain("Would update demo/text 1.0.0 -> 1.1.0");
  expect((await app.elba("update")).stderr).toContain("Updated demo/text 1.0.0 -> 1.1.0");
});

test("metadata lists the root first, and with --no-deps reads only its manifest", async () => {
  const { app } = project();
  const root = { name: "demo/app", source: "dir+.", dependencies: ["demo/json"], targets: [{ kind: "lib" }] };
  expect(JSON.parse((await app.elba("metadata", "--no-deps")).stdout).packages).toMatchObject([root]);
  expect(app.exists("elba.lock")).toBe(false);
  const others = ["demo/json", "demo/spec", "demo/text"].map((name) => ({ name }));
  expect(JSON.parse((await app.elba("metadata")).stdout).packages).toMatchObject([root, ...others]);
});
