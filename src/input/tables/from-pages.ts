/** Reads rows straight from a b-tree's pages, several times faster than SQL hands them over. */
import type { FieldSink } from '../../entries/fields.js';
import { KeyCollector } from '../../entries/key-collector.js';
import type { Value } from '../../format/datum.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import type { Watcher } from '../../watcher.js';
import { ROWID } from './describe.js';
import type { PageRoute } from './page-route.js';
import { giveRowid, RecordFields } from './record-fields.js';
import { RowCursor } from './row-cursor.js';
import { RowFinder } from './row-finder.js';

const ROWS_A_REPORT = 1 << 14;

/**
 * Gives each field to its sink, and returns the number of rows whose first is NULL. Returns nothing if it meets
 * a row that this route cannot read.
 */
export function scanPages(
  file: SqliteFile,
  route: PageRoute,
  sinks: FieldSink[],
  watcher: Watcher,
): number | undefined {
  const { fields, table, encoding, defaultOf } = route;
  const cursor = new RowCursor(file, route.root, route.isIndex);
  const positions = Int32Array.from(fields, ({ position }) => position);
  const wanted = 1 + Math.max(...positions);
  const record = new RecordFields(file, wanted, encoding);
  const finder = table && new RowFinder(file, table.root);
  const pointer = table && new RecordFields(file, table.rowidPosition + 1, encoding);
  const defaults: Value[] = [];
  const [first] = positions;
  const [keys] = sinks;
  let nullKeys = 0;
  let done = 0;

  // Where only text keys are read, the rest of a leaf is taken in one go.
  const isWordList = fields.length === 1 && first !== ROWID && !table && record.isUtf8;
  const texts = isWordList && keys instanceof KeyCollector ? keys : undefined;
  const spans = new Uint32Array(file.geometry.pageSize);

  for (let reportAt = 0; cursor.next(); done++) {
    if (done >= reportAt) {
      watcher.onProgress?.({ stage: 'Reading rows', done });
      reportAt = done + ROWS_A_REPORT;
    }
    let { cell } = cursor;
    if (finder && pointer) {
      if (!pointer.open(cell) || pointer.count <= table.rowidPosition) return undefined;
      if (!finder.seek(pointer.integer(table.rowidPosition))) return undefined;
      cell = finder.cell;
    }
    if (!record.open(cell)) return undefined;
    if (record.overflowed && !finder) cursor.claimOverflow();
    if (record.count < wanted) {
      if (!defaultOf) return undefined;
      for (let i = 0; i < positions.length; i++)
        if (positions[i] >= record.count && defaults[i] === undefined) defaults[i] = defaultOf(i, done);
    }
    if (first >= record.count ? defaults[0] === null : first !== ROWID && record.isNull(first)) {
      nullKeys++;
      continue;
    }
    for (let i = 0; i < positions.length; i++) {
      const position = positions[i];
      if (position === ROWID) giveRowid(cell, sinks[i]);
      else if (position < record.count) record.give(position, fields[i].real, sinks[i]);
      else sinks[i].add(defaults[i]);
    }
    if (texts) {
      const count = cursor.skipShortTexts(first, spans);
      texts.addTexts(cell.words, spans, count);
      done += count;
    }
  }
  return nullKeys;
}
