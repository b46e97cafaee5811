/**
 * Reads short rows of text and integers through SQL, all in one call. Handing a row over to JavaScript costs several
 * times what finding it does, so SQLite writes each column as one JSON array, whose bytes go to the sinks as they are.
 */
import type { FieldSink } from '../../entries/fields.js';
import { dataView } from '../../format/bytes.js';
import { type Database, hasCode } from '../../sqlite/connection/database.js';
import type { Watcher } from '../../watcher.js';
import { encodingOf } from './describe.js';
import { queryPlan, type Select } from './select.js';

/** The number of rows, and each column's array. */
type JsonRows = [number, ...Buffer[]];

const SAMPLE_ROWS = 1024;
/** The arrays are in memory whole, and for a moment twice. Wider rows gain nothing. */
const MOST_BYTES = 1 << 27;
const WIDEST_ROW = 256;
const LONGEST_TEXT = 1024;
/** Earlier releases may let text that a JSON function made pass through a subquery as JSON. */
const LEAST_VERSION = '3.45';
const ROWS_A_REPORT = 1 << 16;
/** A double holds every integer of this many digits. */
const SAFE_DIGITS = 15;
const [QUOTE, BACKSLASH, MINUS, ZERO, NINE, N, U] = Buffer.from('"\\-09nu');
const ESCAPES: Record<string, string> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' };

const NO_SINK: FieldSink = { add: () => undefined, addInteger: () => undefined, addBytes: () => undefined };

class JsonColumn {
  private readonly view: DataView;
  private at: number = 1;

  constructor(private readonly bytes: Buffer) {
    this.view = dataView(bytes);
  }

  get isNull(): boolean {
    return this.bytes[this.at] === N;
  }

  sendNext(sink: FieldSink): void {
    const first = this.bytes[this.at];
    if (first === QUOTE) return this.sendText(sink);
    if (first !== N) return this.sendInteger(sink);
    sink.add(null);
    this.at += 'null,'.length;
  }

  private sendText(sink: FieldSink): void {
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
    sink.addBytes(true, this.view, start, end);
    this.at = at + '",'.length;
  }

  private sendInteger(sink: FieldSink): void {
    const { bytes, at: start } = this;
    const isNegative = bytes[start] === MINUS;
    let at = isNegative ? start + 1 : start;
    let value = 0;
    while (bytes[at] >= ZERO && bytes[at] <= NINE) value = 10 * value + bytes[at++] - ZERO;
    if (at - start > SAFE_DIGITS) sink.add(BigInt(bytes.toString('latin1', start, at)));
    else sink.addInteger(isNegative ? -value : value);
    this.at = at + 1;
  }
}

/**
 * A LIMIT keeps the subquery whole, and so in its order. JSON cannot hold a blob and rounds a real, so they
 * fail. So does long text, which would take more memory than the sample promised.
 */
function jsonSql({ fields, from, orderBy = '' }: Select, limit: number): string {
  const checked = (name: string): string => {
    const fail = `json(typeof(${name}))`;
    const text = `iif(octet_length(${name}) > ${LONGEST_TEXT}, ${fail}, ${name})`;
    return `CASE typeof(${name}) WHEN 'text' THEN ${text} WHEN 'integer' THEN ${name} WHEN 'null' THEN NULL ELSE ${fail} END`;
  };
  const arrays = fields.map((_, i) => `CAST(json_group_array(${checked(`c${i}`)}) AS BLOB)`);
  const named = fields.map((field, i) => `${field} COLLATE BINARY AS c${i}`);
  return `SELECT count(*), ${arrays} FROM (SELECT ${named} ${from} ${orderBy} LIMIT ${limit})`;
}

/** A fault of the SELECT's own will show again when its rows are read one by one. */
function fetchUpTo(db: Database, select: Select, limit: number): JsonRows | undefined {
  try {
    return db.prepare(jsonSql(select, limit)).raw().get() as JsonRows;
  } catch (error) {
    if (hasCode(error, 'SQLITE_TOOBIG') || hasCode(error, 'SQLITE_ERROR')) return undefined;
    throw error;
  }
}

/** All the rows, or nothing if they are too many, too wide, or not all text, integers and NULL. */
export function fetchJson(
  db: Database,
  select: Select,
  memory: number,
  watcher: Watcher,
): JsonRows | undefined {
  const version = db.prepare('SELECT sqlite_version()').pluck().get() as string;
  if (encodingOf(db) !== 'UTF-8' || version.localeCompare(LEAST_VERSION, 'en', { numeric: true }) < 0)
    return undefined;
  // Rows that an index picks are sorted afterwards, which the sample is spared. A view that sorts would do so twice.
  const sampled = select.total === undefined ? select : { ...select, orderBy: undefined };
  if (queryPlan(db, jsonSql(sampled, -1)).some(({ detail }) => /^(USE TEMP B-TREE|MATERIALIZE)/.test(detail)))
    return undefined;
  watcher.onProgress?.({ stage: 'Reading rows' });
  const sample = fetchUpTo(db, sampled, SAMPLE_ROWS);
  if (!sample || (sample[0] < SAMPLE_ROWS && sampled.orderBy === select.orderBy)) return sample;
  const [count, ...arrays] = sample;
  const rowBytes = arrays.reduce((sum, { length }) => sum + length, 0) / count;
  const most = Math.floor(Math.min(MOST_BYTES, memory / 8) / rowBytes);
  if (!(rowBytes <= WIDEST_ROW) || (select.total ?? 0) > most) return undefined;
  // SQLite sorts more slowly under a limit.
  const all = fetchUpTo(db, select, select.total === undefined ? most + 1 : -1);
  return all && all[0] <= most ? all : undefined;
}

/** Returns the number of rows whose first field is NULL. */
export function readJson([total, ...arrays]: JsonRows, sinks: FieldSink[], watcher: Watcher): number {
  const columns = arrays.map((bytes) => new JsonColumn(bytes));
  let nullKeys = 0;
  for (let done = 0; done < total; done++) {
    if (done % ROWS_A_REPORT === 0) watcher.onProgress?.({ stage: 'Reading rows', done, total });
    const isLeftOut = columns[0].isNull;
    if (isLeftOut) nullKeys++;
    for (let i = 0; i < columns.length; i++) columns[i].sendNext(isLeftOut ? NO_SINK : sinks[i]);
  }
  return nullKeys;
}
