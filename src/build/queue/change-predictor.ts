/**
 * Guesses, before its imports are done, whether a module will have to be compiled. Such a module joins the batch of its
 * imports. Any other waits to see, which costs a start of the compiler if the guess was wrong, and saves all its work
 * if it was right. A guess never makes a module fresh.
 */
import { codeHash, findChangedImport } from "../fingerprint/record";
import { isDone, isSourceModule, type Module, type SourceModule } from "../graph/graph";

export class ChangePredictor {
  private readonly known = new Map<Module, boolean>();
  private readonly waiting = new Set<Module>();

  /** It saves work to ask about the imports of a module first. */
  canJoinBatch(module: SourceModule): boolean {
    const joins = this.guess(module);
    if (!joins) this.waiting.add(module);
    return joins;
  }

  private guess(module: SourceModule): boolean {
    const { unit, imports } = module;
    // Within one process the compiler follows only the imports that are written, so a shadowing module has to be done.
    if (imports.some((imported) => !isDone(imported) && unit.shadowsLibraryWith(imported))) return false;
    if (imports.every(isDone) || unit.recordOfSameSource(module) === undefined) return true;
    // Without a judge, a change is taken to reach every importer.
    if (!unit.canJudge(module)) return this.outputChanges(module);
    // Behind an import that waits it could join no batch, and a verdict now would be out of date before it was needed.
    if (imports.some((imported) => this.waiting.has(imported))) return false;
    // What the module can see of the imports that are done already may be enough to make it dirty.
    return unit.judge(module)?.keep === false;
  }

  /** Guesses whether the output hash will change, as it does after an edit to anything but comments and spacing. */
  private outputChanges(module: Module): boolean {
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
