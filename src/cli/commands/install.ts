/** `elba install` builds a package and installs its programs or its library. It also lists what is installed. */
import { compileOptions, compilerArguments, toCompileOptions } from "../build-options";
import { type Context, defineCommand } from "../command";
import { flag, option, optional, path, selection, text } from "../parameters";

export const rootOption = option(path("DIR"), "Use `DIR/bin` instead of the programs directory");

/** These options refer to a local project, so they make no sense with a package that is fetched. */
const localProjectKeys = ["manifestPath", "ipkg", "package", "locked", "frozen"] as const;

export const install = defineCommand({
  name: "install",
  summary: "Build a package's binaries and install them",
  description:
    "If no package is given, elba installs the current one. " +
    "Programs go to the programs directory: `~/.elba/bin`, or the `directories.bin` setting.",
  options: {
    bin: selection(text("NAME"), "Install only this binary"),
    lib: flag(
      "Install the library and its dependencies for use without elba; `--root` then sets the compiler's prefix",
      {
        conflicts: ["bin", "list"],
      },
    ),
    force: flag("Overwrite installed programs of the same name", { short: "f" }),
    git: option(text("URL"), "Install the package in this git repository", {
      conflicts: ["path", ...localProjectKeys],
    }),
    tag: option(text("NAME"), "With `--git`, use this tag", { conflicts: ["branch", "rev"] }),
    branch: option(text("NAME"), "With `--git`, use this branch", { conflicts: ["rev"] }),
    rev: option(text("COMMIT"), "With `--git`, use this commit"),
    path: option(path("PATH"), "Install the project in this directory", { conflicts: ["manifestPath", "ipkg"] }),
    root: rootOption,
    list: flag("List the installed programs", { conflicts: ["bin", "force", "git", "path"] }),
    ...compileOptions,
  },
  positionals: { spec: optional(text("SPEC"), "A package, as `NAME[@VERSION]`, `NAME@RESOLUTION`, a path or a URL") },
  trailing: compilerArguments,
  json: "data",
  examples: [
    { line: "elba install", help: "Install this package's binaries" },
    { line: "elba install demo/tool@1.2.0", help: "Install one version from an index" },
    { line: "elba install katla", help: "Install from the collection" },
    { line: "elba install --git https://example.com/tool.git --tag v1", help: "Install from a repository" },
  ],
  async run(args, context) {
    const { session } = context;
    const { chooseToInstall, sessionToInstall } = await import("../install-arguments");
    const choice = chooseToInstall(session, args);
    if (args.list) {
      await printInstalled(context, args);
      return;
    }

    const { install } = await import("../../ops/install/install");
    const { withDirectoryHint } = await import("../../session/location");
    if (args.explain) context.explain();
    const { root, force, lib, trailing } = args;
    const options = { ...toCompileOptions(args), ...choice, compilerArguments: trailing, root, force, lib };
    const installed = await install(await sessionToInstall(session, options), options).catch((error: unknown) => {
      throw withDirectoryHint(error, "install", choice.spec === undefined ? [] : [choice.spec.name], session.cwd);
    });
    if (args.json) context.printJson({ installed });
  },
});

async function printInstalled(
  { session, print, printJson }: Context,
  { root, json }: { readonly root: string | undefined; readonly json: boolean },
): Promise<void> {
  const { listInstalled, installedSpec } = await import("../../ops/install/uninstall");
  const programs = listInstalled(session, { root });
  const width = Math.max(...programs.map(({ name }) => name.length));
  // The `folder` field is internal, and `JSON.stringify` omits it once it is `undefined`.
  if (json) printJson({ programs: programs.map((program) => ({ ...program, folder: undefined })) });
  else if (programs.length === 0) session.report({ type: "status", verb: "Found", subject: "no programs" });
  else print(programs.map((program) => `${program.name.padEnd(width)}  ${installedSpec(program)}`).join("\n"));
}
