/**
 * Searches within a well-formed page whose keys compare byte by byte: the hot path of a lookup.
 * It is 3 to 5 times as fast as rebuilding each key with a cursor.
 *
 * A page is a view and the offset at which it starts, so an image in memory needs no object a page. Keys are
 * compared four bytes at a time; reading past a key's end is safe, since a checksum follows the last cell.
 */
import { varintSize, dataView } from '../format/bytes.js';
import * as spec from '../format/spec.js';
import { valueSize } from '../format/value-code.js';

// Local constants are folded into the compiled code, which imported ones are not.
const { CELLS_END_AT, CHECKSUM_SIZE, INLINE_CODE, LEAF_CELLS_AT, NIBBLE_MAX, SLOT_COUNT_AT, SLOT_SIZE } =
  spec;
/** The bytes of a value, for each code that is below INLINE_CODE. */
const FIXED_SIZES = Uint8Array.from({ length: INLINE_CODE }, (_, code) => valueSize(code));
const WORD = 4;
const CACHE_LINE = 64;
const MOST_PREFETCHED = 4096;

function varintAt(page: DataView, at: number): number {
  const first = page.getUint8(at);
  if (first < 0x80) return first;
  const second = page.getUint8(at + 1);
  return (
    (first & 0x7f) | (second < 0x80 ? second << 7 : ((second & 0x7f) << 7) | (page.getUint8(at + 2) << 14))
  );
}

export class ByteSearch {
  /** The key to search for is the first `length` of these. */
  bytes: Uint8Array = new Uint8Array(64);
  length: number = 0;
  /** After `bisect`: the offset of the first cell that is not before the key, if that cell equals it; else 0. */
  equalCell: number = 0;
  /** Never read. Storing it keeps the compiler from dropping the loads that make it. */
  prefetched: number = 0;
  /** Of `bytes`, with room to read four at a time. */
  view: DataView = dataView(this.bytes);

  reserve(length: number): void {
    if (length + WORD <= this.bytes.length) return;
    this.bytes = new Uint8Array(length + WORD);
    this.view = dataView(this.bytes);
  }

  /** The number of a page's slots that lie before the key. `countsEqual` counts an equal guide that is not repeated. */
  bisect(page: DataView, start: number, end: number, isLeaf: boolean, countsEqual: boolean): number {
    const { view, length } = this;
    const firstSlot = end - CHECKSUM_SIZE - SLOT_SIZE;
    let low = 0;
    let high = page.getUint16(start + SLOT_COUNT_AT, true);
    // Every cell between the bounds starts with the bytes that both bounds share with the key.
    let lowShared = 0;
    let highShared = 0;
    this.equalCell = 0;
    while (low < high) {
      const middle = (low + high) >> 1;
      const cell = start + page.getUint16(firstSlot - SLOT_SIZE * middle, true);
      let at = cell + 1;
      let head = page.getUint8(cell);
      if (!isLeaf) {
        head = varintAt(page, cell);
        at = cell + varintSize(head);
      } else if (head === NIBBLE_MAX) {
        head += varintAt(page, at);
        at += varintSize(head - NIBBLE_MAX);
      }
      const own = isLeaf ? head : head >> 1;
      const most = own < length ? own : length;
      let order = own - length;
      let same = lowShared < highShared ? lowShared : highShared;
      for (; same < most; same += WORD) {
        const difference = page.getInt32(at + same) ^ view.getInt32(same);
        if (difference === 0) continue;
        same += Math.clz32(difference) >> 3;
        if (same < most) order = page.getUint8(at + same) - view.getUint8(same);
        break;
      }
      if (same > most) same = most;
      if (order < 0 || (order === 0 && countsEqual && (head & 1) === 0)) {
        low = middle + 1;
        lowShared = same;
      } else {
        high = middle;
        highShared = same;
        this.equalCell = order === 0 ? cell : 0;
      }
    }
    return low;
  }

  /** Where in a leaf to start looking for the key. */
  private restart(page: DataView, start: number, end: number): number {
    // A leaf is seldom in the processor's cache. Asking for all its lines at once makes a lookup a fifth faster.
    let prefetched = 0;
    if (end - start <= MOST_PREFETCHED)
      for (let at = start; at < end; at += CACHE_LINE) prefetched |= page.getUint8(at);
    this.prefetched = prefetched;
    const before = this.bisect(page, start, end, true, false);
    return (
      start + (before === 0 ? LEAF_CELLS_AT : page.getUint16(end - CHECKSUM_SIZE - SLOT_SIZE * before, true))
    );
  }

  /**
   * Puts the offset of each matching entry's value into `matches`, and returns how many there are.
   * It rebuilds no key, but follows how many bytes of the wanted key the current one matches.
   */
  match(page: DataView, start: number, end: number, hasValues: boolean, matches: number[]): number {
    const { view, length } = this;
    const cellsEnd = start + page.getUint16(start + CELLS_END_AT, true);
    let count = 0;
    for (let at = this.restart(page, start, end), matched = 0; at < cellsEnd;) {
      const head = page.getUint8(at++);
      let shared = head >> 4;
      let own = head & NIBBLE_MAX;
      if (shared === NIBBLE_MAX) {
        shared += varintAt(page, at);
        at += varintSize(shared - NIBBLE_MAX);
      }
      if (own === NIBBLE_MAX) {
        own += varintAt(page, at);
        at += varintSize(own - NIBBLE_MAX);
      }
      // A key that shares more keeps the byte at which the one before it fell short.
      if (shared <= matched) {
        const origin = at - shared;
        const most = shared + own < length ? shared + own : length;
        for (matched = shared; matched < most; matched += WORD) {
          const difference = page.getInt32(origin + matched) ^ view.getInt32(matched);
          if (difference === 0) continue;
          matched += Math.clz32(difference) >> 3;
          break;
        }
        if (matched > most) matched = most;
        if (matched < most ? page.getUint8(origin + matched) > view.getUint8(matched) : shared + own > length)
          break;
        if (matched === length) matches[count++] = at + own;
      }
      at += own;
      if (hasValues) {
        const code = varintAt(page, at);
        at += code < INLINE_CODE ? FIXED_SIZES[code] : varintSize(code) + ((code - INLINE_CODE) >> 2);
      }
    }
    return count;
  }
}
