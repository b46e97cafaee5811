/** Rough running times, to warn of a slow choice before it starts. */
import { option } from '../../messages.js';
import { balancedLength } from './hybrid.js';
import type { Road } from './instance.js';
import type { Algorithm } from './names.js';
import { SingleStart } from './single-start.js';

/** The size of a road: its inns, and how many of them a typical day and a typical journey pass. */
export interface RoadSize {
  inns: number;
  day: number;
  journey: number;
}

const STEPS_A_SECOND = 1e8;
const SLOW_SECONDS = 60;

export function roadSize(road: Road): RoadSize {
  const inns = road.weights.length;
  const search = new SingleStart(road);
  let days = 0;
  let journeys = 0;
  for (let inn = 0; inn < inns - 1; inn = road.farthest[inn]) days++;
  for (let inn = 0; inn < inns - 1; inn = search.run(inn)) journeys++;
  return { inns, day: inns / Math.max(1, days), journey: inns / Math.max(1, journeys) };
}

function stepsFor(algorithm: Algorithm, { inns, day, journey }: RoadSize): number {
  const throughBottlenecks = (length: number): number => 2 * inns * Math.min(length, journey);
  const inDays = (days: number): number => inns * days * days * Math.log2(inns + 1);
  switch (algorithm) {
    case 'auto':
      return 0;
    case 'ssa':
      return inns * Math.min(journey, inns / 2);
    case 'bottleneck':
      return throughBottlenecks(day);
    case 'lda':
      return inDays(((journey < inns ? 2 : 1) * journey) / day);
    case 'hybrid': {
      const length = balancedLength(inns);
      return throughBottlenecks(length) + (day > length && journey < inns ? inDays((2 * inns) / length) : 0);
    }
  }
}

/** A warning if solving all these roads would be slow. */
export function slowWarning(algorithm: Algorithm, roads: RoadSize[]): string | undefined {
  const seconds = roads.reduce((sum, road) => sum + stepsFor(algorithm, road), 0) / STEPS_A_SECOND;
  if (seconds < SLOW_SECONDS) return undefined;
  const time = seconds < 5400 ? `${Math.ceil(seconds / 60)} minutes` : `${Math.round(seconds / 3600)} hours`;
  return `the ${algorithm} algorithm may take about ${time} on this input; ${option('algorithm', 'auto')} gives the same answer sooner`;
}
