/**
 * How far a page reaches with at most `maxChildren` children: §4's journeys of limited duration, for one start. Each
 * round adds one guide to the candidates of the round before. With whole weights of D sizes and a budget of B, a start
 * takes O(maxChildren·B·D).
 */
import { Candidates, NONE, Paths } from './candidates.js';
import type { PageSearch, Problem } from './problem.js';
import { previousCheaper } from './traveler/frontier.js';

/** Does the O(n) preparation once, and returns a maker of searches for any reach of a child. */
export function limitedSearchesFor(problem: Problem): (reach: (position: number) => number) => PageSearch {
  const cheaper = previousCheaper(problem.weights);
  let heaviest = 0;
  for (const weight of problem.weights) if (weight > heaviest && weight <= problem.budget) heaviest = weight;
  return (reach) => new LimitedSearch(problem, cheaper, heaviest, reach);
}

class LimitedSearch implements PageSearch {
  private readonly paths: Paths = new Paths();
  private readonly rounds: Candidates[] = [new Candidates(), new Candidates()];
  /** The last cut of the path that reaches farthest. */
  private last: number = NONE;

  constructor(
    private readonly problem: Problem,
    private readonly cheaper: Int32Array,
    private readonly heaviest: number,
    private readonly reach: (position: number) => number,
  ) {}

  maxJourney(start: number): number {
    return this.search(start, this.problem.end);
  }

  stopsTo(start: number, goal: number): number[] | undefined {
    if (this.search(start, goal) < goal) return undefined;
    return Array.from(this.paths.cutsTo(this.last, goal).subarray(1, -1));
  }

  private search(start: number, goal: number): number {
    const { weights, budget, maxChildren } = this.problem;
    const { paths, cheaper } = this;
    let [current, next] = this.rounds;
    let farthest = start;
    paths.clear();
    current.clear();
    current.add(start, 0, NONE);
    for (let guidesLeft = maxChildren - 1; current.head < current.tail; guidesLeft--) {
      // Costs that can pay for any guides still to come are all as good, so only the farthest of them stays.
      const leastCost = budget - (guidesLeft - 1) * this.heaviest;
      next.clear();
      for (let index = current.head, offered = start; index < current.tail; index++) {
        const [cut, source] = [current.positions[index], current.sources[index]];
        const path = paths.add(cut, source);
        const reach = this.reach(cut);
        if (reach > farthest) [farthest, this.last] = [reach, path];
        if (reach >= goal) return reach;
        // A cheaper candidate has offered the nearer positions, or the cut before this one reaches them itself.
        if (source !== NONE) offered = Math.max(offered, this.reach(paths.positionOf(source)));
        for (let position = reach; guidesLeft > 0 && position > offered; position = cheaper[position]) {
          const cost = current.costs[index] + weights[position];
          if (cost <= budget) next.add(position, Math.max(cost, leastCost), path);
        }
        offered = reach;
      }
      [current, next] = [next, current];
    }
    return farthest;
  }
}
