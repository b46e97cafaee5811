/** Places a dense image's records in its overflow pages, so that few touch more pages than they must. */
import { MAX_LONG_VARINT_SIZE } from '../format/spec.js';

export interface Placement {
  /** The records' values, in the order in which they lie. */
  order: Uint32Array;
  /** By value: where its record starts, in bytes of overflow. */
  starts: Float64Array;
  end: number;
}

/** At most this share of a page is left empty to save a record a read. */
export const MOST_PADDING = 1 / 8;
/** Records stay near their key order, so that a scan reads them nearly in sequence. */
const LOOKAHEAD = 64;

/** `records` lists the values that are records, in key order, and is reordered. `room` is what a page holds. */
export function placeRecords(records: Uint32Array, sizes: Uint32Array, room: number): Placement {
  const starts = new Float64Array(records.length > 0 ? sizes.length : 0);
  // A record touches its fewest pages if what is left of this one holds its odd part, and its first varint.
  const leastGap = (id: number): number =>
    Math.max(((sizes[id] - 1) % room) + 1, Math.min(sizes[id], MAX_LONG_VARINT_SIZE));
  let end = 0;
  for (let next = 0; next < records.length; next++) {
    const gap = room - (end % room);
    if (leastGap(records[next]) > gap) {
      let best = -1;
      for (let i = next + 1, fullest = 0; i < Math.min(records.length, next + LOOKAHEAD); i++) {
        const need = leastGap(records[i]);
        if (need <= gap && need > fullest) [best, fullest] = [i, need];
      }
      if (best >= 0) {
        const chosen = records[best];
        records.copyWithin(next + 1, next, best)[next] = chosen;
      } else if (gap <= MOST_PADDING * room) {
        end += gap;
      }
    }
    starts[records[next]] = end;
    end += sizes[records[next]];
  }
  return { order: records, starts, end };
}
