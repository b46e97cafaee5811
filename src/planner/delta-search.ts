/**
 * The cheapest cuts under delta guides, whose weights depend on the cut before. It takes the candidates in order of
 * cost, and each offers positions in its reach. docs/algorithms.md proves that none that is dropped is needed.
 */
import { Candidates, NONE, Paths } from './candidates.js';
import { guideLength, previousSmaller, sharedBetween } from './delta-guides.js';
import type { DeltaGuides } from './model.js';
import { type CutSearch, type PageSearch, type Problem, typicalWeight } from './problem.js';

export class DeltaSearch implements CutSearch, PageSearch {
  readonly typicalWeight: number;
  private readonly candidates: Candidates = new Candidates();
  private readonly paths: Paths = new Paths();
  /** The cuts of the whole level, by price. */
  private readonly known: Map<number, Int32Array> = new Map();
  /** Of the search: where it starts, the most that a path may cost, and what a page costs. */
  private start: number = 0;
  private budget: number = 0;
  private price: number = 0;
  /** Of the latest candidate taken: its number in `paths`, and its cost. */
  private last: number = NONE;
  private spent: number = 0;
  /** For `offerChain`: the last position in reach with the least `common`, and what the latest offers shared. */
  private least: number = 0;
  private shared: number = 0;

  constructor(
    private readonly problem: Problem,
    private readonly delta: DeltaGuides,
    private readonly reach: (position: number) => number = problem.reach,
  ) {
    this.typicalWeight = typicalWeight(problem);
  }

  at(price: number, from: number = 0, to: number = this.problem.end): Int32Array {
    const isWhole = from === 0 && to === this.problem.end;
    if (isWhole && this.known.has(price)) return this.known.get(price)!;
    this.search(from, to, Infinity, price);
    const cuts = this.paths.cutsTo(this.last, to);
    if (isWhole) this.known.set(price, cuts);
    return cuts;
  }

  maxJourney(start: number): number {
    return this.search(start, this.problem.end, this.problem.budget, 0);
  }

  stopsTo(start: number, goal: number): number[] | undefined {
    if (this.search(start, goal, this.problem.budget, 0) < goal) return undefined;
    return Array.from(this.paths.cutsTo(this.last, goal).subarray(1, -1));
  }

  /** Returns the farthest reach within the budget, or the first that gets to `goal`. */
  private search(start: number, goal: number, budget: number, price: number): number {
    const { candidates, paths } = this;
    this.start = this.least = start;
    this.budget = budget;
    this.price = price;
    candidates.clear();
    paths.clear();
    candidates.add(start, 0, NONE);
    let reach = start;
    for (let before = start; candidates.head < candidates.tail;) {
      const cut = candidates.positions[candidates.head];
      this.spent = candidates.costs[candidates.head];
      this.last = paths.add(cut, candidates.sources[candidates.head++]);
      // The cheaper candidate `before` has offered the positions up to here. One of them is offered again only if its
      // guide shares more bytes with this cut's than with that one's.
      const offered = reach;
      reach = this.reach(cut);
      if (reach >= goal) break;
      if (this.delta.lengths) this.offerEach(before, cut, offered, reach);
      else this.offerChain(cut, offered, reach);
      before = cut;
    }
    return reach;
  }

  /**
   * Offers the positions whose `common` is below that of every later position in reach. Their guides all share the same
   * number of bytes with the guide at `cut`.
   */
  private offerChain(cut: number, offered: number, reach: number): void {
    const { delta } = this;
    const { common } = delta;
    let { least } = this;
    const searched = least > cut ? offered : cut;
    for (let position = reach; position > searched; position = previousSmaller(delta, position, searched))
      if (least <= cut || common[position] <= common[least]) least = position;
    // A page's first guide shares nothing.
    const shared = cut === this.start ? 0 : Math.min(common[cut] + 1, common[least]);
    const from = shared > this.shared ? cut : offered;
    for (let position = reach; position > from; position = previousSmaller(delta, position, from))
      this.offer(position, shared);
    this.least = least;
    this.shared = shared;
  }

  /**
   * For the levels above the leaves, whose positions are only some of the guides. There a short guide may share less
   * with `cut` than a long one before it does, so every position is offered.
   */
  private offerEach(before: number, cut: number, offered: number, reach: number): void {
    const { delta, start } = this;
    const sharedBefore = before === start ? 0 : sharedBetween(delta, before, cut);
    let shared = cut === start ? 0 : guideLength(delta, cut);
    for (let position = cut + 1; position <= reach; position++) {
      shared = Math.min(shared, delta.common[position]);
      if (shared > sharedBefore || position > offered) this.offer(position, shared);
      else shared = sharedBetween(delta, cut, (position = offered));
    }
  }

  private offer(position: number, shared: number): void {
    const { weights, budget, surcharges } = this.problem;
    // A page's guides weigh at least what any one of them does whole.
    if (weights[position] > budget) return;
    let cost =
      this.spent + this.price + this.delta.weight(shared, guideLength(this.delta, position) - shared);
    if (surcharges) cost += surcharges[position] * (this.price + this.typicalWeight);
    if (cost <= this.budget) this.candidates.add(position, cost, this.last);
  }
}
