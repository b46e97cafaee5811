/** Cuts one level by a shortest path that charges each guide its weight and each page a price. */
import { type Problem, reachArray } from './problem.js';

export class PricedCuts {
  /** The weight of a typical guide, as a scale for prices. Positive. */
  readonly typicalWeight: number;
  private readonly farthest: Int32Array;
  private readonly cameFrom: Int32Array;
  /** A ring of the positions that may still begin a page, in order of rising cost. */
  private readonly ring: Int32Array;
  private readonly ringCost: Float64Array;

  constructor(private readonly problem: Problem) {
    const { end, weights, budget } = problem;
    const farthest = (this.farthest = reachArray(problem));
    let widest = 1;
    let total = 0;
    for (let position = 0; position < end; position++) {
      widest = Math.max(widest, farthest[position] - position);
      total += Math.min(weights[position], budget);
    }
    this.typicalWeight = total / end || 1;
    this.cameFrom = new Int32Array(end + 1);
    this.ring = new Int32Array(2 ** Math.ceil(Math.log2(widest + 3)));
    this.ringCost = new Float64Array(this.ring.length);
  }

  /** O(positions). */
  at(price: number): Int32Array {
    const { end, weights, budget, leastStep, surcharges } = this.problem;
    const { farthest, cameFrom, ring, ringCost } = this;
    const mask = ring.length - 1;
    const surchargePrice = price + this.typicalWeight;
    let head = 0;
    let tail = 0;
    // The costs of cutting one and two positions back.
    let previous = 0;
    let earlier = Infinity;

    for (let position = 1; position <= end; position++) {
      const admitted = leastStep === 1 ? previous : earlier;
      if (admitted < Infinity) {
        while (tail > head && ringCost[(tail - 1) & mask] >= admitted) tail--;
        ring[tail & mask] = position - leastStep;
        ringCost[tail++ & mask] = admitted;
      }
      while (head < tail && farthest[ring[head & mask]] < position) head++;
      earlier = previous;
      cameFrom[position] = ring[head & mask];
      const weight = weights[position];
      previous = head < tail && weight <= budget ? ringCost[head & mask] + weight + price : Infinity;
      if (surcharges) previous += surcharges[position] * surchargePrice;
    }

    const cuts = [end];
    for (let position = end; position > 0;) cuts.push((position = cameFrom[position]));
    return Int32Array.from(cuts).reverse();
  }
}
