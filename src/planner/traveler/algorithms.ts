/** The algorithms as the library offers them: each checks its instance in O(n) before it starts. */
import { validateOptions, wrongType } from '../../arguments.js';
import { requireChoice, requireInteger } from '../../errors.js';
import { coveringLength, throughBottlenecks } from './bottleneck.js';
import { frontierJourneys } from './frontier.js';
import { hybridJourneys } from './hybrid.js';
import { type Counters, type Instance, type Road, toRoad, UNSOLVED } from './instance.js';
import { coveringDuration, withinDuration } from './limited-duration.js';
import { ALGORITHMS, type Algorithm } from './names.js';
import { bestJourney, everySingleStart, type Journey, SingleEnd, SingleStart } from './single-start.js';
import { roadSize } from './workload.js';

export interface BottleneckOptions {
  /** The number of inns in a bottleneck. */
  length?: number;
  counters?: Counters;
}

export interface DurationOptions {
  /** The most days in a journey. */
  duration?: number;
  counters?: Counters;
}

function requireInn(name: string, inn: number, road: Road): void {
  if (typeof inn !== 'number') throw wrongType(name, 'a number', inn);
  requireInteger(name, inn, 0, road.weights.length - 1);
}

/** The Single Start Algorithm (§2): the best of the longest journeys from `start`. O(n). */
export function singleStart(instance: Instance, start: number): Journey {
  const road = toRoad(instance);
  requireInn('start', start, road);
  return bestJourney(road, start, new SingleStart(road).run(start));
}

/** The Single Start Algorithm backwards (§3): the best of the longest journeys to `end`. O(n). */
export function singleStartBackwards(instance: Instance, end: number): Journey {
  const road = toRoad(instance);
  requireInn('end', end, road);
  return bestJourney(road, new SingleEnd(road).run(end), end);
}

/**
 * The Bottleneck Algorithm (§3), in O(n·length). A start whose journey meets no bottleneck of that length
 * gets −1. The default is the least length that covers every start.
 */
export function bottleneck(instance: Instance, options: BottleneckOptions = {}): Int32Array {
  validateOptions(options, { length: 'number', counters: 'object' });
  const road = toRoad(instance, options.counters);
  return throughBottlenecks(road, requireInteger('length', options.length ?? coveringLength(road), 1));
}

/**
 * The Limited Duration Algorithm (§4): the longest journeys of at most `duration` days, in
 * O(n·duration² log n). The default is a duration that covers every start.
 */
export function limitedDuration(instance: Instance, options: DurationOptions = {}): Int32Array {
  validateOptions(options, { duration: 'number', counters: 'object' });
  const road = toRoad(instance, options.counters);
  const duration = requireInteger('duration', options.duration ?? coveringDuration(road), 1);
  return withinDuration(road, duration, new Int32Array(road.weights.length).fill(UNSOLVED));
}

/** The Hybrid Algorithm (§5). Any bottleneck length is right; the default gives O(n^(5/3) (log n)^(1/3)). */
export function hybrid(instance: Instance, options: BottleneckOptions = {}): Int32Array {
  validateOptions(options, { length: 'number', counters: 'object' });
  if (options.length !== undefined) requireInteger('length', options.length, 1);
  return hybridJourneys(toRoad(instance, options.counters), options.length);
}

/** The frontier pays for each day of each journey, so on a road of many short days bottlenecks are quicker. */
function fastestJourneys(road: Road): Int32Array {
  const { day, journey } = roadSize(road);
  const breakEven = Math.ceil(journey / day / 2);
  const length = coveringLength(road, breakEven);
  return length < breakEven ? throughBottlenecks(road, length) : frontierJourneys(road);
}

/** Max_Journey for every start, by the named algorithm. */
export function maxJourneys(instance: Instance, algorithm: Algorithm, counters?: Counters): Int32Array {
  switch (requireChoice('the algorithm', algorithm, ALGORITHMS)) {
    case 'auto':
      return fastestJourneys(toRoad(instance, counters));
    case 'ssa':
      return everySingleStart(toRoad(instance, counters));
    case 'bottleneck':
      return bottleneck(instance, { counters });
    case 'lda':
      return limitedDuration(instance, { counters });
    case 'hybrid':
      return hybrid(instance, { counters });
  }
}
