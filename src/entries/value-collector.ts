/** Gathers values: their codes in memory, and their bytes in a spool, one after another. */
import { grown } from '../arrays.js';
import { LowtreeError } from '../errors.js';
import { bytesOf, copySpan, putVarint, dataView } from '../format/bytes.js';
import { RawText, type Value } from '../format/datum.js';
import { putText } from '../format/keys.js';
import { BLOB_KIND, MAX_LONG_VARINT_SIZE, MAX_VALUE_BYTES, NULL_CODE, REAL_CODE } from '../format/spec.js';
import { inlineCode } from '../format/value-code.js';
import type { Spool } from './spool.js';
import { free } from './free.js';
import { type FieldSink, GROWTH, putLowBytes, widthFor } from './fields.js';

/** Short values reach the spool in pieces of this size. */
const BUFFER_BYTES = 1 << 16;
/** Room for codes that is not yet written costs no memory, and growing it costs a copy. */
const LEAST_ROOM = 1 << 10;
const MOST_FIRST_ROOM = 1 << 26;
const SHORT_ROW = 8;
const SHORT_TEXT = 256;
const NUMBER_SIZE = 8;
const encoder = new TextEncoder();

/** The rows to make room for, in a source of this size. */
export function firstRoom(sourceBytes: number): number {
  return Math.min(MOST_FIRST_ROOM, LEAST_ROOM + Math.floor(sourceBytes / SHORT_ROW));
}

/** Takes one field for each value or, if values have parts, one for each part. */
export class ValueCollector implements FieldSink {
  count: number = 0;
  private codes: Uint32Array;
  private readonly buffer: Uint8Array = new Uint8Array(BUFFER_BYTES);
  private readonly view: DataView = dataView(this.buffer);
  private used: number = 0;
  private readonly scratch: Uint8Array = new Uint8Array(3 * SHORT_TEXT);
  private readonly scratchView: DataView = dataView(this.scratch);
  /** The parts that the open value has so far, and their bytes. */
  private part: number = 0;
  private open: number = 0;

  /** `parts` is 0 where a value is a single one. `sourceBytes`, the size of the source, hints at their number. */
  constructor(
    private readonly parts: number,
    private readonly spool: Spool,
    sourceBytes: number = 0,
  ) {
    this.codes = new Uint32Array(firstRoom(sourceBytes));
  }

  add(value: Value): void {
    const { scratch, scratchView } = this;
    if (value === null) {
      this.begin(NULL_CODE, 0);
    } else if (typeof value === 'number') {
      scratchView.setFloat64(0, value);
      this.addCoded(REAL_CODE, scratchView, 0, NUMBER_SIZE);
    } else if (typeof value === 'bigint') {
      scratchView.setBigInt64(0, value);
      let start = 0;
      while (start < NUMBER_SIZE - 1 && scratch[start] === (scratch[start + 1] < 0x80 ? 0 : 0xff)) start++;
      this.addCoded(NUMBER_SIZE - start, scratchView, start, NUMBER_SIZE);
    } else if (typeof value === 'string' && value.length <= SHORT_TEXT) {
      this.addBytes(true, scratchView, 0, putText(value, scratch, 0));
    } else {
      const bytes =
        typeof value === 'string' ? encoder.encode(value) : value instanceof RawText ? value.bytes : value;
      this.addBytes(bytes !== value, dataView(bytes), 0, bytes.length);
    }
  }

  addInteger(value: number): void {
    // The sign takes a bit.
    const width = widthFor(2 * (value < 0 ? -1 - value : value));
    this.begin(width, width);
    this.used = putLowBytes(value, width, this.view, this.used);
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    this.addCoded(inlineCode(isText ? 0 : BLOB_KIND, end - start), view, start, end);
  }

  addCoded(code: number, view: DataView, start: number, end: number): void {
    this.begin(code, end - start);
    if (this.used + end - start <= BUFFER_BYTES) {
      this.used = copySpan(view, start, end, this.view, this.used);
    } else {
      this.flush();
      this.spool.append(bytesOf(view, start, end), 0, end - start);
    }
  }

  /** Returns the codes. Only now does the spool have all the bytes. */
  finish(): Uint32Array {
    this.flush();
    return this.codes.subarray(0, this.count);
  }

  /** Notes a field of `length` bytes, and leaves room in the buffer for those of a number. */
  private begin(code: number, length: number): void {
    if (this.used > BUFFER_BYTES - MAX_LONG_VARINT_SIZE - NUMBER_SIZE) this.flush();
    if (this.parts > 0) {
      const after = putVarint(this.buffer, this.used, code);
      this.open += after - this.used + length;
      this.used = after;
      if (++this.part < this.parts) return;
      length = this.open;
      code = inlineCode(BLOB_KIND, length);
      this.part = this.open = 0;
    }
    if (length > MAX_VALUE_BYTES)
      throw new LowtreeError('limit', `a value has ${length} bytes, and can have at most ${MAX_VALUE_BYTES}`);
    if (this.count === this.codes.length) {
      const old = this.codes;
      this.codes = grown(old, Math.min(GROWTH * old.length, 2 ** 32 - 1));
      free(old);
    }
    this.codes[this.count++] = code;
  }

  private flush(): void {
    this.spool.append(this.buffer, 0, this.used);
    this.used = 0;
  }
}
