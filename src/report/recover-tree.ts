/** Recovers from a sound image what the planner started from and arrived at. */
import type { Tree } from '../layout/model.js';
import { copy, u16, u32, varint, wordView } from '../format/bytes.js';
import { EntryCollector } from '../entries/collector.js';
import type { Entries } from '../entries/entries.js';
import { Cell, slot, slotCount } from '../format/cells.js';
import { CELLS_END_AT, FIRST_CHILD_AT, LEAF_CELLS_AT } from '../format/spec.js';
import type { SyncReader } from '../readers/sync-reader.js';
import { inlineCode } from '../format/value-code.js';

/** The entries come with their values' codes, but not their bytes. */
export function recoverTree(reader: SyncReader): { entries: Entries; tree: Tree } {
  const { image } = reader;
  const { hasValues, keyType, longestKey, guides, levels, rootPage } = image.header;
  const collector = new EntryCollector(hasValues, { append: () => undefined }, 4 * reader.info.bytes);
  const cuts = Array.from({ length: levels }, () => [0]);
  const cell = new Cell();
  const key = new Uint8Array(longestKey);
  const keyWords = wordView(key);

  const collect = (page: Uint8Array, pageNumber: number, shared: number): void => {
    collector.addKeyBytes(keyType, keyWords, 0, copy(page, cell.keyStart, cell.keyEnd, key, shared));
    if (!hasValues) return;
    const spill = image.values.spillOf({
      key: '',
      stored: undefined,
      page,
      pageNumber,
      valueAt: cell.keyEnd,
    });
    collector.addValueBytes(
      spill ? inlineCode(spill.kind, spill.length) : varint(page, cell.keyEnd),
      page,
      0,
      0,
    );
  };
  const visit = (number: number, level: number): void => {
    const page = reader.page(number);
    for (
      let at = LEAF_CELLS_AT;
      level === 0 && at < u16(page, CELLS_END_AT);
      at = cell.end(page, hasValues)
    ) {
      cell.readLeaf(page, at);
      collect(page, number, cell.shared);
    }
    for (let child = 0; level > 0 && child <= slotCount(page); child++) {
      visit(u32(page, FIRST_CHILD_AT) + child, level - 1);
      if (guides !== 'word' || child === slotCount(page)) continue;
      cell.readGuide(page, slot(page, child));
      collect(page, number, 0);
    }
    cuts[level].push(collector.count + (guides === 'word' ? 1 : 0));
  };

  visit(rootPage, levels - 1);
  return { entries: collector.finish(), tree: cuts.map((level) => Int32Array.from(level)) };
}
