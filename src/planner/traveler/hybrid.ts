/** The Hybrid Algorithm (§5): every start in O(n^(5/3) (log n)^(1/3)). */
import { throughBottlenecks } from './bottleneck.js';
import type { Road } from './instance.js';
import { coveringDuration, withinDuration } from './limited-duration.js';

/**
 * Half of Theorem 13's bottleneck length. That keeps its bound, and balances the measured steps of the two branches.
 */
export function balancedLength(n: number): number {
  return Math.max(1, Math.ceil(Math.cbrt(n * n * Math.log2(n + 1)) / 2));
}

export function hybridJourneys(road: Road, length: number = balancedLength(road.weights.length)): Int32Array {
  // Theorem 12: clear of bottlenecks, every two days cover more than `length` inns. One day may be left over.
  const duration = Math.floor((2 * road.weights.length) / length) + 1;
  return withinDuration(road, Math.min(duration, coveringDuration(road)), throughBottlenecks(road, length));
}
