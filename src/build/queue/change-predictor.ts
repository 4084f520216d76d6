/**
 * Guesses, before its imports are done, whether a module will have to be compiled. Such a module joins the batch of its
 * imports. Any other waits to see, which costs a start of the compiler if the guess was wrong, and saves all its work
 * if it was right. A guess never makes a module fresh.
 */
import { codeHash, findChangedImport } from "../fingerprint/record";
import { isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";

export class ChangePredictor {
  private readonly known = new Map<Module, boolean>();

  canJoinBatch(module: SourceModule): boolean {
    const { unit, imports } = module;
    // Within one process the compiler follows only the imports that are written, so a shadowing module has to be done.
    if (imports.some((imported) => !isDone(imported) && unit.shadowsLibraryWith(imported))) return false;
    if (imports.every(isDone) || unit.recordOfSameSource(module) === undefined) return true;
    // What the module can see of the imports that are done already may be enough to make it dirty.
    const verdict = unit.judge(module);
    // Without a judge, a change is taken to reach every importer.
    return verdict === undefined ? this.outputChanges(module) : !verdict.keep;
  }

  /** Guesses whether the output hash will change, as it does after an edit to anything but comments and spacing. */
  outputChanges(module: Module): boolean {
    if (!isSourceModule(module)) return false;
    let changes = this.known.get(module);
    if (changes === undefined) {
      const record = module.unit.recordOf(module);
      changes =
        record?.toolchain !== module.unit.toolchainHash ||
        record.code !== codeHash(module.source) ||
        findChangedImport(record, module, (imported) => this.outputChanges(imported)) !== undefined;
      this.known.set(module, changes);
    }
    return changes;
  }
}
