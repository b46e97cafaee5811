/**
 * Cuts one level by a shortest path that charges each guide its weight and each page a price.
 *
 * The cheapest cut so far is the best predecessor of every position that its page reaches. Of those positions, only
 * one that is cheaper than all after it can be of use. So a pass is one scan of the weights, and asks for few reaches.
 */
import { grown } from '../arrays.js';
import type { Problem } from './problem.js';

/** The typical weight is the mean of about this many. */
const SAMPLES = 4096;
const NONE = -1;

/** The cuts that may still begin a page, in order of position and of cost. */
class Candidates {
  head: number = 0;
  tail: number = 0;
  positions: Int32Array = new Int32Array(64);
  costs: Float64Array = new Float64Array(64);
  /** Each one's previous cut, as an index into the history. */
  sources: Int32Array = new Int32Array(64);

  push(position: number, cost: number, source: number): void {
    while (this.tail > this.head && this.costs[this.tail - 1] >= cost) this.tail--;
    if (this.tail === this.costs.length) this.makeRoom();
    this.positions[this.tail] = position;
    this.sources[this.tail] = source;
    this.costs[this.tail++] = cost;
  }

  private makeRoom(): void {
    for (const array of [this.positions, this.costs, this.sources]) array.copyWithin(0, this.head, this.tail);
    [this.head, this.tail] = [0, this.tail - this.head];
    if (2 * this.tail <= this.costs.length) return;
    this.positions = grown(this.positions);
    this.costs = grown(this.costs);
    this.sources = grown(this.sources);
  }
}

export class PricedCuts {
  /** The weight of a typical guide, as a scale for prices. Positive. */
  readonly typicalWeight: number;
  /** A price so low that it only breaks ties between weights. */
  readonly lowestPrice: number;
  private readonly candidates: Candidates = new Candidates();
  /** Pairs: a cut that has begun a page, and the index here of the cut before it. */
  private history: Int32Array = new Int32Array(256);
  private useful: Int32Array = new Int32Array(64);

  constructor(private readonly problem: Problem) {
    const { end, weights, budget } = problem;
    const samples = Math.min(end, SAMPLES);
    let total = 0;
    for (let i = 0; i < samples; i++) total += Math.min(weights[Math.floor((i * end) / samples)], budget);
    this.typicalWeight = total / samples || 1;
    this.lowestPrice = this.typicalWeight / 64;
  }

  /** The cheapest cuts from one position to another, both included. Some must exist. O(positions). */
  at(price: number, from: number = 0, to: number = this.problem.end): Int32Array {
    const { weights, leastStep, surcharges, reach } = this.problem;
    const { candidates } = this;
    const surchargePrice = price + this.typicalWeight;
    candidates.head = candidates.tail = 0;
    let historyLength = 0;
    // The last position priced. It is held back from the candidates while a page may not begin there.
    let covered = from;
    let coveredCost = 0;
    let coveredSource = NONE;
    // The cheapest candidate that has been asked for its reach.
    let best = NONE;
    let bestReach = NONE;
    let source = NONE;

    for (;;) {
      if (leastStep === 1 && coveredCost < Infinity) candidates.push(covered, coveredCost, coveredSource);
      for (; candidates.head < candidates.tail; candidates.head++) {
        if (candidates.positions[candidates.head] !== best) {
          best = candidates.positions[candidates.head];
          bestReach = reach(best);
          source = NONE;
        }
        if (bestReach > covered) break;
      }
      const isReached = candidates.head < candidates.tail;
      const base = isReached ? candidates.costs[candidates.head] : Infinity;
      if (isReached && source === NONE) {
        if (historyLength === this.history.length) this.history = grown(this.history);
        this.history[(source = historyLength)] = best;
        this.history[source + 1] = candidates.sources[candidates.head];
        historyLength += 2;
      }
      const last = leastStep > 1 && coveredCost <= base ? covered + 1 : bestReach;
      if (last >= to || (!isReached && coveredCost === Infinity)) return this.cutsBefore(to, source);

      if (leastStep > 1 && coveredCost < Infinity) candidates.push(covered, coveredCost, coveredSource);
      for (let count = this.findUseful(covered, last, surchargePrice); count > 0;) {
        const position = this.useful[--count];
        const surcharge = surcharges ? surcharges[position] * surchargePrice : 0;
        candidates.push(position, base + weights[position] + price + surcharge, source);
      }
      covered = last;
      coveredSource = source;
      coveredCost = weights[last] <= this.problem.budget ? base + weights[last] + price : Infinity;
      if (surcharges) coveredCost += surcharges[last] * surchargePrice;
    }
  }

  /** Lists the guides strictly between two positions that are cheaper than all after them there, the last first. */
  private findUseful(after: number, before: number, surchargePrice: number): number {
    const { weights, budget, surcharges } = this.problem;
    let count = 0;
    let cheapest = Infinity;
    for (let position = before - 1; position > after; position--) {
      const weight = weights[position];
      const cost = surcharges ? weight + surcharges[position] * surchargePrice : weight;
      if (cost >= cheapest || weight > budget) continue;
      cheapest = cost;
      if (count === this.useful.length) this.useful = grown(this.useful);
      this.useful[count++] = position;
    }
    return count;
  }

  private cutsBefore(to: number, source: number): Int32Array {
    const cuts = [to];
    for (let at = source; at !== NONE; at = this.history[at + 1]) cuts.push(this.history[at]);
    return Int32Array.from(cuts).reverse();
  }
}
