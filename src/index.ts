/**
 * This file is elba's interface as a library. Nothing here prints or exits. An operation takes a `Session`, reports its
 * progress through the session's `report`, and fails by throwing. An `ElbaError` is a failure that the user can act on.
 *
 *     const session = createSession({ report: (event) => events.push(event) });
 *     const { programs } = await build(session);
 */

// Sessions, events and errors
export type { Settings } from "./config/model";
export { ElbaError, type Place } from "./core/errors";
export type { Diagnostic, ElbaEvent, Report } from "./core/events";
export { getSetting, setSetting, unsetSetting } from "./ops/config/config";
export { type SessionOptions, createSession } from "./session/create-session";
export type { ProjectOptions, Session } from "./session/session";

// Values and their text
export { type Constraint, allows } from "./core/constraint";
export { formatConstraint, parseConstraint } from "./core/constraint-text";
export { type PackageName, parseName } from "./core/names";
export { formatDirect, formatIndexResolution, parseDirect, parseIndexResolution } from "./core/resolution";
export type { PinnedSource, RequestedSource } from "./core/sources";
export { type Spec, formatSpec, parseSpec } from "./core/spec";
export { type Version, compareVersions, formatVersion, parseVersion } from "./core/version";

// Solving, over any provider of versions
export { type Provider, type SolveRequest, type SolveResult, explain, solve } from "./solver/index";

// Manifests and resolving
export type { Dependency, Package } from "./manifest/package";
export type { Project } from "./manifest/project";
export { readManifest } from "./manifest/read";
export { type AddOptions, addDependencies } from "./ops/dependencies/add";
export { fetchDependencies } from "./ops/dependencies/fetch";
export { type PackageMetadata, metadata } from "./ops/dependencies/metadata";
export { type RemoveOptions, removeDependencies } from "./ops/dependencies/remove";
export { type Tree, dependencyTree } from "./ops/dependencies/tree";
export { type Move, update } from "./ops/dependencies/update";
export type { SourceGraph, SourcePackage } from "./resolve/source-graph";
export { openProject } from "./session/manifests";
export { fetchProject } from "./session/project";

// Auditing and comparing
export type { AuditPolicy, FindingKind } from "./core/finding-kinds";
export type { ChangeLevel, InterfaceChange } from "./definitions/changes";
export type { ItemKind } from "./definitions/items";
export { type AuditFinding, type AuditOptions, type AuditPlace, type AuditReport, audit } from "./ops/audit/audit";
export { type DiffOptions, type DiffSide, type InterfaceDiff, diff } from "./ops/diff/diff";

// Building
export type { Program } from "./build/request";
export { type BuildSummary, build } from "./ops/build/build";
export { type PlanOptions, formatPlan, plan } from "./ops/build/plan";
export { type TestOptions, type TestResult, test } from "./ops/build/test";
export { type ToolOptions, runTool } from "./ops/build/tool";
export { type Finding, doctor } from "./ops/config/doctor";
export { doc } from "./ops/doc/doc";
export { exec, projectEnvironment } from "./ops/editor/exec";
export { generateIpkg } from "./ops/editor/ipkg";
export { repl } from "./ops/editor/repl";
export { exportPrograms } from "./ops/install/export";
export { install } from "./ops/install/install";
export { listInstalled, uninstall } from "./ops/install/uninstall";
export { addToolchain, removeToolchain } from "./ops/toolchain/add";
export { exportToolchain } from "./ops/toolchain/export";
export { listCompilers } from "./ops/toolchain/list";
export type { BuildOptions } from "./session/options";

// Publishing, hosting and sharing builds
export { exportCache, importCache } from "./ops/cache/transfer";
export { checkIndex, initIndex } from "./ops/publish/index-directory";
export { login, logout } from "./ops/publish/login";
export { type PackageArchive, makePackage, packageFiles } from "./ops/publish/package";
export { type PublishOptions, publish, yank } from "./ops/publish/publish";
export { type ServeOptions, createToken, listTokens, revokeToken, serveRegistry } from "./ops/publish/registry";

