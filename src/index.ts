/** The library: each command as a function, with the readers and the planner. */
export * from './planner-exports.js';
export * from './reader.js';

export { build, type BuildOptions, type Built } from './api/build.js';
export { check, type CheckOptions, type CheckResult } from './api/check.js';
export { exportLayout, type ExportOptions, type Written } from './api/export.js';
export type { FileInput, FileOptions } from './api/file-source.js';
export { type Imported, importFile, type ImportOptions } from './api/import.js';
export { drop, list } from './api/layouts.js';
export { pack, type Packed, type PackOptions } from './api/pack.js';
export { plan } from './api/plan.js';
export {
  complete,
  get,
  type GetOptions,
  info,
  open,
  type OpenLayout,
  scan,
  type ScanSourceOptions,
  suggest,
} from './api/query.js';
export { rebuild, type RebuildOptions, type Rebuilt } from './api/rebuild.js';
export { type Analysis, analyze, type AnalyzeOptions, repack, type RepackOptions } from './api/repack.js';
export { report, type ReportOptions } from './api/report.js';
export { type FunctionOptions, type RegisteredFunctions, registerFunctions } from './api/sql-functions.js';
export {
  type LatencyOptions,
  type LatencyRow,
  type LevelsOptions,
  type Medium,
  type Quickest,
  quickestLayout,
  type ReadsOptions,
  type SmallestPage,
  smallestPageForReads,
  type SmallestPageForReads,
  smallestPageSize,
  type SmallestSizes,
  tune,
  tuneFile,
  type TuneFileOptions,
  type TuneRow,
  type Tuning,
} from './api/tune.js';
export type { TunePageOptions } from './api/tune-page.js';

export type { Violation } from './checker/tree-checker.js';
export type { FlagNames, ImportFormat, ParseOptions, ParseSettings, TypeName } from './input/text/options.js';
export type { LevelFill } from './planner/fill.js';
export type { ImageOptions } from './output/image-file.js';
export type { Freshness } from './layouts/freshness.js';
export type { Feature, FeatureBuffer } from './pipeline/firmware.js';
export type { DeviceFit, Plan, Reads, Shape } from './pipeline/lay-out.js';
export type {
  DeviceOptions,
  Keyed,
  KeyOptions,
  LayoutOptions,
  PageOptions,
  PlanOptions,
} from './pipeline/options.js';
export type { TreeShape } from './sqlite/repack/costs.js';
export type { TreeReport } from './sqlite/repack/file-plan.js';
export type { Database, DatabaseSource } from './sqlite/connection/database.js';
export type { LayoutInfo } from './layouts/storage.js';
export type { OpenOptions } from './layouts/open-reader.js';
export type { SourceOptions } from './layouts/open-bytes.js';
export type { TargetOptions } from './input/import/target-table.js';
