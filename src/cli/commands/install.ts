import { UsageError } from "../../core/errors";
import { compileOptions, compilerArguments, toCompileOptions } from "../build-options";
import { defineCommand } from "../command";
import { flag, option, optional, path, selection, text } from "../parameters";

export const rootOption = option(path("DIR"), "Use `DIR/bin`, and not the programs directory");

const ofProject = ["manifestPath", "ipkg", "package", "locked", "frozen"] as const;

export const install = defineCommand({
  name: "install",
  summary: "Build binaries and put them in the programs directory",
  description:
    "With no spec and no source it installs the package in or above this directory. " +
    "The programs directory is `~/.elba/bin`, unless `directories.bin` names another.",
  options: {
    bin: selection(text("NAME"), "Install only this binary"),
    lib: flag("Install the library and its dependencies for the plain compiler; `--root` is then its prefix", {
      conflicts: ["bin", "list"],
    }),
    force: flag("Replace programs of the same name", { short: "f" }),
    git: option(text("URL"), "Take the package from this repository", { conflicts: ["path", ...ofProject] }),
    tag: option(text("NAME"), "With `--git`, take this tag", { conflicts: ["branch", "rev"] }),
    branch: option(text("NAME"), "With `--git`, take this branch", { conflicts: ["rev"] }),
    rev: option(text("COMMIT"), "With `--git`, take this commit"),
    path: option(path("PATH"), "Install the project in this directory", { conflicts: ["manifestPath", "ipkg"] }),
    root: rootOption,
    list: flag("List what is installed", { conflicts: ["bin", "force", "git", "path"] }),
    ...compileOptions,
  },
  positionals: { spec: optional(text("SPEC"), "`NAME`, then perhaps `@RESOLUTION`, then perhaps `|VERSION`") },
  trailing: compilerArguments,
  json: "data",
  examples: [
    { line: "elba install", help: "Install this package's binaries" },
    { line: 'elba install "demo/tool|1.2.0"', help: "Install one version from an index" },
    { line: "elba install katla", help: "Install from the collection" },
    { line: "elba install --git https://example.com/tool.git --tag v1", help: "Install from a repository" },
  ],
  async run(args, { session, explain, print, printJson }) {
    const { root, force, git } = args;
    const refKind = (["tag", "branch", "rev"] as const).find((kind) => args[kind] !== undefined);
    if (refKind !== undefined && git === undefined) throw new UsageError(`\`--${refKind}\` needs \`--git\``);
    if (args.spec !== undefined && (args.list || args.path !== undefined || ofProject.some((key) => args[key]))) {
      throw new UsageError("a spec names a package that is fetched, so it goes with no option for a project or a list");
    }
    if (args.list) {
      const { listInstalled, installedSpec } = await import("../../ops/install/uninstall");
      const programs = listInstalled(session, { root });
      const width = Math.max(...programs.map(({ name }) => name.length));
      if (args.json) printJson({ programs: programs.map((program) => ({ ...program, folder: undefined })) });
      else if (programs.length === 0) session.report({ type: "status", verb: "Found", subject: "no programs" });
      else print(programs.map((program) => `${program.name.padEnd(width)}  ${installedSpec(program)}`).join("\n"));
      return;
    }

    const [{ install }, { parseSpec }, { makeGitRef, parseGitUrl }] = await Promise.all([
      import("../../ops/install/install"),
      import("../../core/spec"),
      import("../../core/git-url"),
    ]);
    const spec = args.spec === undefined ? undefined : parseSpec(args.spec, session.cwd);
    if (git !== undefined && spec?.resolution !== undefined) {
      throw new UsageError("`--git` and the spec both say where the package is");
    }
    const ref = refKind && makeGitRef(refKind === "tag" ? "any" : refKind, args[refKind] ?? "");
    if (args.explain) explain();
    const options = toCompileOptions(args);
    const commands = await install(session, {
      ...{ ...options, manifestPath: args.path ?? options.manifestPath, compilerArguments: args.trailing },
      ...{ spec, root, force, bins: args.bin, lib: args.lib },
      source:
        git === undefined ? git : { kind: "git", url: parseGitUrl(git, session.cwd), ref: ref ?? { kind: "default" } },
    });
    if (args.json) printJson({ installed: commands });
  },
});
