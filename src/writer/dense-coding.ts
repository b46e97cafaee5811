/** Codes a set of entries for a dense image: every key as it follows the one before, and each distinct value once. */
import type { Distinct } from '../entries/distinct.js';
import type { Spool } from '../entries/spool.js';
import { replayValues } from '../entries/values.js';
import { golombBits } from '../format/bits.js';
import { longVarintSize } from '../format/bytes.js';
import { tablesOverhead } from '../format/front.js';
import { lengthWithRanking } from '../format/ranking.js';
import {
  BLOB_KIND,
  INLINE_CODE,
  MAX_LENGTH_ORDER,
  NULL_CODE,
  PLAIN_LENGTH_ORDER,
  REAL_CODE,
  TYPE_BITS,
  type ValueType,
} from '../format/spec.js';
import { payloadSize } from '../format/value-code.js';
import { option } from '../messages.js';
import type { Watcher } from '../watcher.js';
import type { Contents } from './costs.js';
import { type DenseSizes, type DenseValueSizes, restartIntervalFor } from './dense-costs.js';
import { codeEntries, leastTokenBytes } from './tokens/coder.js';
import type { DistinctValues } from './tokens/request.js';
import type { RunTasks } from './tokens/tasks.js';

/** The distinct values of a source, and a store for them once they are coded. */
export interface ValueSource {
  distinct: Distinct;
  payloads: Spool;
  coded: Spool;
}

/** What the encoder needs besides the sizes. */
export interface DenseCoding {
  sizes: DenseSizes;
  keyBits: Spool;
  values?: ValueSource & {
    /** By value, its record's first varint: twice its plain bytes, or 1 more than twice its coded bits. */
    heads: Uint32Array;
    /** Where it starts: in `coded` if it is coded, and else in `payloads`. */
    starts: Float64Array;
  };
}

/** Tokens that are left less than this share of the bound are worth a notice. */
const LITTLE_ROOM = 1 / 4;

export function typeOfCode(code: number): ValueType {
  if (code >= INLINE_CODE) return code & BLOB_KIND ? 'blob' : 'text';
  return code === NULL_CODE ? 'null' : code === REAL_CODE ? 'real' : 'integer';
}

/** The bytes that follow a record's first varint. */
export function bodySize(head: number): number {
  return head & 1 ? Math.ceil((head >>> 1) / 8) : head >>> 1;
}

/** The sizes of values with these first varints, in a cell and as records. */
export function sizeValues(
  heads: Uint32Array,
  isNull: (id: number) => boolean,
  { valueType, lengthOrder }: Pick<DenseSizes['tables'], 'valueType' | 'lengthOrder'>,
): Pick<DenseValueSizes, 'inlineBits' | 'recordBytes'> {
  const inlineBits = new Float64Array(heads.length).fill(valueType === 'mixed' ? TYPE_BITS : 0);
  for (let id = 0; id < heads.length; id++) {
    const length = heads[id] >>> 1;
    if (heads[id] & 1) inlineBits[id] += 1 + golombBits(length, lengthOrder) + length;
    else if (!isNull(id)) inlineBits[id] += 2 + golombBits(length, PLAIN_LENGTH_ORDER) + 8 * length;
  }
  return { inlineBits, recordBytes: heads.map((head) => longVarintSize(head) + bodySize(head)) };
}

export function sameValues(ids: Uint32Array, restartInterval: number): Uint8Array {
  const same = new Uint8Array(ids.length);
  for (let entry = 1; entry < ids.length; entry++)
    if (ids[entry] === ids[entry - 1] && entry % restartInterval !== 0) same[entry] = 1;
  return same;
}

function distinctValuesOf({ distinct: { ids, codes, starts }, payloads }: ValueSource): DistinctValues {
  const lengths = codes.map(payloadSize);
  const owners = new Int32Array(codes.length);
  // Values are numbered by their first use.
  for (let entry = 0, met = 0; entry < ids.length; entry++)
    owners[ids[entry]] = ids[entry] === met ? (met++, entry) : -1;
  let [next, supply] = [0, replayValues({ valueCodes: codes, valueStarts: starts }, payloads)];
  const read = (id: number, target: Uint8Array): void => {
    // A pass in order is read in batches, which spares a system call a value.
    if (id === 0 && next > 0)
      [next, supply] = [0, replayValues({ valueCodes: codes, valueStarts: starts }, payloads)];
    if (id !== next) return payloads.read(starts[id], target, 0, lengths[id]);
    if (lengths[next++] > 0) supply(target, 0, lengths[id]);
  };
  return { lengths, owners, read };
}

