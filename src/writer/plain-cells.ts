/**
 * Writes front-coded cells, and their long values as they come.
 *
 *   leaf   0 | slot count | cells' end | cells → ← slots of the restarts | checksum
 *   cell   shared and suffix nibbles | longer lengths | suffix | value
 */
import { copySpan, putU16, putU32, putVarint, dataView } from '../format/bytes.js';
import { putLengths } from '../format/cells.js';
import { CELLS_END_AT, LEAF_CELLS_AT, OVERFLOW_CODE, OVERFLOW_POINTER_SIZE } from '../format/spec.js';
import { valueKind, payloadSize } from '../format/value-code.js';
import { inlineLimit } from './costs.js';
import type { CellWriter, ByteSupplier, OpenPage, OverflowWriter } from './open-page.js';
import { goesToOverflow, type PlainCosts } from './plain-costs.js';

export class PlainCells implements CellWriter {
  private readonly inlineLimit: number;

  /** `payloads` gives the values' bytes in key order. */
  constructor(
    private readonly costs: PlainCosts,
    private readonly payloads: ByteSupplier,
    private readonly overflow: OverflowWriter,
  ) {
    this.inlineLimit = inlineLimit(overflow.page.bytes.length);
  }

  putLeaf(leaf: OpenPage, first: number, end: number): number {
    const { restartInterval, contents } = this.costs;
    const { keys, keyLengths, valueCodes } = contents.entries;
    const sharedBytes = contents.neighbours.shared;
    const { bytes } = leaf;
    const [source, target] = [dataView(keys.bytes), dataView(bytes)];
    leaf.at = LEAF_CELLS_AT;
    for (let entry = first, start = 0, heldEnd = first; entry < end; start += keyLengths[entry++]) {
      if (entry === heldEnd) {
        start = keys.seek(entry);
        heldEnd = keys.end;
      }
      // The interval is a power of two.
      const restarts = (entry & (restartInterval - 1)) === 0;
      if (restarts && entry > first) leaf.addSlot();
      const shared = restarts || entry === first ? 0 : sharedBytes[entry];
      const length = keyLengths[entry];
      const at = putLengths(bytes, leaf.at, shared, length - shared);
      leaf.at = copySpan(source, start + shared, start + length, target, at);
      if (valueCodes) this.putValue(leaf, entry);
    }
    putU16(bytes, CELLS_END_AT, leaf.at);
    return 8 * leaf.at;
  }

  putValue(page: OpenPage, entry: number): void {
    const { keyLengths, valueCodes } = this.costs.contents.entries;
    const { bytes } = page;
    const code = valueCodes![entry];
    const length = payloadSize(code);
    if (!goesToOverflow(keyLengths[entry], code, this.inlineLimit)) {
      page.at = putVarint(bytes, page.at, code);
      if (length > 0) this.payloads(bytes, page.at, length);
      page.at += length;
      return;
    }
    const { firstNumber, index, at } = this.overflow.page;
    bytes[page.at] = OVERFLOW_CODE + valueKind(code);
    putU32(bytes, page.at + 1, length);
    putU32(bytes, page.at + 5, firstNumber + index);
    putU16(bytes, page.at + 9, at);
    page.at += OVERFLOW_POINTER_SIZE;
    this.overflow.write(length, this.payloads);
  }

  finish(): void {
    // Each value was written when its cell was.
  }
}
