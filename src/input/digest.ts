/** The hash by which a stored layout tells whether its source has changed. What goes into it cannot change. */
import { createHash, type Hash } from 'node:crypto';
import type { Distinct } from '../entries/distinct.js';
import type { Entries } from '../entries/entries.js';
import type { Spool } from '../entries/spool.js';
import { replayValues, totalSize } from '../entries/values.js';
import type { KeyOrder } from '../format/key-order.js';
import type { Affinity } from '../format/spec.js';

/** All that the hash covers. */
export interface Hashed {
  entries: Entries;
  order: KeyOrder;
  /** That of the key, or of its first part. */
  affinity: Affinity;
  /** 0 where a value is a single one. */
  valueParts: number;
  /** The values' bytes, if they were to be kept. `replayValues` gives them in the entries' order. */
  payloads: Spool;
  /** Only where the layout is dense and has values. */
  distinct?: Distinct;
  metadata: Record<string, string>;
}

const VALUE_PIECE = 1 << 18;
/** A hash takes at most 2 GiB a call. */
const ARRAY_PIECE = 1 << 28;
const OFFSETS_A_PIECE = 1 << 14;

function hashArray(hash: Hash, array: Uint8Array | Uint32Array): void {
  for (let at = 0; at < array.length; at += ARRAY_PIECE) hash.update(array.subarray(at, at + ARRAY_PIECE));
}

/** Where each key starts and the last one ends, modulo 2^32. */
function hashOffsets(hash: Hash, lengths: Entries['keyLengths']): void {
  const ends = new Uint32Array(OFFSETS_A_PIECE);
  hash.update(ends.subarray(0, 1));
  for (let first = 0, end = 0; first < lengths.length; first += ends.length) {
    const count = Math.min(ends.length, lengths.length - first);
    for (let i = 0; i < count; i++) ends[i] = end = (end + lengths[first + i]) | 0;
    hash.update(ends.subarray(0, count));
  }
}

function hashValues(values: Pick<Entries, 'valueCodes' | 'valueStarts'>, payloads: Spool): Hash {
  const hash = createHash('sha256');
  let left = values.valueCodes ? totalSize(values.valueCodes) : 0;
  const next = replayValues(values, payloads);
  const buffer = new Uint8Array(Math.min(left, VALUE_PIECE));
  for (; left > 0; left -= buffer.length) {
    const piece = buffer.subarray(0, Math.min(left, buffer.length));
    next(piece, 0, piece.length);
    hash.update(piece);
  }
  return hash;
}

/**
 * `valueHash` has already seen the values' bytes. Version 2 adds what else its image records, except the fold
 * table, which depends on the platform's Unicode data. A dense layout's equal values are hashed once.
 */
export function digestOf(loaded: Hashed, version: number, valueHash?: Hash): string {
  const { entries, distinct, order, payloads } = loaded;
  const values = distinct ? { valueCodes: distinct.codes, valueStarts: distinct.starts } : entries;
  const hash = (valueHash ?? hashValues(values, payloads)).update(`${entries.keyType} ${entries.count}`);
  for (const piece of entries.keys.pieces()) hashArray(hash, piece);
  hashOffsets(hash, entries.keyLengths);
  for (const array of [values.valueCodes, distinct?.ids]) if (array) hashArray(hash, array);
  if (entries.scores) {
    const { coding, codes, lows } = entries.scores;
    for (const array of [codes, lows]) hashArray(hash, array);
    hash.update(`${coding.base} ${coding.decimals} ${coding.hasIntegers}`);
  }
  if (version > 1) {
    const parts = order.parts.map(({ collation, affinity }) => [collation, affinity]);
    const metadata = Object.entries(loaded.metadata).sort(([a], [b]) => (a < b ? -1 : 1));
    hash.update(JSON.stringify([order.collation, loaded.affinity, parts, loaded.valueParts, metadata]));
  }
  return hash.digest('hex');
}
