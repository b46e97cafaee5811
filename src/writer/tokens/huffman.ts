/** Optimal prefix codes of bounded length, by Larmore and Hirschberg's package-merge. */

/** The length of each item's code, from 1 to `limit`. There are at most 2^limit items. Time is O(items × limit). */
export function codeLengths(weights: ArrayLike<number>, limit: number): Uint8Array {
  const count = weights.length;
  const lengths = new Uint8Array(count);
  if (count < 2) return lengths.fill(1);
  const order = Array.from(lengths, (_, item) => item).sort((a, b) => weights[a] - weights[b] || a - b);

  // Each row merges the items with the packages, which are the pairs of the row before it.
  const rows: Uint8Array[] = [];
  let previous = new Float64Array(0);
  while (rows.length < Math.min(limit, count)) {
    const row = new Float64Array(count + (previous.length >> 1));
    const isItem = new Uint8Array(row.length);
    for (let at = 0, item = 0, pair = 0; at < row.length; at++) {
      const packaged = pair + 1 < previous.length ? previous[pair] + previous[pair + 1] : Infinity;
      if (item < count && weights[order[item]] <= packaged) {
        row[at] = weights[order[item++]];
        isItem[at] = 1;
      } else {
        row[at] = packaged;
        pair += 2;
      }
    }
    rows.push(isItem);
    previous = row;
  }

  // An item gains a bit for each row in which it is among those taken.
  let taken = 2 * count - 2;
  for (const isItem of rows.reverse()) {
    let items = 0;
    for (let at = 0; at < taken; at++) if (isItem[at] === 1) lengths[order[items++]]++;
    taken = 2 * (taken - items);
  }
  return lengths;
}
