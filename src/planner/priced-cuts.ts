/**
 * The cheapest cuts of one level, where each guide has a weight of its own.
 *
 * The cheapest cut so far is the best predecessor of every position that its page reaches. Of those positions, only
 * one that is cheaper than all after it can be of use. So a pass is one scan of the weights, and asks for few reaches.
 */
import { grown } from '../arrays.js';
import { Candidates, NONE, Paths } from './candidates.js';
import { DeltaSearch } from './delta-search.js';
import { type CutSearch, type Problem, typicalWeight } from './problem.js';

export function cutSearchFor(problem: Problem): CutSearch {
  return problem.delta ? new DeltaSearch(problem, problem.delta) : new PricedCuts(problem);
}

class PricedCuts implements CutSearch {
  readonly typicalWeight: number;
  private readonly candidates: Candidates = new Candidates();
  private readonly paths: Paths = new Paths();
  private useful: Int32Array = new Int32Array(64);

  constructor(private readonly problem: Problem) {
    this.typicalWeight = typicalWeight(problem);
  }

  at(price: number, from: number = 0, to: number = this.problem.end): Int32Array {
    const { weights, leastStep, surcharges, reach } = this.problem;
    const { candidates, paths } = this;
    const surchargePrice = price + this.typicalWeight;
    candidates.clear();
    paths.clear();
    // The last position priced. It is held back from the candidates while a page may not begin there.
    let covered = from;
    let coveredCost = 0;
    let coveredSource = NONE;
    // The cheapest candidate that has been asked for its reach.
    let best = NONE;
    let bestReach = NONE;
    let source = NONE;

    for (;;) {
      if (leastStep === 1 && coveredCost < Infinity) candidates.add(covered, coveredCost, coveredSource);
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
      if (isReached && source === NONE) source = paths.add(best, candidates.sources[candidates.head]);
      const last = leastStep > 1 && coveredCost <= base ? covered + 1 : bestReach;
      if (last >= to || (!isReached && coveredCost === Infinity)) return paths.cutsTo(source, to);

      if (leastStep > 1 && coveredCost < Infinity) candidates.add(covered, coveredCost, coveredSource);
      for (let count = this.findUseful(covered, last, surchargePrice); count > 0;) {
        const position = this.useful[--count];
        const surcharge = surcharges ? surcharges[position] * surchargePrice : 0;
        candidates.add(position, base + weights[position] + price + surcharge, source);
      }
      covered = last;
      coveredSource = source;
      coveredCost = weights[last] <= this.problem.budget ? base + weights[last] + price : Infinity;
      if (surcharges) coveredCost += surcharges[last] * surchargePrice;
    }
  }

  /** Lists, from last to first, the guides between `after` and `before` that are cheaper than all later ones there. */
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
}
