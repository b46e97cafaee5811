/** Finds the values that are equal: those with the same code and the same bytes. */
import { dataView } from '../format/bytes.js';
import { payloadSize } from '../format/value-code.js';
import type { Entries } from './entries.js';
import type { Spool } from './spool.js';
import { prefetch } from './fields.js';
import { commonLength } from './adjacent.js';
import { pick, startsOf } from './values.js';

export interface Distinct {
  /** Each entry's value. Values are numbered by their first use, in key order. */
  ids: Uint32Array;
  /** Each distinct value's code, and where its bytes are in the payloads. */
  codes: Uint32Array;
  starts: Float64Array;
}

/** A batch of values has at most this many values and this many bytes. A longer value is read in pieces. */
const BATCH = 256;
const PIECE_BYTES = 1 << 16;
const WORD = 4;

/** MurmurHash3's steps. It reads up to a word past the end, and ignores that. */
function hashOf(hash: number, view: DataView, start: number, end: number): number {
  for (let at = start; at < end; at += WORD) {
    const unused = end - at < WORD ? 8 * (at + WORD - end) : 0;
    const word = Math.imul(view.getInt32(at) >> unused, 0xcc9e2d51);
    hash ^= Math.imul((word << 15) | (word >>> 17), 0x1b873593);
    hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
  }
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/** A hash only proposes an equal value; the bytes decide. */
class EqualFinder {
  /**
   * Open addressing, at most two thirds full. A slot has one more than a value's index in the bits of `mask`, and
   * in the others those of its hash.
   */
  readonly slots: Uint32Array;
  private readonly mask: number;
  /** The batch, and then a piece of an earlier value. */
  private readonly bytes: Uint8Array = new Uint8Array(2 * PIECE_BYTES + WORD);
  private readonly view: DataView = dataView(this.bytes);
  private readonly hashes: Int32Array = new Int32Array(BATCH);
  private readonly homes: Uint32Array = new Uint32Array(BATCH);

  constructor(
    private readonly codes: Uint32Array,
    private readonly starts: Float64Array | Uint32Array,
    private readonly payloads: Spool,
  ) {
    this.slots = new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * codes.length + 1)));
    this.mask = this.slots.length - 1;
  }

  /** For each value, the first that equals it. */
  findFirsts(): Uint32Array {
    const firsts = new Uint32Array(this.codes.length);
    for (let first = 0; first < firsts.length;) first = this.findBatch(first, firsts);
    return firsts;
  }

  private endOf(value: number): number {
    return this.starts[value] + payloadSize(this.codes[value]);
  }

  private findBatch(first: number, firsts: Uint32Array): number {
    const { codes, starts, hashes, homes } = this;
    const base = starts[first];
    let end = first + 1;
    while (end < codes.length && end < first + BATCH && this.endOf(end) - base <= PIECE_BYTES) end++;
    const isLong = this.endOf(first) - base > PIECE_BYTES;
    if (!isLong) this.payloads.read(base, this.bytes, 0, this.endOf(end - 1) - base);

    for (let value = first; value < end; value++) {
      const seed = Math.imul(codes[value], 0x9e3779b1);
      const at = (starts[value] - base) | 0;
      const hash = isLong
        ? this.hashLong(value, seed)
        : hashOf(seed, this.view, at, at + payloadSize(codes[value]));
      hashes[value - first] = hash;
      homes[value - first] = hash & this.mask;
    }
    prefetch(this.slots, homes, end - first);
    for (let value = first; value < end; value++)
      firsts[value] = this.find(value, hashes[value - first], (starts[value] - base) | 0);
    return end;
  }

  private hashLong(value: number, hash: number): number {
    for (let at = this.starts[value], end = this.endOf(value); at < end; at += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, end - at);
      this.payloads.read(at, this.bytes, 0, length);
      hash = hashOf(hash, this.view, 0, length);
    }
    return hash;
  }

  /** `at` is where the value is in the batch. */
  private find(value: number, hash: number, at: number): number {
    const { slots, mask, codes } = this;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const earlier = (slots[slot] & mask) - 1;
      if (
        ((slots[slot] ^ hash) & ~mask) === 0 &&
        codes[earlier] === codes[value] &&
        this.equal(value, at, earlier)
      )
        return earlier;
    }
    slots[slot] = (hash & ~mask) | (value + 1);
    return value;
  }

  private equal(value: number, at: number, earlier: number): boolean {
    const { bytes, starts, payloads } = this;
    const size = payloadSize(this.codes[value]);
    for (let done = 0; done < size; done += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, size - done);
      if (size > PIECE_BYTES) payloads.read(starts[value] + done, bytes, 0, length);
      payloads.read(starts[earlier] + done, bytes, PIECE_BYTES, length);
      if (commonLength(this.view, bytes.length, at, PIECE_BYTES, length) < length) return false;
    }
    return true;
  }
}

/** Replaces each of `ids` by a number, given out by first use. `numbers` must be zeros. Returns how many there are. */
function renumber(ids: Uint32Array, numbers: Uint32Array): number {
  let count = 0;
  for (let entry = 0; entry < ids.length; entry++) ids[entry] = (numbers[ids[entry]] ||= ++count) - 1;
  return count;
}

function atFirstUses<T extends Uint32Array | Float64Array>(
  from: Uint32Array | Float64Array,
  ids: Uint32Array,
  target: T,
): T {
  for (let entry = 0, id = 0; entry < ids.length; entry++) if (ids[entry] === id) target[id++] = from[entry];
  return target;
}

/**
 * `stored` has the codes of the values in `payloads`. Entry i has the value `uses[i]` or, without `uses`, the ith.
 * `placed` is what `placeValues` made of them.
 */
export function findDistinct(
  stored: Uint32Array,
  uses: Uint32Array | undefined,
  placed: Pick<Entries, 'valueCodes' | 'valueStarts'>,
  payloads: Spool,
): Distinct {
  const storedStarts = startsOf(stored);
  const finder = new EqualFinder(stored, storedStarts, payloads);
  const firsts = finder.findFirsts();
  const ids = uses ? pick(firsts, uses, new Uint32Array(uses.length)) : firsts;
  const count = renumber(ids, finder.slots.fill(0, 0, stored.length));
  const { valueCodes = stored, valueStarts } = placed;
  if (count === ids.length && valueStarts) return { ids, codes: valueCodes, starts: valueStarts };
  return {
    ids,
    codes: atFirstUses(valueCodes, ids, new Uint32Array(count)),
    starts: atFirstUses(valueStarts ?? storedStarts, ids, new Float64Array(count)),
  };
}
