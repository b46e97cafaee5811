/** What the dense format asks of the token coder, and what it gets. */
import type { Entries } from '../../entries/entries.js';
import type { Spool } from '../../entries/spool.js';

/** They may not fit in memory together, and are quickest read in order. */
export interface DistinctValues {
  lengths: Uint32Array;
  /** Copies a value to the start of `target`. */
  read(index: number, target: Uint8Array): void;
  /** The only entry that has the value, whose key its coding may quote; −1 if there are several. */
  owners: Int32Array;
}

export interface CodingRequest {
  entries: Entries;
  /** The leading bytes that each key has in common with the key before it. */
  shared: Entries['keyLengths'];
  /** An entry whose number is a multiple of this is coded from the empty key. */
  restartInterval: number;
  /** 1 where a key is to end in END_SAME_SYMBOL, which is never at a restart. Absent in a set. */
  sameValues?: Uint8Array;
  values?: DistinctValues;
  /** The most that the two tables may take together; at least `leastTokenBytes`. */
  tableBytes: number;
  /** Gets every key, coded as it follows the one before it. */
  keyBits: Pick<Spool, 'append'>;
  /**
   * Gets each value once, in order: `count` bits at the start of `bits`, padded with zeros to a
   * whole byte. `count` is −1 for a value that was not coded, such as one over MAX_CODED_BYTES.
   */
  takeValue(index: number, bits: Uint8Array, count: number): void;
}

/** What spelling a key needs. */
export type KeyRequest = Pick<CodingRequest, 'entries' | 'shared' | 'restartInterval' | 'sameValues'>;

export interface Coding {
  keyTable: Uint8Array;
  /** Empty if no value is worth coding. */
  valueTable: Uint8Array;
  /** Entry i's key is the bits of `keyBits` from `keyStarts[i]` up to `keyStarts[i + 1]`. */
  keyStarts: Float64Array;
}
