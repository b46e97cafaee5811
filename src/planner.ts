/** `lowtree/planner`: cost models and the Traveler's algorithms. It needs neither Node nor SQLite. */
export { type ErrorCode, LowtreeError } from './errors.js';
export type { Progress, Watcher } from './watcher.js';

export { type CustomModel, type ModelLayout, type ModelPlan, planModel } from './layout/custom-model.js';
export type { Guides } from './layout/model.js';
export { paperModel, type PaperModelOptions } from './layout/paper-words.js';
export type { PlannerOptions } from './layout/planner.js';

export { solve, type SolveOptions } from './api/solve.js';
export {
  bottleneck,
  type BottleneckOptions,
  type DurationOptions,
  hybrid,
  limitedDuration,
  singleStart,
  singleStartBackwards,
} from './traveler/algorithms.js';
export type { Counters, Instance } from './traveler/instance.js';
export type { Algorithm } from './traveler/names.js';
export type { Journey } from './traveler/single-start.js';
