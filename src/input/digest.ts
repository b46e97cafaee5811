/** The hash by which a stored layout tells whether its source has changed. What goes into it cannot change. */
import { createHash, type Hash } from 'node:crypto';
import type { Distinct } from '../entries/distinct.js';
import type { Entries, Payloads } from '../entries/entries.js';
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
  payloads: Payloads;
  /** Only where the layout is dense and has values. */
  distinct?: Distinct;
  metadata: Record<string, string>;
}

const VALUE_PIECE = 1 << 18;
/** A hash takes at most 2 GiB a call. */
const ARRAY_PIECE = 1 << 30;

function hashValues(values: Pick<Entries, 'valueCodes' | 'valueStarts'>, payloads: Payloads): Hash {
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
  for (const array of [entries.keys, entries.keyOffsets, values.valueCodes, distinct?.ids]) {
    const piece = ARRAY_PIECE / (array?.BYTES_PER_ELEMENT ?? 1);
    for (let at = 0; array && at < array.length; at += piece) hash.update(array.subarray(at, at + piece));
  }
  if (version > 1) {
    const parts = order.parts.map(({ collation, affinity }) => [collation, affinity]);
    const metadata = Object.entries(loaded.metadata).sort(([a], [b]) => (a < b ? -1 : 1));
    hash.update(JSON.stringify([order.collation, loaded.affinity, parts, loaded.valueParts, metadata]));
  }
  return hash.digest('hex');
}
