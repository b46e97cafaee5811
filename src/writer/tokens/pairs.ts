/** Counts of pairs of tokens, in a hash table that grows. */

export class PairCounts {
  /** In each slot: the two tokens, and their count, which is 0 if the slot is free. */
  pairs: Int32Array = new Int32Array(256);
  counts: Float32Array = new Float32Array(256);
  private size: number = 0;

  add(left: number, right: number, count: number): void {
    const { pairs, counts } = this;
    const pair = (left << 16) | right;
    const mask = pairs.length - 1;
    let slot = Math.imul(pair, 0x9e3779b1) >>> Math.clz32(mask);
    while (pairs[slot] !== pair && counts[slot] !== 0) slot = (slot + 1) & mask;
    const isNew = counts[slot] === 0;
    pairs[slot] = pair;
    counts[slot] += count;
    if (isNew && 2 * ++this.size > mask) this.grow();
  }

  forEach(visit: (left: number, right: number, count: number) => void): void {
    const { pairs, counts } = this;
    for (let slot = 0; slot < pairs.length; slot++)
      if (counts[slot] !== 0) visit(pairs[slot] >>> 16, pairs[slot] & 0xffff, counts[slot]);
  }

  /** `other` may have come from another thread, and so have lost its methods. */
  addAll({ pairs, counts }: Pick<PairCounts, 'pairs' | 'counts'>): void {
    for (let slot = 0; slot < pairs.length; slot++)
      if (counts[slot] !== 0) this.add(pairs[slot] >>> 16, pairs[slot] & 0xffff, counts[slot]);
  }

  private grow(): void {
    const { pairs, counts } = this;
    this.pairs = new Int32Array(4 * pairs.length);
    this.counts = new Float32Array(4 * pairs.length);
    this.size = 0;
    this.addAll({ pairs, counts });
  }
}