/** The order that gives the lengths of the coded values in the fewest bits. */
function bestLengthOrder(heads: Uint32Array): number {
  const totals = new Float64Array(MAX_LENGTH_ORDER + 1);
  for (const head of heads) {
    if (head & 1)
      for (let order = 0; order < totals.length; order++) totals[order] += golombBits(head >>> 1, order);
  }
  return totals.indexOf(Math.min(...totals));
}

function bytesBesideTokens({ order, entries }: Pick<Contents, 'order' | 'entries'>): number {
  return (
    tablesOverhead(order.parts.length) +
    (entries.scores ? lengthWithRanking(order.foldTable) : order.foldTable.length)
  );
}

/** The least bound on the coding tables that is met for any entries in this order. */
export function leastTableBytes(contents: Pick<Contents, 'order' | 'entries'>): number {
  return bytesBesideTokens(contents) + leastTokenBytes(Uint8Array.of(1));
}

/** The fold table comes out of the bound, which is passed only if that leaves no room for the fewest tokens. */
function roomForTokens(contents: Contents, tableBytes: number, least: number, watcher: Watcher): number {
  const others = bytesBesideTokens(contents);
  const left = tableBytes - others;
  const room = left >= least ? left : tableBytes >> 1;
  const needs = `the collation's fold table needs ${contents.order.foldTable.length} bytes`;
  const bound = option('tableBytes', tableBytes);
  if (room > left)
    watcher.onNotice?.(`${needs}, so the coding tables may take up to ${others + room}, more than ${bound}`);
  else if (left < LITTLE_ROOM * tableBytes)
    watcher.onNotice?.(`${needs} of ${bound}; a larger bound may give a much smaller image`);
  return room;
}

export function codeDensely(
  contents: Contents,
  source: ValueSource | undefined,
  keyBits: Spool,
  tableBytes: number,
  watcher: Watcher,
  run: RunTasks,
): DenseCoding {
  const restartInterval = restartIntervalFor(source !== undefined);
  const distinct = source && distinctValuesOf(source);
  const same = source && sameValues(source.distinct.ids, restartInterval);
  const heads = distinct?.lengths.map((length) => 2 * length) ?? new Uint32Array(0);
  const starts = source?.distinct.starts.slice() ?? new Float64Array(0);
  let codedBytes = 0;
  const takeValue = (id: number, bits: Uint8Array, count: number): void => {
    if (count < 0 || count >= 8 * distinct!.lengths[id]) return;
    heads[id] = 2 * count + 1;
    starts[id] = codedBytes;
    source!.coded.append(bits, 0, bodySize(heads[id]));
    codedBytes += bodySize(heads[id]);
  };
  const { entries, neighbours } = contents;
  const request = {
    entries,
    shared: neighbours.shared,
    restartInterval,
    sameValues: same,
    values: distinct,
    keyBits,
    takeValue,
  };
  const coding = codeEntries(
    { ...request, tableBytes: roomForTokens(contents, tableBytes, leastTokenBytes(same), watcher) },
    watcher,
    run,
  );

  const codes = source?.distinct.codes ?? heads;
  const firstType = typeOfCode(codes[0] ?? NULL_CODE);
  const tables = {
    valueType: codes.every((code) => typeOfCode(code) === firstType) ? firstType : 'mixed',
    lengthOrder: bestLengthOrder(heads),
    keyTokens: coding.keyTable,
    valueTokens: codedBytes > 0 ? coding.valueTable : new Uint8Array(0),
  };
  const values = source && {
    ids: source.distinct.ids,
    same: same!,
    ...sizeValues(heads, (id) => codes[id] === NULL_CODE, tables),
  };
  return {
    sizes: { tables, restartInterval, keyStarts: coding.keyStarts, values },
    keyBits,
    values: source && { ...source, heads, starts },
  };
}
