/** Recovers from a sound image what the planner started from and arrived at. */
import { compareNeighbours } from '../entries/neighbours.js';
import { KeyCollector } from '../entries/key-collector.js';
import { u32, varint, wordView } from '../format/bytes.js';
import { Cell, slot, slotCount } from '../format/cells.js';
import { FIRST_CHILD_AT } from '../format/spec.js';
import { inlineCode, isSpilledCode } from '../format/value-code.js';
import type { Tree } from '../planner/model.js';
import { FIRST_CELL, type LeafCursor } from '../readers/leaf-cursor.js';
import type { SyncReader } from '../readers/sync-reader.js';
import type { Found } from '../readers/values.js';
import type { Contents, Costs } from '../writer/costs.js';
import { PlainCosts } from '../writer/plain-costs.js';
import { DenseMeter } from './dense-meter.js';

export interface Recovered {
  costs: Costs;
  /** Whether these are the costs that the image was planned with, as far as the image can tell. */
  exact: boolean;
}

/** Takes the measure of an image's entries, in key order. */
export interface Meter {
  /** `found` is reused. A leaf's entries come with the cursor that has just read them; guide words without. */
  add(found: Found, key: Uint8Array, length: number, cursor?: LeafCursor): void;
  finish(contents: Contents): Recovered;
}

/** Front-coded sizes follow from the keys and the values' codes. */
function plainMeter({ image }: SyncReader): Meter {
  const { hasValues, entries } = image.header;
  const valueCodes = hasValues ? new Uint32Array(entries) : undefined;
  let count = 0;
  return {
    add: (found) => {
      if (!valueCodes) return;
      const code = varint(found.page, found.valueAt);
      const spill = isSpilledCode(code) && image.values.spillOf(found);
      valueCodes[count++] = spill ? inlineCode(spill.kind, spill.length) : code;
    },
    finish: (contents) => ({
      costs: new PlainCosts(
        { ...contents, entries: { ...contents.entries, valueCodes } },
        image.tables.symbols,
      ),
      exact: true,
    }),
  };
}

export function recoverTree(reader: SyncReader): Recovered & { tree: Tree } {
  const { image } = reader;
  const { header, order, tables } = image;
  const { keyType, guides, levels, version, affinity } = header;
  const keys = new KeyCollector(tables.parts.length, 4 * reader.info.bytes);
  const meter = tables.dense ? new DenseMeter(reader, tables.dense) : plainMeter(reader);
  const cuts = Array.from({ length: levels }, () => [0]);
  const cursor = image.newCursor();
  const cursorWords = wordView(cursor.key);
  const cell = new Cell();

  const visit = (pageNumber: number, level: number): void => {
    const page = reader.page(pageNumber);
    const found = { key: '', stored: undefined, page, pageNumber, valueAt: 0 };
    if (level === 0) {
      for (cursor.seek(page, pageNumber, FIRST_CELL); cursor.next();) {
        keys.addStored(keyType, cursorWords, 0, cursor.length);
        found.valueAt = cursor.valueAt;
        meter.add(found, cursor.key, cursor.length, cursor);
      }
    }
    for (let child = 0; level > 0 && child <= slotCount(page); child++) {
      visit(u32(page, FIRST_CHILD_AT) + child, level - 1);
      if (guides !== 'word' || child === slotCount(page)) continue;
      cell.readGuide(page, slot(page, child));
      const key = page.subarray(cell.keyStart, cell.keyEnd);
      keys.addStored(keyType, wordView(key), 0, key.length);
      found.valueAt = image.guideValueAt(cell);
      meter.add(found, key, key.length);
    }
    cuts[level].push(keys.count + (guides === 'word' ? 1 : 0));
  };
  visit(header.rootPage, levels - 1);

  const entries = keys.finish();
  const neighbours = compareNeighbours(entries, order, version);
  const metadata = new Uint8Array(header.metadataBytes);
  const contents = { version, entries, neighbours, order, affinity, valueParts: tables.valueParts, metadata };
  return { ...meter.finish(contents), tree: cuts.map((level) => Int32Array.from(level)) };
}
