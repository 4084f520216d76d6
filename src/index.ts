/**
 * elba as a library. Nothing here prints or exits: an operation takes a `Session`, tells what it does through the
 * session's `report`, and fails by throwing. An `ElbaError` is a failure that the user can act on.
 *
 *     const session = createSession({ report: (event) => events.push(event) });
 *     const { programs } = await build(session);
 */

// Sessions, events and errors
export type { Settings } from "./config/model";
export { ElbaError, type Place } from "./core/errors";
export type { Diagnostic, ElbaEvent, Report } from "./core/events";
export { getSetting, setSetting, unsetSetting } from "./ops/config";
export { createSession, type SessionOptions } from "./ops/create-session";
export type { ProjectOptions, Session } from "./ops/session";

// Values and their text
export { allows, type Constraint } from "./core/constraint";
export { formatConstraint, parseConstraint } from "./core/constraint-text";
export { type PackageName, parseName } from "./core/names";
export { formatDirect, formatIndexResolution, parseDirect, parseIndexResolution } from "./core/resolution";
export type { PinnedSource, RequestedSource } from "./core/sources";
export { formatSpec, parseSpec, type Spec } from "./core/spec";
export { compareVersions, formatVersion, parseVersion, type Version } from "./core/version";

// Solving, over any provider of versions
export { explain, type Provider, solve, type SolveRequest, type SolveResult } from "./solver/index";

// Manifests and resolving
export type { Dependency, Package } from "./manifest/package";
export type { Project } from "./manifest/project";
export { readManifest } from "./manifest/read";
export { addDependencies, type AddOptions } from "./ops/add";
export { fetchDependencies } from "./ops/fetch";
export { metadata, type PackageMetadata } from "./ops/metadata";
export { fetchProject, openProject } from "./ops/project";
export { removeDependencies, type RemoveOptions } from "./ops/remove";
export { dependencyTree, type Tree } from "./ops/tree";
export { type Move, update } from "./ops/update";
export type { SourceGraph, SourcePackage } from "./resolve/source-graph";

// Building
export type { Program } from "./build/request";
export { build, type BuildOptions, type BuildSummary } from "./ops/build";
export { test, type TestOptions, type TestResult } from "./ops/test";
export { doc } from "./ops/doc";
export { doctor, type Finding } from "./ops/doctor";
export { exec, projectEnvironment } from "./ops/exec";
export { exportPrograms } from "./ops/export";
export { install } from "./ops/install";
export { generateIpkg } from "./ops/ipkg";
export { formatPlan, plan, type PlanOptions } from "./ops/plan";
export { runTool, type ToolOptions } from "./ops/tool";
export { repl } from "./ops/repl";
export { listInstalled, uninstall } from "./ops/uninstall";

// Publishing, hosting and sharing builds
export { exportCache, importCache } from "./ops/cache-transfer";
export { checkIndex, initIndex } from "./ops/index-folder";
export { login, logout } from "./ops/login";
export { makePackage, type PackageArchive, packageFiles } from "./ops/package";
export { publish, type PublishOptions, yank } from "./ops/publish";
export { createToken, listTokens, revokeToken, type ServeOptions, serveRegistry } from "./ops/registry";
