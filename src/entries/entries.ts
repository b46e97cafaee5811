/** A whole sorted set of entries in memory: one arena of key bytes, typed arrays beside it, no object a key. */
import { LowtreeError } from '../errors.js';
import { copyWords, wordView } from '../format/bytes.js';
import { type Key, RawText, type Value } from '../format/datum.js';
import { decodeKey, putKey, putText, roomForKey } from '../format/keys.js';
import { BLOB_TAG, TEXT_TAG } from '../format/number-key.js';
import {
  BLOB_KIND,
  type KeyType,
  MAX_ENTRIES,
  MAX_KEY_BYTES_IN_ALL,
  MAX_PAGE_SIZE,
  NULL_CODE,
  REAL_CODE,
} from '../format/spec.js';
import { inlineCode } from '../format/value-code.js';

/** Bytes that are written once and then read in order, and that need not fit in memory. */
export interface ByteLog {
  append(bytes: Uint8Array, start: number, end: number): void;
  /** Starts a pass over the bytes. Each call of the result copies the next `length` of them. */
  replay(): (target: Uint8Array, at: number, length: number) => void;
}

export interface Entries {
  count: number;
  keyType: KeyType;
  keys: Uint8Array;
  /** Entry i's key is `keys` from `keyOffsets[i]` up to `keyOffsets[i + 1]`. */
  keyOffsets: Uint32Array;
  /** Each value's code, as it would be inline. Absent in a set. */
  valueCodes?: Uint32Array;
}

export function keyOf({ keyType, keys, keyOffsets }: Entries, entry: number): Key {
  return decodeKey(keyType, keys, keyOffsets[entry], keyOffsets[entry + 1])!;
}

