/** What a parse would lose without each of its steps: the cost of the best path that avoids it, less that of the best. */

import { grown } from '../../arrays.js';

const NONE = 0x3fffffff;

export class TokenRemovalCosts {
  /** By token: the sum of the losses. */
  readonly losses: Float64Array;
  /** The start, end and cost of each. */
  private matches: Int32Array = new Int32Array(64 * 3);
  private size: number = 0;
  // By place: the least cost from there on; the next place at which a step of the best path starts; and, at such a
  // place, that step's end and the cost of the best path that covers the place with another match.
  private rest: Int32Array = new Int32Array(0);
  private next: Int32Array = new Int32Array(0);
  private ends: Int32Array = new Int32Array(0);
  private alternatives: Int32Array = new Int32Array(0);

  constructor(tokens: number) {
    this.losses = new Float64Array(tokens);
  }

  /** Matches come in the order of their starts. */
  note(start: number, end: number, cost: number): void {
    if (this.size === this.matches.length) this.matches = grown(this.matches);
    const { matches, size } = this;
    matches[size] = start;
    matches[size + 1] = end;
    matches[size + 2] = cost;
    this.size = size + 3;
  }

  /** Adds up the losses of a finished parse, and forgets its matches. */
  addLosses(best: Int32Array, starts: Int32Array, steps: Int32Array, length: number, weight: number): void {
    if (length >= this.rest.length)
      [this.rest, this.next, this.ends, this.alternatives] = [0, 1, 2, 3].map(
        () => new Int32Array(2 * length + 1),
      );
    const { matches, rest, next, ends, alternatives, losses } = this;
    rest[length] = 0;
    next[length] = length;
    for (let end = length; end > 0; end = starts[end]) {
      const start = starts[end];
      for (let at = start; at < end; at++) {
        rest[at] = NONE;
        next[at] = end;
      }
      next[start] = start;
      ends[start] = end;
      alternatives[start] = NONE;
    }
    for (let match = this.size - 3; match >= 0; match -= 3) {
      const start = matches[match];
      const end = matches[match + 1];
      const onward = matches[match + 2] + rest[end];
      if (onward < rest[start]) rest[start] = onward;
      const through = best[start] + onward;
      let at = next[start];
      if (at === start && ends[at] === end && through === best[length]) continue;
      for (; at < end; at = ends[at]) if (through < alternatives[at]) alternatives[at] = through;
    }
    for (let at = 0; at < length; at = ends[at]) {
      const token = steps[ends[at]];
      if (token >= 0) losses[token] += weight * (alternatives[at] - best[length]);
    }
    this.size = 0;
  }
}
