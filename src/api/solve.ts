import { validateOptions, WATCHER_KINDS } from '../arguments.js';
import { requireChoice } from '../errors.js';
import { maxJourneys } from '../planner/traveler/algorithms.js';
import { type Counters, type Instance, toRoad } from '../planner/traveler/instance.js';
import { type Algorithm, ALGORITHMS } from '../planner/traveler/names.js';
import { roadSize, slowWarning } from '../planner/traveler/workload.js';
import type { Watcher } from '../watcher.js';

export interface SolveOptions extends Watcher {
  /** `auto` by default. */
  algorithm?: Algorithm;
  counters?: Counters;
}

/** For each start of a Traveler's instance, the farthest inn within the budget. Exact for whole-number weights. */
export function solve(instance: Instance, options: SolveOptions = {}): { maxJourney: number[] } {
  validateOptions(options, { ...WATCHER_KINDS, algorithm: 'string', counters: 'object' });
  const algorithm = requireChoice('the algorithm', options.algorithm ?? 'auto', ALGORITHMS);
  const road = toRoad(instance);
  const warning = slowWarning(algorithm, [roadSize(road)]);
  if (warning) options.onNotice?.(warning);
  options.onProgress?.({ stage: `Solving by ${algorithm}` });
  return { maxJourney: Array.from(maxJourneys(road, algorithm, options.counters)) };
}
