/**
 * Reads short rows of text and integers through SQL, all in one call. Handing a row over to JavaScript costs several
 * times what finding it does, so SQLite writes each column as one JSON array, whose bytes go to the sinks as they are.
 */
import type { FieldSink } from '../../entries/fields.js';
import { wordView } from '../../format/bytes.js';
import { type Database, hasCode } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import { encodingOf, type Query } from './from-sql.js';

const SAMPLE_ROWS = 1024;
/** The arrays are in memory whole, and for a moment twice. Wider rows gain nothing. */
const MOST_BYTES = 1 << 27;
const WIDEST_ROW = 256;
/** Earlier releases may let text that a JSON function made pass through a subquery as JSON. */
const LEAST_VERSION = '3.45';
const ROWS_A_REPORT = 1 << 16;
/** A double holds every integer of this many digits. */
const SAFE_DIGITS = 15;
const [QUOTE, BACKSLASH, COMMA, CLOSE, MINUS, ZERO, NINE, N, U] = Buffer.from('"\\,]-09nu');
const ESCAPES: Record<string, string> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' };

const NOWHERE: FieldSink = { add: () => undefined, addInteger: () => undefined, addBytes: () => undefined };

class JsonColumn {
  private readonly words: DataView;
  private at: number = 1;

  constructor(private readonly bytes: Buffer) {
    this.words = wordView(bytes);
  }

  get isNull(): boolean {
    return this.bytes[this.at] === N;
  }

  /** Hands over the next field. False if it is a real, which JSON may have rounded. */
  give(sink: FieldSink): boolean {
    const first = this.bytes[this.at];
    if (first === QUOTE) this.giveText(sink);
    else if (first !== N) return this.giveInteger(sink);
    else {
      sink.add(null);
      this.at += 'null,'.length;
    }
    return true;
  }

  private giveText(sink: FieldSink): void {
    const { bytes } = this;
    const start = this.at + 1;
    let at = start;
    while (bytes[at] !== QUOTE && bytes[at] !== BACKSLASH) at++;
    let end = at;
    // SQLite escapes only ASCII, and the result is written over the escapes.
    while (bytes[at] !== QUOTE) {
      let byte = bytes[at++];
      if (byte === BACKSLASH) {
        byte = bytes[at++];
        if (byte === U) byte = parseInt(bytes.toString('latin1', at, (at += 4)), 16);
        else byte = ESCAPES[String.fromCharCode(byte)]?.charCodeAt(0) ?? byte;
      }
      bytes[end++] = byte;
    }
    sink.addBytes(true, this.words, start, end);
    this.at = at + '",'.length;
  }

  private giveInteger(sink: FieldSink): boolean {
    const { bytes, at: start } = this;
    const isNegative = bytes[start] === MINUS;
    let at = isNegative ? start + 1 : start;
    let value = 0;
    while (bytes[at] >= ZERO && bytes[at] <= NINE) value = 10 * value + bytes[at++] - ZERO;
    if (bytes[at] !== COMMA && bytes[at] !== CLOSE) return false;
    if (at - start > SAFE_DIGITS) sink.add(BigInt(bytes.toString('latin1', start, at)));
    else sink.addInteger(isNegative ? -value : value);
    this.at = at + 1;
    return true;
  }
}

/** A LIMIT keeps the subquery whole, and so in its order. A blob, which JSON cannot hold, comes as a real. */
function batchSql({ fields, rest }: Query, limit: number): string {
  const arrays = fields.map((_, i) => `CAST(json_group_array(iif(c${i} >= x'', 0.5, c${i})) AS BLOB)`);
  return `SELECT count(*), ${arrays} FROM (SELECT ${fields.map((field, i) => `${field} COLLATE BINARY AS c${i}`)} ${rest} LIMIT ${limit})`;
}

function fetchColumns(db: Database, query: Query, limit: number): [number, ...Buffer[]] | undefined {
  try {
    return db.prepare(batchSql(query, limit)).raw().get() as [number, ...Buffer[]];
  } catch (error) {
    if (hasCode(error, 'SQLITE_TOOBIG')) return undefined;
    throw error;
  }
}

function giveRows(
  [total, ...arrays]: [number, ...Buffer[]],
  sinks: FieldSink[],
  watcher: Watcher,
): number | undefined {
  const columns = arrays.map((bytes) => new JsonColumn(bytes));
  let nullKeys = 0;
  for (let done = 0; done < total; done++) {
    if (done % ROWS_A_REPORT === 0) watcher.onProgress?.({ stage: 'Reading rows', done, total });
    const isLeftOut = columns[0].isNull;
    if (isLeftOut) nullKeys++;
    for (let i = 0; i < columns.length; i++)
      if (!columns[i].give(isLeftOut ? NOWHERE : sinks[i])) return undefined;
  }
  return nullKeys;
}

function suitsBatch(db: Database, query: Query): boolean {
  const version = db.prepare('SELECT sqlite_version()').pluck().get() as string;
  if (encodingOf(db) !== 'UTF-8' || version.localeCompare(LEAST_VERSION, 'en', { numeric: true }) < 0)
    return false;
  // SQLite would sort once more for the sample, and it sorts more slowly under a LIMIT.
  const plan = db.prepare<[], { detail: string }>(`EXPLAIN QUERY PLAN ${batchSql(query, -1)}`).all();
  return !plan.some(({ detail }) => /^(USE TEMP B-TREE|MATERIALIZE)/.test(detail));
}

/** Returns the number of rows whose first field is NULL, or nothing where the rows are not of this kind. */
export function readBatch(
  db: Database,
  query: Query,
  sinks: FieldSink[],
  watcher: Watcher,
): number | undefined {
  if (!suitsBatch(db, query)) return undefined;
  watcher.onProgress?.({ stage: 'Reading rows' });
  const sample = fetchColumns(db, query, SAMPLE_ROWS);
  if (!sample) return undefined;
  const [count, ...arrays] = sample;
  if (count < SAMPLE_ROWS) return giveRows(sample, sinks, watcher);

  const rowBytes = arrays.reduce((sum, { length }) => sum + length, 0) / count;
  if (
    rowBytes > WIDEST_ROW ||
    giveRows(
      sample,
      sinks.map(() => NOWHERE),
      {},
    ) === undefined
  )
    return undefined;
  if (rowBytes * query.count() > MOST_BYTES) return undefined;
  const all = fetchColumns(db, query, -1);
  return all && giveRows(all, sinks, watcher);
}
