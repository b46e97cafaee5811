/** The rows of sqlite_schema, read from its pages, so that no collation, function or module is needed. */
import { corruptPage } from '../../errors.js';
import { dataView } from '../../format/bytes.js';
import { BtreeCell } from './btree-page.js';
import type { Records, TreeCursor } from './cursor.js';
import type { SqliteFile } from './file.js';
import { HEADER } from './geometry.js';
import { be32, beVarintEnd } from './integers.js';
import { BLOB_TYPE, NULL_TYPE, RecordFields, RecordReader } from './record.js';

export const SCHEMA_NAME = 'sqlite_schema';
const [TYPE_FIELD, NAME_FIELD, ROOT_FIELD] = [0, 1, 3];

export interface SchemaRow {
  type: string;
  name: string;
  /** 0 for views, triggers and virtual tables. */
  root: number;
  rowid: Uint8Array;
  record: Uint8Array;
  /** Where in the record the root's serial type is, and where its bytes begin and end. */
  rootField: [typeAt: number, start: number, end: number];
}

export function readSchema(file: SqliteFile, cursor: TreeCursor): SchemaRow[] {
  if (cursor.isIndex) throw corruptPage(1, 'the schema is not a table');
  const encoding = be32(file.header, HEADER.textEncoding);
  const decoder = new TextDecoder(encoding === 2 ? 'utf-16le' : encoding === 3 ? 'utf-16be' : 'utf-8');
  const reader = new RecordReader(file);
  const fields = new RecordFields(file, [TYPE_FIELD, NAME_FIELD, ROOT_FIELD]);
  const { types, starts } = fields;
  const rows: SchemaRow[] = [];

  for (const { cell } = cursor; cursor.next();) {
    reader.open(cell);
    const record = new Uint8Array(cell.size);
    reader.read(record, 0, cell.size);
    fields.open({ ...cell, bytes: record, view: dataView(record), start: 0, local: cell.size });
    const root = types[ROOT_FIELD] === NULL_TYPE ? 0 : fields.integer(ROOT_FIELD);
    let typeAt = 0;
    for (let i = 0; i <= ROOT_FIELD; i++) typeAt = beVarintEnd(record, typeAt);
    const hasFields =
      fields.count > ROOT_FIELD && Math.min(types[TYPE_FIELD], types[NAME_FIELD]) >= BLOB_TYPE;
    if (!(hasFields && root >= 0 && root <= file.pageCount && record[typeAt] === types[ROOT_FIELD]))
      throw corruptPage(cell.pageNumber, 'a row of the schema is malformed');
    const [type, name] = [TYPE_FIELD, NAME_FIELD].map((i) =>
      decoder.decode(record.subarray(starts[i], starts[i + 1])),
    );
    const rowid = cell.bytes.slice(cell.rowidAt, cell.start);
    rows.push({
      type,
      name,
      root,
      rowid,
      record,
      rootField: [typeAt, starts[ROOT_FIELD], starts[ROOT_FIELD + 1]],
    });
  }
  return rows;
}

/** The row's record with another root page, in the fewest bytes. */
export function withRoot({ record, rootField: [typeAt, start, end] }: SchemaRow, root: number): Uint8Array {
  // Serial types 1 to 4 are integers of that many bytes. Roots come first in the file, so none needs more.
  let size = 1;
  while (root >= 2 ** (8 * size - 1)) size++;
  const digits = Uint8Array.from({ length: size }, (_, i) => root >>> (8 * (size - 1 - i)));
  const changed = Buffer.concat([record.subarray(0, start), digits, record.subarray(end)]);
  changed[typeAt] = size;
  return changed;
}

/** A table whose rows are in memory. */
export class MemoryRecords implements Records {
  readonly isIndex: boolean = false;
  readonly cell: BtreeCell = new BtreeCell();
  private index: number = 0;

  constructor(private readonly rows: Pick<SchemaRow, 'rowid' | 'record'>[]) {}

  next(): boolean {
    if (this.index === this.rows.length) return false;
    const { rowid, record } = this.rows[this.index++];
    const { cell } = this;
    cell.bytes = Buffer.concat([rowid, record]);
    cell.view = dataView(cell.bytes);
    cell.start = rowid.length;
    cell.local = cell.size = record.length;
    return true;
  }
}
