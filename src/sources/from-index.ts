/** Reads entries straight from an index's pages, several times faster than SQL hands them over. */
import { corruptPage } from '../errors.js';
import { decodeInteger, decodeReal } from '../format/datum.js';
import type { EntryCollector } from '../entries/entries.js';
import { BLOB_KIND, MAX_VALUE_BYTES } from '../format/spec.js';
import { inlineCode } from '../format/value-code.js';
import type { Watcher } from '../watcher.js';
import type { Cell } from '../sqlite-file/btree-page.js';
import { TreeCursor } from '../sqlite-file/cursor.js';
import { Claims, type SqliteFile } from '../sqlite-file/file.js';
import {
  BLOB_TYPE,
  NULL_TYPE,
  ONE_TYPE,
  REAL_TYPE,
  RecordField,
  RecordReader,
  ZERO_TYPE,
} from '../sqlite-file/record.js';
import { RowFinder } from './row-finder.js';

export interface Field {
  position: number;
  /** A REAL column stores whole numbers as integers. */
  real: boolean;
}

export interface IndexRoute {
  root: number;
  key: Field;
  value?: Field;
  /** If given, the value is in this table's row, and the index's second field is the rowid. */
  tableRoot?: number;
}

const ROWS_A_REPORT = 1 << 14;
/** Past this, a row is left to SQL, which reads only the columns that it needs. */
const LARGEST_RECORD = MAX_VALUE_BYTES / 4;

function numberIn(field: RecordField, real: boolean): bigint | number {
  const { bytes, type, start, end } = field;
  if (type === REAL_TYPE) return decodeReal(bytes, start);
  const integer = type >= ZERO_TYPE ? BigInt(type === ONE_TYPE) : decodeInteger(bytes, start, end);
  return real ? Number(integer) : integer;
}

function addValue(collector: EntryCollector, field: RecordField, real: boolean): void {
  const { bytes, type, start, end } = field;
  if (type >= BLOB_TYPE)
    collector.addValueBytes(inlineCode(type & 1 ? 0 : BLOB_KIND, end - start), bytes, start, end);
  else if (type === NULL_TYPE) collector.addValue(null);
  else if (type < REAL_TYPE && !real) collector.addInteger(bytes, start, end);
  else collector.addValue(numberIn(field, real));
}

/**
 * Returns the number of NULL keys, or nothing if it meets a row that only SQL reads rightly,
 * such as one from before ALTER TABLE added the value's column.
 */
export function scanIndex(
  file: SqliteFile,
  route: IndexRoute,
  collector: EntryCollector,
  watcher: Watcher,
): number | undefined {
  const cursor = new TreeCursor(file, route.root, new Claims(file));
  if (!cursor.isIndex) throw corruptPage(route.root, 'it is not the root of an index');
  const rows = route.tableRoot === undefined ? undefined : new RowFinder(file, route.tableRoot);
  const reader = new RecordReader(file);
  const field = new RecordField();
  const find = (cell: Cell, position: number): boolean =>
    cell.local === cell.size
      ? field.find(cell, cell.bytes, cell.start, position)
      : cell.size <= LARGEST_RECORD && field.find(cell, reader.readWhole(cell), 0, position);
  const { key, value } = route;
  const spans = new Uint32Array(file.geometry.pageSize);
  const takeTexts = (words: DataView, count: number): void => collector.addTextKeys(words, spans, count);
  let nullKeys = 0;
  let reportAt = 0;

  while (cursor.next()) {
    if (!find(cursor.cell, key.position)) return undefined;
    if (field.type >= BLOB_TYPE) {
      collector.addKeyBytes(field.type & 1 ? 'text' : 'blob', field.words, field.start, field.end);
    } else if (field.type !== NULL_TYPE) {
      collector.addKey(numberIn(field, key.real));
    } else {
      nullKeys++;
      continue;
    }
    if (value) {
      if (rows && !(find(cursor.cell, 1) && rows.seek(field.integer()))) return undefined;
      if (!find(rows ? rows.cell : cursor.cell, value.position)) return undefined;
      addValue(collector, field, value.real);
    } else {
      cursor.takeShortTexts(spans, takeTexts);
    }
    if (collector.count >= reportAt) {
      watcher.onProgress?.({ stage: 'Reading rows', done: collector.count });
      reportAt = collector.count + ROWS_A_REPORT;
    }
  }
  return nullKeys;
}
