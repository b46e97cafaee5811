/** What the searches for the cheapest cuts keep: the cuts that are worth going on from, and how each was reached. */
import { grown } from '../arrays.js';

/** The source of a path's first cut. */
export const NONE = -1;

/**
 * Cuts in rising order of both position and cost. A cut is dropped if another lies at least as far and costs no more.
 */
export class Candidates {
  /** They lie from `head` up to `tail` in the three arrays. */
  head: number = 0;
  tail: number = 0;
  positions: Int32Array = new Int32Array(64);
  costs: Float64Array = new Float64Array(64);
  /** Each one's previous cut, as `Paths.add` numbered it. */
  sources: Int32Array = new Int32Array(64);

  clear(): void {
    this.head = this.tail = 0;
  }

  /** Takes time in the number of candidates that cost more, which are few. */
  add(position: number, cost: number, source: number): void {
    if (this.tail === this.costs.length) this.makeRoom();
    const { head, tail, positions, costs, sources } = this;
    let at = tail;
    while (at > head && costs[at - 1] > cost) at--;
    if (at > head && positions[at - 1] >= position) return;
    let kept = at;
    while (kept < tail && positions[kept] <= position) kept++;
    if (at > head && costs[at - 1] === cost) at--;

    // The new one replaces those from `at` up to `kept`. Few others must move, so a loop is quicker than `copyWithin`.
    const shift = at + 1 - kept;
    if (shift > 0) for (let i = tail - 1; i >= kept; i--) this.move(i, shift);
    else if (shift < 0) for (let i = kept; i < tail; i++) this.move(i, shift);
    this.tail += shift;
    positions[at] = position;
    costs[at] = cost;
    sources[at] = source;
  }

  private move(from: number, shift: number): void {
    this.positions[from + shift] = this.positions[from];
    this.costs[from + shift] = this.costs[from];
    this.sources[from + shift] = this.sources[from];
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

/** Paths of cuts, which share their beginnings. */
export class Paths {
  /** Pairs: a cut's position, and the number of the cut before it. */
  private links: Int32Array = new Int32Array(256);
  private length: number = 0;

  clear(): void {
    this.length = 0;
  }

  /** Adds a cut after the one numbered `source`, and returns its own number. */
  add(position: number, source: number): number {
    if (2 * this.length === this.links.length) this.links = grown(this.links);
    this.links[2 * this.length] = position;
    this.links[2 * this.length + 1] = source;
    return this.length++;
  }

  positionOf(cut: number): number {
    return this.links[2 * cut];
  }

  /** The path that ends with the cut numbered `last`, and then `end`. */
  cutsTo(last: number, end: number): Int32Array {
    const { links } = this;
    let count = 0;
    for (let cut = last; cut !== NONE; cut = links[2 * cut + 1]) count++;
    const cuts = new Int32Array(count + 1);
    cuts[count] = end;
    for (let cut = last; cut !== NONE; cut = links[2 * cut + 1]) cuts[--count] = links[2 * cut];
    return cuts;
  }
}