// The other types that the declarations above mention
export type { PlannedFile } from "./build/graph/source-list";
export type { Imported } from "./build/remote-cache/transfer";
export type { ExternalDirectories } from "./build/request";
export type { Backend, InstalledLibrary, LibraryDirectory, SearchPath } from "./compilers/compiler";
export type { ReplModule, ReplRequest } from "./compilers/repl-docs";
export type { ToolchainRecord } from "./compilers/toolchain/record";
export type { Toolchain } from "./compilers/toolchain/store";
export type {
  BackendSettings,
  ChannelCommand,
  ChannelSettings,
  FileSetSettings,
  IndexSettings,
  Origin as ValueOrigin,
  PlainValue,
  PlanFormat,
  SettingOrigin,
  SharedCacheSettings,
  ToolchainPins,
  ToolSettings,
  VariableSettings,
  Verbosity,
} from "./config/model";
export type { Cut } from "./core/constraint";
export type { ErrorDetails } from "./core/errors";
export type { Language } from "./core/language";
export type { Limits } from "./core/limits";
export type { IndexResolution } from "./core/resolution";
export type {
  GitOptions,
  GitRef,
  IndexSource,
  Pinned,
  Protocol,
  ProtocolCall,
  ReleaseDownload,
  ReleasePin,
  ReleaseRequest,
  SourceKind,
  SparseSource,
} from "./core/sources";
export type { InstalledProgram } from "./install/installed-record";
export type { RootOption } from "./install/location";
export type { CompilerTable } from "./manifest/pack/compiler-table";
export type { PackSettings } from "./manifest/pack/pack";
export type {
  Asset,
  DependencySource,
  DirectSource,
  EcosystemRequirements,
  ExternalRequirements,
  HookName,
  LibraryTarget,
  NativeParts,
  PackageDescription,
  ProgramTarget,
  WorkspaceMember,
  WrittenSource,
} from "./manifest/package";
export type { ReadOptions } from "./manifest/rules";
export type { Plan } from "./ops/build/plan";
export type { ExportOptions as ExportCacheOptions } from "./ops/cache/transfer";
export type { ConfigOptions } from "./ops/config/config";
export type { Added } from "./ops/dependencies/add";
export type { ChangeOptions } from "./ops/dependencies/manifest-change";
export type { MetadataOptions, TargetMetadata } from "./ops/dependencies/metadata";
export type { Removed } from "./ops/dependencies/remove";
export type { TreeEdge, TreeOptions, TreePackage } from "./ops/dependencies/tree";
export type { Pin, UpdateOptions } from "./ops/dependencies/update";
export type { DocOptions } from "./ops/doc/doc";
export type { EnvironmentOptions, ExecOptions } from "./ops/editor/exec";
export type { IpkgFiles } from "./ops/editor/ipkg-files";
export type { ReplOptions } from "./ops/editor/repl";
export type { ExportOptions as ExportProgramsOptions } from "./ops/install/export";
export type { InstallOptions } from "./ops/install/install";
export type { UninstallOptions } from "./ops/install/uninstall";
export type { DestinationChoice, IndexChoice } from "./ops/publish/destinations";
export type { LoginOptions } from "./ops/publish/login";
export type { PackageOptions } from "./ops/publish/package";
export type { YankOptions } from "./ops/publish/publish";
export type { AddToolchainOptions } from "./ops/toolchain/add";
export type { ExportedToolchain } from "./ops/toolchain/export";
export type { CompilerList, CompilerOrigin, ListedCompiler } from "./ops/toolchain/list";
export type { IndexReport } from "./registry/index-check";
export type { RunningRegistry } from "./registry/server/server";
export type { Grant } from "./registry/server/tokens";
export type { ExternalDependency, Origin as PackageOrigin } from "./resolve/source-graph";
export type { CompileOptions, TargetChoice } from "./session/options";
export type { Failure } from "./solver/solve";
export type { Candidate, Explanation, MaybePromise, Requirement, Solution, Unusable } from "./solver/types";
export type { Environment } from "./system/process/environment";
