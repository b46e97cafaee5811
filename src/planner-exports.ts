/** `lowtree/planner`: cost models and the Traveler's algorithms. It needs neither Node nor SQLite. */
export { type ErrorCode, LowtreeError } from './errors.js';
export type { Progress, Watcher } from './watcher.js';

export {
  type CustomModel,
  type DeltaModel,
  type ModelLayout,
  type ModelPlan,
  planModel,
} from './planner/custom-model.js';
export type { Guides } from './planner/model.js';
export { paperModel, type PaperModelOptions } from './planner/paper-model.js';
export type { PlannerOptions } from './planner/planner.js';

export { solve, type SolveOptions } from './api/solve.js';
export {
  bottleneck,
  type BottleneckOptions,
  type DurationOptions,
  hybrid,
  limitedDuration,
  singleStart,
  singleStartBackwards,
} from './planner/traveler/algorithms.js';
export type { Counters, Instance } from './planner/traveler/instance.js';
export type { Algorithm } from './planner/traveler/names.js';
export type { Journey } from './planner/traveler/single-start.js';
