/**
 * An interior page of delta guides, decoded once so that a search need not pass over all of it. Some guides are
 * kept whole, for a binary search. They take no more than twice the page's own bytes, however long they are.
 */
import { copy, u16 } from '../format/bytes.js';
import { Cell, slotCount } from '../format/cells.js';
import { CELLS_END_AT, CHECKSUM_SIZE, INTERIOR_CELLS_AT } from '../format/spec.js';

/** The fewest bytes of cells from one whole guide to the next: about four guides of a word list. */
const LEAST_SPACING = 12;
/** The numbers kept for each whole guide: where it ends in `wholeBytes`, the next cell's offset, and that cell's index. */
const FIELDS = 3;

const cell = new Cell();

export class DeltaPage {
  /** After `guidesBefore`: whether the next guide equals the key. */
  nextIsEqual: boolean = false;

  private constructor(
    private readonly page: Uint8Array,
    readonly guides: number,
    private readonly wholeBytes: Uint8Array,
    /** FIELDS numbers for each whole guide, after those of an empty one that stands for the page's start. */
    private readonly wholes: Uint32Array,
  ) {}

  /** Gives nothing if the cells are malformed. */
  static decode(page: Uint8Array): DeltaPage | undefined {
    const end = u16(page, CELLS_END_AT);
    if (slotCount(page) !== 0 || end > page.length - CHECKSUM_SIZE) return undefined;
    const guide = new Uint8Array(end);
    const wholeBytes = new Uint8Array(2 * end);
    const wholes = [0, INTERIOR_CELLS_AT, 0];
    let [at, guides, length, wholeEnd, wholeAt] = [INTERIOR_CELLS_AT, 0, 0, 0, INTERIOR_CELLS_AT];
    while (at < end) {
      cell.readDelta(page, at);
      const addsNothing = cell.keyEnd + Number(cell.repeated) === cell.keyStart;
      if (addsNothing || cell.shared > length || cell.keyEnd > end) return undefined;
      length = copy(page, cell.keyStart, (at = cell.keyEnd), guide, cell.shared);
      guides++;
      if (at - wholeAt < Math.max(LEAST_SPACING, length / 2)) continue;
      wholes.push((wholeEnd = copy(guide, 0, length, wholeBytes, wholeEnd)), (wholeAt = at), guides);
    }
    return at === end
      ? new DeltaPage(page, guides, wholeBytes.slice(0, wholeEnd), Uint32Array.from(wholes))
      : undefined;
  }

  /** The number of guides below the first `length` bytes of `form`. `countsEqual` adds an equal one that is not repeated. */
  guidesBefore(form: Uint8Array, length: number, countsEqual: boolean): number {
    const { page, wholeBytes, wholes, guides } = this;
    // Find the last whole guide below the key. Guides between two others match the key at least as far as both do.
    let low = 0;
    let matched = 0;
    for (let high = wholes.length / FIELDS, highMatched = 0; high - low > 1;) {
      const middle = (low + high) >> 1;
      const start = wholes[FIELDS * (middle - 1)];
      const most = Math.min(wholes[FIELDS * middle] - start, length);
      let same = Math.min(matched, highMatched);
      while (same < most && wholeBytes[start + same] === form[same]) same++;
      if (same < most ? wholeBytes[start + same] < form[same] : same < length) {
        low = middle;
        matched = same;
      } else {
        high = middle;
        highMatched = same;
      }
    }

    // Go on from there as docs/format.md describes: `matched` bytes of the last guide are those of the key.
    this.nextIsEqual = false;
    let index = wholes[FIELDS * low + 2];
    for (let at = wholes[FIELDS * low + 1]; index < guides; index++, at = cell.keyEnd) {
      cell.readDelta(page, at);
      if (cell.shared < matched) break;
      if (cell.shared > matched) continue;
      const { keyEnd } = cell;
      for (at = cell.keyStart; at < keyEnd && matched < length && page[at] === form[matched]; at++) matched++;
      if (at < keyEnd && (matched === length || page[at] > form[matched])) break;
      if (at === keyEnd && matched === length && (this.nextIsEqual = cell.repeated || !countsEqual)) break;
    }
    return index;
  }
}
