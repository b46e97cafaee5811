/** The baseline: fill each page, and promote whichever guide comes next. */
import { grown } from '../arrays.js';
import { LowtreeError } from '../errors.js';
import type { CostModel, Tree } from './model.js';
import { isOnePage, type Problem, problemAbove, rootOnly, stack, toProblem } from './problem.js';

function greedyCuts({ end, weights, budget, reach, leastStep }: Problem): Int32Array {
  let cuts = new Int32Array(64);
  let count = 1;
  for (let position = 0; position < end;) {
    const farthest = reach(position);
    let next = farthest < end ? Math.min(farthest, end - leastStep) : end;
    // A guide that no interior page can hold is not a candidate.
    while (next < end && next > position && weights[next] > budget) next--;
    if (next <= position) {
      const cause =
        farthest <= position ? 'does not fit in a leaf' : 'is followed by no guide that fits in a node';
      throw new LowtreeError(
        'impossible-model',
        `no tree is possible: entry ${position} ${cause}; raise the capacities`,
      );
    }
    if (count === cuts.length) cuts = grown(cuts, Math.max(2 * count, Math.ceil((count * end) / position)));
    cuts[count++] = position = next;
  }
  return cuts.subarray(0, count);
}

/** Fails only if the model has no tree at all. No tree has fewer leaves than this one. */
export function greedyTree(problem: Problem): Tree {
  if (isOnePage(problem)) return rootOnly(problem);
  const cuts = greedyCuts(problem);
  return stack(cuts, greedyTree(problemAbove(problem, cuts)));
}

/** The greedy tree, if the model has any tree. */
export function possibleTree(model: CostModel): Tree | undefined {
  try {
    return greedyTree(toProblem(model));
  } catch (error) {
    if (error instanceof LowtreeError && error.code === 'impossible-model') return undefined;
    throw error;
  }
}
