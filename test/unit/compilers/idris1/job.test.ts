import { expect, test } from "vitest";
import { runIdris1 } from "../../../../src/compilers/idris1/job";
import { sandbox } from "../../../support/sandbox";

test("a failure to take in a module while Idris 1 runs is the failure of the job", async () => {
  const box = sandbox();
  const { path: root } = box.project("job", { "A.idr": "", "B.idr": "", "A.ibc": "" });
  const executable = box.tool("idris", "echo 'Type checking ./A.idr'; echo 'Type checking ./B.idr'; exit 1");
  const job = {
    directory: root,
    packageDirectory: root,
    sourceRoot: "",
    siblings: [],
    libraries: [],
    installedLibraries: [],
    flags: [],
    modules: ["A", "B"].map((name) => ({ name, file: `${name}.idr` })),
    report: () => undefined,
    signal: new AbortController().signal,
    onCompiled: () => {
      throw new Error("the disk is full");
    },
  };
  const running = runIdris1(job, { executable, outputsOf: (name) => [`${name}.ibc`] }, {});
  await expect(running).rejects.toThrow("the disk is full");
});
