/** Recovers the costs and the tree of an image that has passed `check`. */
import { KeySorter, type SortOptions } from '../entries/sort-keys.js';
import { Scores } from '../entries/scores.js';
import { u32, dataView } from '../format/bytes.js';
import { Cell, slot } from '../format/cells.js';
import { FIRST_CHILD_AT } from '../format/spec.js';
import type { Tree } from '../planner/model.js';
import { FIRST_CELL } from '../readers/leaf-cursor.js';
import type { SyncReader } from '../readers/sync-reader.js';
import { DenseSizeReader } from './dense-sizes.js';
import { plainSizeReader, type Recovered } from './sizes.js';

/** Keys beyond `room.memory` wait in its spools, which must outlast the result. */
export function recoverTree(
  reader: SyncReader,
  room: Pick<SortOptions, 'memory' | 'spools'>,
): Recovered & { tree: Tree } {
  const { image } = reader;
  const { header, order, tables } = image;
  const { keyType, guides, levels, version, affinity } = header;
  const parts = tables.parts.length > 0 ? tables.parts : [header];
  const sorter = new KeySorter({
    ...{ ...room, keyParts: tables.parts.length, foldTable: order.foldTable, isSorted: true },
    collations: parts.map(({ collation }) => collation),
    sourceBytes: 4 * reader.info.bytes,
    keepsRows: () => false,
  });
  const { keys } = sorter;
  // Stored keys are not decoded, so any may be one.
  keys.hasWholeReals = true;
  const sizes = tables.dense ? new DenseSizeReader(reader, tables.dense) : plainSizeReader(reader);
  const cuts = Array.from({ length: levels }, () => [0]);
  const cursor = image.newCursor();
  const cursorView = dataView(cursor.key);
  const cell = new Cell();
  const scores = tables.ranking && new Scores(tables.ranking, header.entries);

  const visit = (pageNumber: number, level: number): void => {
    const page = reader.page(pageNumber);
    const found = { key: '', stored: undefined, page, pageNumber, valueAt: 0 };
    if (level === 0) {
      const first = keys.count;
      for (cursor.seek(page, pageNumber, FIRST_CELL); cursor.next();) {
        keys.addStored(keyType, cursorView, 0, cursor.length);
        found.valueAt = cursor.valueAt;
        sizes.add(found, cursor.key, cursor.length, cursor);
      }
      if (scores)
        image.ranks(page, pageNumber, keys.count - first).forEach((rank, i) => scores.set(first + i, rank));
    }
    for (let child = 0; level > 0 && child <= image.guideCount(page); child++) {
      visit(u32(page, FIRST_CHILD_AT) + child, level - 1);
      if (guides !== 'word' || child === image.guideCount(page)) continue;
      cell.readGuide(page, slot(page, child));
      const key = page.subarray(cell.keyStart, cell.keyEnd);
      scores?.set(keys.count, image.ranks(page, pageNumber, child + 1)[child]);
      keys.addStored(keyType, dataView(key), 0, key.length);
      found.valueAt = image.guideValueAt(cell);
      sizes.add(found, key, key.length);
    }
    cuts[level].push(keys.count + (guides === 'word' ? 1 : 0));
  };
  visit(header.rootPage, levels - 1);

  const { entries, neighbours } = sorter.finish(parts, version);
  entries.scores = scores;
  const metadata = new Uint8Array(header.metadataBytes);
  const contents = { version, entries, neighbours, order, affinity, valueParts: tables.valueParts, metadata };
  return { ...sizes.finish(contents), tree: cuts.map((level) => Int32Array.from(level)) };
}
