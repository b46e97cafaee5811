/** Reads rows straight from a b-tree's pages. */
import type { FieldSink } from '../../entries/fields.js';
import { KeyCollector } from '../../entries/key-collector.js';
import { corruptPage } from '../../errors.js';
import { bytesOf } from '../../format/bytes.js';
import { decodeInteger, type Value } from '../../format/datum.js';
import type { BtreeCell, CellRun } from '../../sqlite/file/btree-page.js';
import { TreeCursor } from '../../sqlite/file/cursor.js';
import type { SqliteFile } from '../../sqlite/file/file.js';
import { beVarint, MAX_BE_VARINT_SIZE } from '../../sqlite/file/integers.js';
import { BLOB_TYPE, LONG_TYPE, REAL_TYPE, RecordFields } from '../../sqlite/file/record.js';
import type { Watcher } from '../../watcher.js';
import { exactText, ROWID } from './describe.js';
import type { SourceTree } from './trees.js';

const ROWS_A_REPORT = 1 << 14;

function sendRowid({ bytes, rowidAt, start }: BtreeCell, sink: FieldSink): void {
  if (start - rowidAt < MAX_BE_VARINT_SIZE - 1) return sink.addInteger(beVarint(bytes, rowidAt, start));
  let rowid = 0n;
  for (let i = 0; i < start - rowidAt; i++) {
    const byte = bytes[rowidAt + i];
    rowid = i < MAX_BE_VARINT_SIZE - 1 ? (rowid << 7n) | BigInt(byte & 0x7f) : (rowid << 8n) | BigInt(byte);
  }
  sink.add(BigInt.asIntN(64, rowid));
}

function sendField(
  record: RecordFields,
  position: number,
  isReal: boolean,
  encoding: string,
  sink: FieldSink,
): void {
  const type = record.types[position];
  const start = record.starts[position];
  const end = record.starts[position + 1];
  if (type >= BLOB_TYPE) {
    const isText = (type & 1) === 1;
    if (isText && encoding !== 'UTF-8') sink.add(exactText(bytesOf(record.view, start, end), encoding));
    else sink.addBytes(isText, record.view, start, end);
  } else if (record.isNull(position)) sink.add(null);
  else if (type === REAL_TYPE) sink.add(record.view.getFloat64(start));
  else if (type === LONG_TYPE) {
    const integer = decodeInteger(record.bytes, start, end);
    sink.add(isReal ? Number(integer) : integer);
  } else if (isReal) sink.add(record.integer(position));
  else sink.addInteger(record.integer(position));
}

/**
 * Notes where the first field of each cell starts and ends, for as long as it is text of at most 57 bytes in a record
 * of at most 127. Returns how many cells that was. A build from the Polish list takes a sixth less time with it.
 */
function findShortTexts(
  { bytes, first, count, begins, ends, rowidSizes }: CellRun,
  spans: Uint32Array,
): number {
  for (let i = 0; i < count; i++) {
    const begin = begins[first + i];
    const record = begin + 1 + rowidSizes[first + i];
    const headerSize = bytes[record];
    const type = bytes[record + 1];
    const end = record + headerSize + ((type - 13) >> 1);
    // Each varint has one byte, and the type is odd and at least 13.
    const isShortText =
      (bytes[begin] | headerSize | type) < 0x80 && headerSize > 1 && (type & 1) === 1 && type >= 13;
    if (!isShortText || end > ends[first + i]) return i;
    spans[2 * i] = record + headerSize;
    spans[2 * i + 1] = end;
  }
  return count;
}

/** Returns the number of rows whose first field is NULL. */
export function readPages(file: SqliteFile, tree: SourceTree, sinks: FieldSink[], watcher: Watcher): number {
  const { root, isIndex, positions, areReal, encoding, defaultOf } = tree;
  const cursor = new TreeCursor(file, root, undefined, false);
  if (cursor.isIndex !== isIndex)
    throw corruptPage(root, `it is not a page of ${isIndex ? 'an index' : 'a table'}`);
  const { cell } = cursor;
  const record = new RecordFields(file, positions);
  const defaults: Value[] = [];
  const [first] = positions;
  const isWordList = positions.length === 1 && first === 0 && encoding === 'UTF-8';
  const texts = isWordList && sinks[0] instanceof KeyCollector ? sinks[0] : undefined;
  const spans = new Uint32Array(file.geometry.pageSize);
  let nullKeys = 0;

  for (let done = 0, reportAt = 0; cursor.next(); done++) {
    if (done >= reportAt) {
      watcher.onProgress?.({ stage: 'Reading rows', done });
      reportAt = done + ROWS_A_REPORT;
    }
    record.open(cell);
    if (record.overflowed) cursor.followOverflow();
    const { count } = record;
    if (count < record.types.length) {
      if (!defaultOf) throw corruptPage(cell.pageNumber, 'an entry of its index lacks a column');
      for (let i = 0; i < positions.length; i++)
        if (positions[i] >= count && defaults[i] === undefined) defaults[i] = defaultOf(i, done);
    }
    if (first >= count ? defaults[0] === null : first !== ROWID && record.isNull(first)) {
      nullKeys++;
      continue;
    }
    for (let i = 0; i < positions.length; i++) {
      const position = positions[i];
      if (position === ROWID) sendRowid(cell, sinks[i]);
      else if (position < count) sendField(record, position, areReal[i], encoding, sinks[i]);
      else sinks[i].add(defaults[i]);
    }
    const run = texts && cursor.run(file.geometry);
    if (!run) continue;
    const found = findShortTexts(run, spans);
    texts.addTexts(run.view, spans, found);
    cursor.skip(found);
    done += found;
  }
  return nullKeys;
}

/** SQLite overlooks some damage, such as cells that overlap, and then gives wrong rows. The cursor does not. */
export function checkTrees(file: SqliteFile, roots: number[]): void {
  for (const root of roots) for (const cursor = new TreeCursor(file, root, undefined, false); cursor.next(););
}
