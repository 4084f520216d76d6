export { ElbaError } from "./core/errors";
export { fetchDependencies } from "./ops/fetch";
export { metadata, type PackageMetadata } from "./ops/metadata";
export { fetchProject, openProject } from "./ops/project";
export { dependencyTree, type Tree } from "./ops/tree";
export { type Move, update } from "./ops/update";
