/** What enters the fingerprint of a linked program. */
import type { LinkRequest } from "../../compilers/compiler";
import { type Field, hashFields } from "../../system/hash";
import type { ImportHashes } from "./module";

/** Everything but the modules, so it is known before they are compiled. */
export interface LinkSettings {
  readonly toolchain: string;
  readonly request: LinkRequest;
  /** What the compiler says that a link depends on, such as Chez Scheme and the runtime's support files. */
  readonly linkerInputs: Field;
  /** The hash of the package's own C, Scheme and JavaScript files. */
  readonly supportFilesHash: string;
  /** The hash of the support files of each library. */
  readonly libraries: readonly string[];
}

export function hashLinkSettings(settings: LinkSettings): string {
  const { toolchain, request, linkerInputs, supportFilesHash, libraries } = settings;
  const { output, backend, main, nativeLibraries, quick } = request;
  return hashFields(
    [toolchain, linkerInputs, supportFilesHash, nativeLibraries],
    [output, backend.name, backend.chosen, backend.portable, backend.opts, main?.declaredModule, quick],
    libraries,
  );
}

/** The main module is enough for `modules`, because its output hash covers everything that it imports. */
export function linkFingerprint(settingsHash: string, modules: ImportHashes): string {
  return hashFields(settingsHash, modules);
}
