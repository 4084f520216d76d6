import { expect, test } from "vitest";
import { runIdris1 } from "../../../../src/compilers/idris1/job";
import { sandbox } from "../../../support/sandbox";

/** Runs a job of the modules `A` and `B`, with a script in place of the compiler. */
function run(box, script, callbacks) {
  const { path: root } = box.project("job", { "A.idr": "", "B.idr": "", "A.ibc": "" });
  const executable = box.tool("idris", `echo 'Type checking ./A.idr'; echo 'Type checking ./B.idr'; ${script}`);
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
    onCompiled: () => undefined,
    ...callbacks,
  };
  return runIdris1(job, { executable, outputsOf: (name) => [`${name}.ibc`] }, {});
}

test("a failure to take in a module while Idris 1 runs is the failure of the job", async () => {
  const onCompiled = () => {
    throw new Error("the disk is full");
  };
  await expect(run(sandbox(), "exit 1", { onCompiled })).rejects.toThrow("the disk is full");
});

test("the step of the last module ends with its output, and not with the compiler", async () => {
  const box = sandbox();
  const steps = [];
  const onStep = (step) => {
    steps.push(step);
    if (step.modules.includes("B")) box.write("job/seen", "");
  };
  await run(box, "touch B.ibc; until [ -e seen ]; do sleep 0.02; done", { onStep });
  expect(steps).toEqual([
    { modules: [], includesStart: true },
    { modules: ["A"], includesStart: false },
    { modules: ["B"], includesStart: false },
  ]);
});
