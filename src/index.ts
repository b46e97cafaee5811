/** The library: each command as a function, the paper's algorithms, and planning under other cost models. */
export * from './reader.js';

export { build, type BuildOptions, type Built } from './api/build.js';
export { check, type CheckResult } from './api/check.js';
export { exportLayout, type ExportOptions, type Written } from './api/export.js';
export { type Imported, importFile, type ImportOptions } from './api/import.js';
export { drop, list } from './api/layouts.js';
export type { LayoutOptions, PlanOptions } from './planning/options.js';
export { type Plan, plan } from './api/plan.js';
export { get, open, type OpenLayout, type OpenOptions, scan } from './api/query.js';
export { type Analysis, analyze, type AnalyzeOptions, repack, type RepackOptions } from './api/repack.js';
export { report, type ReportOptions } from './api/report.js';
export { solve, type SolveOptions } from './api/solve.js';
export { type SmallestPage, smallestPageSize, tune, type Tuning } from './api/tune.js';
export type { LayoutInfo } from './store/layouts.js';
export type { Progress, Watcher } from './watcher.js';

export { type CustomModel, type ModelPlan, planModel } from './layout/custom-model.js';
export {
  bottleneck,
  hybrid,
  limitedDuration,
  singleStart,
  singleStartBackwards,
} from './traveler/algorithms.js';
export type { Counters, Instance } from './traveler/instance.js';
export type { Journey } from './traveler/single-start.js';
