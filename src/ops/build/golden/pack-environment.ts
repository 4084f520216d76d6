/** Puts elba's own `pack` command first on the PATH of tests. `pack-commands.ts` implements that command. */
import { dirname, join } from "node:path";
import { statePath } from "../../../build/layout";
import type { Program } from "../../../build/request";
import { unlessInvalid } from "../../../core/errors";
import { ipkgName } from "../../../core/names";
import { callsPack, type GoldenTest } from "../../../manifest/golden";
import type { Package } from "../../../manifest/package";
import { programCommand } from "../../../session/backends";
import { elbaProgram, prependToPath } from "../../../session/script-environment";
import { statKeyOf } from "../../../system/fs/stat-key";
import { hashFields } from "../../../system/hash";
import { type Environment, findExecutable, joinPathList, searchPath } from "../../../system/process/environment";
import type { BuiltTests } from "../build-project";
import { type PackProject, packProjectVariable } from "./pack-project";

/** Tells whether a test asks pack for the package's own program, as `pack run NAME` does. */
export function asksForApp(pkg: Package, tests: readonly GoldenTest[]): boolean {
  return tests.filter(callsPack).some(({ script }) => {
    const matches = [...script.matchAll(/\b(?:run|app-path|install-app)[ \t]+([\w.-]+)/g)];
    return matches.some(([, name]) => name === ipkgName(pkg.name));
  });
}

export function withPackCommand(
  env: Environment,
  built: BuiltTests,
  app: Program | undefined,
  quickCompiler: string | undefined,
): Environment {
  const { compiler, project } = built;
  const directory = join(dirname(elbaProgram()), "pack");
  const otherDirectories = searchPath(env).filter((path) => path !== directory);
  const description: PackProject = {
    compiler: quickCompiler ?? compiler.executable,
    quickDirectory: quickCompiler && dirname(quickCompiler),
    cache: cacheFor(built),
    libraries: [...built.searchPath.libraries.map(({ name }) => name), ...compiler.installed.keys()],
    app: app && { package: ipkgName(project.package.name), path: app.path, command: programCommand(app, []).flat() },
    realPack: findExecutable("pack", { ...env, PATH: joinPathList(otherDirectories) }, project.package.root),
    codegen: project.pack.codegen,
    extraArguments: project.pack.extraArgs,
  };
  return { ...prependToPath(env, directory), [packProjectVariable]: JSON.stringify(description) };
}

/** A wrapper around the compiler may give it options and libraries that elba does not see, so nothing is kept then. */
function cacheFor({ compiler, project }: BuiltTests): PackProject["cache"] {
  if (compiler.wrapper?.isBypassed === false) return undefined;
  const linker = unlessInvalid(() => compiler.linker());
  const toolchain = hashFields(compiler.identity, linker, linker && statKeyOf(linker));
  return { directory: statePath(project.targetDir, "pack"), toolchain };
}
