/**
 * Spends the room that is left in the pages just above the leaves on fewer leaves. A tree that had to take light
 * guides for the sake of its height has such room, in some pages more than in others.
 */
import type { Tree } from './model.js';
import { cutSearchFor } from './priced-cuts.js';
import { type CutSearch, guideWeight, type Problem, weightOf } from './problem.js';

/** The cheapest cuts at any price trade weight for leaves along a convex curve. This many of its vertices are tried. */
const MOST_TRIES = 4;

/** The part of a page's weight that depends on which cuts lie between `cuts[first]` and `cuts[last]`. */
function weightAlong(problem: Problem, cuts: Int32Array, first: number, last: number): number {
  let weight = 0;
  const end = problem.delta && last < cuts.length - 1 ? last + 1 : last;
  for (let i = first + 1; i < end; i++) weight += guideWeight(problem, cuts, i);
  return weight;
}

/** Between cuts that the two share, follows `heavy` wherever that saves a leaf and the budget allows. */
function splice(problem: Problem, light: Int32Array, heavy: Int32Array): Int32Array {
  let room = problem.budget - weightOf(problem, light);
  const cuts = [light[0]];
  for (let i = 0, j = 0; i < light.length - 1;) {
    const [lightFirst, heavyFirst] = [i++, j++];
    while (light[i] !== heavy[j]) {
      if (light[i] < heavy[j]) i++;
      else j++;
    }
    let part = light.subarray(lightFirst, i + 1);
    if (j - heavyFirst < i - lightFirst) {
      const other = heavy.subarray(heavyFirst, j + 1);
      const extra = weightAlong(problem, heavy, heavyFirst, j) - weightAlong(problem, light, lightFirst, i);
      if (extra <= room) [part, room] = [other, room - extra];
    }
    for (let k = 1; k < part.length; k++) cuts.push(part[k]);
  }
  const spliced = new Int32Array(cuts);
  // Fractions may add up differently in another order.
  return weightOf(problem, spliced) <= problem.budget ? spliced : light;
}

/** Cuts with the ends of `known` that weigh at most the budget, and are as few as can be found. */
function fewestWithin(problem: Problem, priced: CutSearch, known: Int32Array): Int32Array {
  const [from, to] = [known[0], known[known.length - 1]];
  let heavy = priced.at(problem.budget, from, to);
  if (heavy.length >= known.length) return known;
  if (weightOf(problem, heavy) <= problem.budget) return heavy;

  let light = known;
  for (let tries = 0; tries < MOST_TRIES && light.length > heavy.length + 1; tries++) {
    const price = (weightOf(problem, heavy) - weightOf(problem, light)) / (light.length - heavy.length);
    const cuts = priced.at(price, from, to);
    const fits = weightOf(problem, cuts) <= problem.budget;
    if (fits ? cuts.length >= light.length : cuts.length <= heavy.length) break;
    if (fits) light = cuts;
    else heavy = cuts;
  }
  return splice(problem, light, heavy);
}

/** The same tree above the leaves, with no more leaves. */
export function refillLeaves(problem: Problem, tree: Tree): Tree {
  if (tree.length < 2) return tree;
  const [leaves, parents] = tree;
  const priced = cutSearchFor(problem);
  const refilled = new Int32Array(leaves.length);
  let length = 1;
  for (let page = 1, first = 0; page < parents.length; page++) {
    const last = leaves.indexOf(parents[page], first);
    const known = leaves.subarray(first, last + 1);
    const fewest = known.length > 3 ? fewestWithin(problem, priced, known) : known;
    // A strict model's page keeps two children.
    const cuts = problem.strict && fewest.length < 3 ? known : fewest;
    refilled.set(cuts, length - 1);
    length += cuts.length - 1;
    first = last;
  }
  return [refilled.slice(0, length), ...tree.slice(1)];
}