/** The start of a key, for messages. */
export function keyExcerpt(key: Key): string {
  const bytes = key instanceof RawText ? key.bytes : key;
  const text = bytes instanceof Uint8Array ? new TextDecoder().decode(bytes.subarray(0, 200)) : String(bytes);
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

export function tooManyEntries(): LowtreeError {
  return new LowtreeError(
    'limit',
    `a layout holds at most ${MAX_ENTRIES} entries; split the table with views`,
  );
}

/** Room that is not yet written costs no memory, so starting large and growing in large steps saves copies. */
const GROWTH = 4;
const MOST_FIRST_ROOM = 1 << 30;
const SHORT_TEXT = 256;

/** Collects entries in key order: for each, a call that adds its key and, unless it is a set, one for its value. */
export class EntryCollector {
  count: number = 0;
  private keyType: KeyType = 'text';
  private keys: Uint8Array;
  private keyWords: DataView;
  private keyOffsets: Uint32Array;
  private valueCodes: Uint32Array | undefined;
  private readonly scratch: Uint8Array = new Uint8Array(3 * SHORT_TEXT);
  private readonly scratchView: DataView = new DataView(this.scratch.buffer);

  /** `sourceBytes` is the size of what the entries come from, as a hint of the room that they need. */
  constructor(
    hasValues: boolean,
    private readonly payloads: Pick<ByteLog, 'append'>,
    sourceBytes: number,
  ) {
    const room = Math.min(MOST_FIRST_ROOM, sourceBytes) + 64;
    this.keys = new Uint8Array(room);
    this.keyWords = wordView(this.keys);
    this.keyOffsets = new Uint32Array(room >> 3);
    if (hasValues) this.valueCodes = new Uint32Array(this.keyOffsets.length);
  }

  addKey(key: Key): void {
    this.admit(
      typeof key === 'string' || key instanceof RawText
        ? 'text'
        : key instanceof Uint8Array
          ? 'blob'
          : 'tagged',
    );
    const at = this.reserve(roomForKey(key));
    this.close(putKey(key, this.keyType, this.keys, at));
  }

  /** Adds a key of `type` that is already in its stored form. */
  addKeyBytes(type: KeyType, bytes: DataView, start: number, end: number): void {
    this.admit(type);
    let at = this.reserve(1 + end - start);
    if (type !== this.keyType) this.keys[at++] = type === 'text' ? TEXT_TAG : BLOB_TAG;
    this.close(copyWords(bytes, start, end, this.keyWords, at));
  }

  /** Adds to a set `count` short text keys, each from one element of `spans` up to the next. */
  addTextKeys(bytes: DataView, spans: Uint32Array, count: number): void {
    let total = 0;
    for (let i = 0; i < 2 * count; i += 2) total += spans[i + 1] - spans[i];
    const { keyOffsets, keyWords } = this;
    let at = keyOffsets[this.count];
    if (this.keyType !== 'text' || at + total > this.keys.length || this.count + count >= keyOffsets.length) {
      for (let i = 0; i < 2 * count; i += 2) this.addKeyBytes('text', bytes, spans[i], spans[i + 1]);
      return;
    }
    for (let i = 0, entry = this.count; i < 2 * count; i += 2) {
      keyOffsets[++entry] = at = copyWords(bytes, spans[i], spans[i + 1], keyWords, at);
    }
    this.count += count;
  }

  addValue(value: Value): void {
    const { scratch } = this;
    if (value === null) {
      this.addValueBytes(NULL_CODE, scratch, 0, 0);
    } else if (typeof value === 'number') {
      this.scratchView.setFloat64(0, value);
      this.addValueBytes(REAL_CODE, scratch, 0, 8);
    } else if (typeof value === 'bigint') {
      this.scratchView.setBigInt64(0, value);
      this.addInteger(scratch, 0, 8);
    } else if (typeof value === 'string') {
      const bytes = value.length <= SHORT_TEXT ? scratch : new TextEncoder().encode(value);
      const length = bytes === scratch ? putText(value, scratch, 0) : bytes.length;
      this.addValueBytes(inlineCode(0, length), bytes, 0, length);
    } else {
      const bytes = value instanceof RawText ? value.bytes : value;
      this.addValueBytes(
        inlineCode(value instanceof RawText ? 0 : BLOB_KIND, bytes.length),
        bytes,
        0,
        bytes.length,
      );
    }
  }

  /** Adds a big-endian two's complement integer as a value, in the fewest bytes. */
  addInteger(bytes: Uint8Array, start: number, end: number): void {
    while (end - start > 1 && bytes[start] === (bytes[start + 1] < 0x80 ? 0 : 0xff)) start++;
    this.addValueBytes(end - start, bytes, start, end);
  }

  addValueBytes(code: number, bytes: Uint8Array, start: number, end: number): void {
    this.valueCodes![this.count - 1] = code;
    if (end > start) this.payloads.append(bytes, start, end);
  }

  finish(): Entries {
    const { count, keyType } = this;
    return {
      count,
      keyType,
      keys: this.keys.subarray(0, this.keyOffsets[count]),
      keyOffsets: this.keyOffsets.subarray(0, count + 1),
      valueCodes: this.valueCodes?.subarray(0, count),
    };
  }

  /** Keys carry no tag for as long as they are all text or all blobs. */
  private admit(type: KeyType): void {
    if (type === this.keyType) return;
    if (this.count === 0) this.keyType = type;
    else if (this.keyType !== 'tagged') this.tagEarlierKeys();
  }

  private tagEarlierKeys(): void {
    this.reserve(this.count);
    const { keys, keyOffsets } = this;
    for (let entry = this.count - 1; entry >= 0; entry--) {
      keys.copyWithin(keyOffsets[entry] + entry + 1, keyOffsets[entry], keyOffsets[entry + 1]);
      keys[keyOffsets[entry] + entry] = this.keyType === 'text' ? TEXT_TAG : BLOB_TAG;
      keyOffsets[entry + 1] += entry + 1;
    }
    this.keyType = 'tagged';
  }

  /** Makes room for one more entry and `bytes` more of keys, and returns where they go. */
  private reserve(bytes: number): number {
    const at = this.keyOffsets[this.count];
    if (at + bytes > this.keys.length) this.growKeys(at, at + bytes);
    if (this.count + 1 === this.keyOffsets.length) this.growEntries();
    return at;
  }

  private growKeys(used: number, needed: number): void {
    if (needed > MAX_KEY_BYTES_IN_ALL) {
      throw new LowtreeError(
        'limit',
        'the keys of a layout take at most 4 GiB in all; split the table with views',
      );
    }
    const keys = new Uint8Array(Math.min(MAX_KEY_BYTES_IN_ALL, Math.max(needed, GROWTH * this.keys.length)));
    keys.set(this.keys.subarray(0, used));
    this.keys = keys;
    this.keyWords = wordView(keys);
  }

  private growEntries(): void {
    if (this.count === MAX_ENTRIES) throw tooManyEntries();
    const grown = (old: Uint32Array): Uint32Array => {
      const array = new Uint32Array(Math.min(MAX_ENTRIES + 1, GROWTH * old.length));
      array.set(old);
      return array;
    };
    this.keyOffsets = grown(this.keyOffsets);
    this.valueCodes &&= grown(this.valueCodes);
  }

  private close(end: number): void {
    const start = this.keyOffsets[this.count];
    if (end - start >= MAX_PAGE_SIZE) {
      throw keyTooLong(decodeKey(this.keyType, this.keys, start, end)!, end - start, Infinity);
    }
    this.keyOffsets[++this.count] = end;
  }
}

/** `needed` is the least page size that would hold the key. */
export function keyTooLong(key: Key, length: number, needed: number, pageSize?: number): LowtreeError {
  const remedy =
    needed <= MAX_PAGE_SIZE
      ? `${pageSize}-byte pages; use --page-size ${needed} or more`
      : `the largest page size, ${MAX_PAGE_SIZE}; use a shorter key, such as a view's substr() of it`;
  return new LowtreeError(
    'key-too-long',
    `the key ${keyExcerpt(key)} (${length} bytes) is too long for ${remedy}`,
  );
}
