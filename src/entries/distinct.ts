/** Finds the values that are equal: those with the same code and the same bytes. */
import { wordView } from '../format/bytes.js';
import { payloadSize } from '../format/value-code.js';
import type { Payloads } from './entries.js';
import { startsOf } from './values.js';

export interface Distinct {
  /** Each entry's value. Values are numbered by their first use, in key order. */
  ids: Uint32Array;
  /** Each distinct value's code, and where its bytes are in the payloads. */
  codes: Uint32Array;
  starts: Float64Array;
}

/** A longer value is hashed and compared in pieces. */
const PIECE_BYTES = 1 << 16;

class Piece {
  /** With room for zeros up to a whole word. */
  readonly bytes: Uint8Array = new Uint8Array(PIECE_BYTES + 4);
  readonly words: DataView = wordView(this.bytes);

  pad(length: number): void {
    this.words.setInt32(length, 0);
  }

  /** MurmurHash3's steps. */
  hash(hash: number, length: number): number {
    for (let at = 0; at < length; at += 4) {
      const word = Math.imul(this.words.getInt32(at, true), 0xcc9e2d51);
      hash ^= Math.imul((word << 15) | (word >>> 17), 0x1b873593);
      hash = (Math.imul((hash << 13) | (hash >>> 19), 5) + 0xe6546b64) | 0;
    }
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    return hash ^ (hash >>> 16);
  }

  equals(other: Piece, length: number): boolean {
    for (let at = 0; at < length; at += 4)
      if (this.words.getInt32(at) !== other.words.getInt32(at)) return false;
    return true;
  }
}

/** For each stored value, the first that equals it. A hash only proposes one; the bytes decide. */
function firstEquals(
  codes: Uint32Array,
  starts: Float64Array | Uint32Array,
  payloads: Payloads,
): Uint32Array {
  const firsts = new Uint32Array(codes.length);
  const hashes = new Int32Array(codes.length);
  // Open addressing, at most two thirds full. A slot holds 1 more than a value's index.
  const slots = new Uint32Array(2 ** Math.ceil(Math.log2(1.5 * codes.length + 1)));
  const mask = slots.length - 1;
  const [own, other] = [new Piece(), new Piece()];
  const next = payloads.replay();
  const equal = (value: number, earlier: number, size: number): boolean => {
    for (let done = 0; done < size; done += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, size - done);
      if (size > PIECE_BYTES) payloads.read(starts[value] + done, own.bytes, 0, length);
      payloads.read(starts[earlier] + done, other.bytes, 0, length);
      own.pad(length);
      other.pad(length);
      if (!own.equals(other, length)) return false;
    }
    return true;
  };

  for (let value = 0; value < codes.length; value++) {
    const code = codes[value];
    const size = payloadSize(code);
    let hash = Math.imul(code, 0x9e3779b1);
    for (let done = 0; done < size; done += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, size - done);
      next(own.bytes, 0, length);
      own.pad(length);
      hash = own.hash(hash, length);
    }
    hashes[value] = hash;
    let slot = hash & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const earlier = slots[slot] - 1;
      if (hashes[earlier] === hash && codes[earlier] === code && equal(value, earlier, size)) break;
    }
    if (slots[slot] === 0) slots[slot] = value + 1;
    firsts[value] = slots[slot] - 1;
  }
  return firsts;
}

/** `stored` has the codes of the values in `payloads`. Entry i has the value `uses[i]` or, without `uses`, the ith. */
export function findDistinct(
  stored: Uint32Array,
  uses: Uint32Array | undefined,
  payloads: Payloads,
): Distinct {
  const storedStarts = startsOf(stored);
  const firsts = firstEquals(stored, storedStarts, payloads);
  const ids = new Uint32Array(uses?.length ?? stored.length);
  const codes = new Uint32Array(stored.length);
  const starts = new Float64Array(stored.length);
  /** 1 more than the id, once there is one. */
  const numbers = new Uint32Array(stored.length);
  let count = 0;
  for (let entry = 0; entry < ids.length; entry++) {
    const first = firsts[uses ? uses[entry] : entry];
    if (numbers[first] === 0) {
      codes[count] = stored[first];
      starts[count] = storedStarts[first];
      numbers[first] = ++count;
    }
    ids[entry] = numbers[first] - 1;
  }
  return { ids, codes: codes.subarray(0, count), starts: starts.subarray(0, count) };
}
