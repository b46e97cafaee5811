/** Gathers keys, in their stored form and in any order, in one arena. */
import { grown } from '../arrays.js';
import { copySpan, dataView } from '../format/bytes.js';
import { closePart, PART_END, putPart, roomForClosed } from '../format/composite-key.js';
import { RawText, type Value } from '../format/datum.js';
import { putKey, roomForKey } from '../format/keys.js';
import { BLOB_TAG, MAX_NUMBER_SIZE, TEXT_TAG, ZERO_TAG } from '../format/number-key.js';
import { type KeyType, MAX_PAGE_SIZE } from '../format/spec.js';
import { type KeyArena, keyIn, keyTooLong } from './entries.js';
import { COPY_STEP, copySteps, type FieldSink, GROWTH, putLowBytes, widthFor } from './fields.js';
import { free } from './free.js';

/** The most that a sort needs for each key besides its bytes: offsets, places, common prefixes and its own stacks. */
const SORT_BYTES_A_KEY = 40;
/** Lengths have 16 bits, and a key may yet gain a tag. */
const LONGEST_KEY = MAX_PAGE_SIZE - 2;
const MOST_FIRST_ROOM = 1 << 30;

/** Takes one field for each key or, if the keys are composite, one for each part. Only a part can be NULL. */
export class KeyCollector implements FieldSink {
  /** The keys in the arena, and those that were handed to `onFull` before. */
  private held: number = 0;
  private earlier: number = 0;
  /** Whether some real has no fraction, and so differs from its sort form. */
  hasWholeReals: boolean = false;
  private keyType: KeyType;
  private keys: Uint8Array;
  private view: DataView;
  private offsets: Uint32Array;
  private longest: number = 0;
  /** `open` is the bytes so far of the key that is being added. `partsAfter` of its parts follow the next one. */
  private open: number = 0;
  private partsAfter: number;

  /**
   * `parts` is 0 unless keys are composite. `sourceBytes`, the size of the source, hints at the room that the keys
   * need. A sort holds `copies` copies of the keys. When it would need more than `bound` bytes, the keys so far go to
   * `onFull`, which returns the next bound, and the arena starts afresh.
   */
  constructor(
    private readonly parts: number,
    sourceBytes: number,
    private readonly copies: number,
    private bound: number,
    private readonly onFull: (keys: KeyArena) => number,
  ) {
    const room =
      Math.ceil(Math.min(MOST_FIRST_ROOM, bound / copies, 1.125 * sourceBytes)) + 2 * MAX_PAGE_SIZE;
    this.keyType = parts > 0 ? 'composite' : 'text';
    this.keys = new Uint8Array(room);
    this.view = dataView(this.keys);
    this.offsets = new Uint32Array(Math.ceil(Math.min(room / 4, bound / SORT_BYTES_A_KEY)) + 2);
    this.partsAfter = Math.max(0, parts - 1);
  }

  get count(): number {
    return this.earlier + this.held;
  }

  add(key: Value): void {
    if (typeof key === 'number' && Number.isInteger(key)) this.hasWholeReals = true;
    if (this.parts > 0 || key === null) {
      const at = this.reserve(key === null ? 1 : roomForClosed(roomForKey(key)));
      return this.endPart(putPart(key, this.partsAfter === 0, this.keys, at));
    }
    const isText = typeof key === 'string' || key instanceof RawText;
    this.noteType(isText ? 'text' : key instanceof Uint8Array ? 'blob' : 'tagged');
    const at = this.reserve(roomForKey(key));
    this.endPart(putKey(key, this.keyType, this.keys, at));
  }

  addInteger(value: number): void {
    if (this.parts === 0) this.noteType('tagged');
    let at = this.reserve(MAX_NUMBER_SIZE);
    const { keys } = this;
    const width = widthFor(value < 0 ? -1 - value : value);
    keys[at] = value < 0 ? ZERO_TAG - width : ZERO_TAG + width - 1;
    at = putLowBytes(value, width, this.view, at + 1);
    if (this.partsAfter > 0) keys[at++] = PART_END;
    this.endPart(at);
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    if (this.parts === 0) return this.addStored(isText ? 'text' : 'blob', view, start, end);
    const at = this.reserve(roomForClosed(1 + end - start));
    this.keys[at] = isText ? TEXT_TAG : BLOB_TAG;
    const after = copySpan(view, start, end, this.view, at + 1);
    this.endPart(this.partsAfter > 0 ? closePart(this.keys, at, after) : after);
  }

  /** Adds a whole key of `type` that is already in its stored form. */
  addStored(type: KeyType, view: DataView, start: number, end: number): void {
    this.noteType(type);
    let at = this.reserve(1 + end - start);
    if (type !== this.keyType) this.keys[at++] = type === 'text' ? TEXT_TAG : BLOB_TAG;
    this.endKey(copySpan(view, start, end, this.view, at));
  }

  /**
   * Adds `count` fields of text. Field n lies in `view` from `spans[i]` up to `spans[i + 1]`, where i is `first + n *
   * step`.
   */
  addTexts(view: DataView, spans: Uint32Array, count: number, first: number = 0, step: number = 2): void {
    const { offsets, view: target, longest } = this;
    const last = first + count * step;
    let i = first;
    if (this.keyType === 'text' && this.held + count + 1 < offsets.length) {
      const spare = this.bound - SORT_BYTES_A_KEY * (this.held + count);
      const limit =
        Math.min(this.keys.length - MAX_PAGE_SIZE - COPY_STEP, Math.floor(spare / this.copies)) | 0;
      const lastEnd = view.byteLength - COPY_STEP;
      let entry = this.held;
      for (let at = offsets[entry]; i < last && at < limit; i += step) {
        const start = spans[i];
        const end = spans[i + 1];
        if (end - start > longest) break;
        if (end <= lastEnd) copySteps(view, start, end, target, at);
        else copySpan(view, start, end, target, at);
        offsets[++entry] = at += end - start;
      }
      this.held = entry;
    }
    for (; i < last; i += step) this.addBytes(true, view, spans[i], spans[i + 1]);
  }

  /** Hands the keys over, and keeps no hold on their memory. */
  finish(): KeyArena {
    const arena = this.soFar();
    this.keys = new Uint8Array(0);
    this.view = dataView(this.keys);
    this.offsets = new Uint32Array(0);
    return arena;
  }

  private soFar(): KeyArena {
    const { held: count, keyType, parts, offsets, longest } = this;
    const bytes = this.keys.subarray(0, offsets[count]);
    return { count, keyType, keyParts: parts, bytes, offsets: offsets.subarray(0, count + 1), longest };
  }

  /** Keys carry no tag for as long as they are all text or all blobs. */
  private noteType(type: KeyType): void {
    if (type === this.keyType) return;
    if (this.count === 0) this.keyType = type;
    else if (this.keyType !== 'tagged') this.tagEarlierKeys();
  }

  private tagEarlierKeys(): void {
    this.reserve(this.held);
    const { keys, offsets } = this;
    for (let entry = this.held - 1; entry >= 0; entry--) {
      keys.copyWithin(offsets[entry] + entry + 1, offsets[entry], offsets[entry + 1]);
      keys[offsets[entry] + entry] = this.keyType === 'text' ? TEXT_TAG : BLOB_TAG;
      offsets[entry + 1] += entry + 1;
    }
    this.longest++;
    this.keyType = 'tagged';
  }

  /** Makes room for `bytes` more of the open key, and returns where they go. */
  private reserve(bytes: number): number {
    const at = this.offsets[this.held] + this.open;
    if (at + bytes > this.keys.length) this.grow(at, at + bytes);
    return at;
  }

  private grow(used: number, needed: number): void {
    const keys = new Uint8Array(Math.max(needed, Math.min(GROWTH * this.keys.length, 2 ** 31 + 2 ** 24)));
    keys.set(this.keys.subarray(0, used));
    free(this.keys);
    this.keys = keys;
    this.view = dataView(keys);
  }

  private endPart(end: number): void {
    if (this.partsAfter > 0) {
      this.partsAfter--;
      this.open = end - this.offsets[this.held];
      return;
    }
    if (this.parts > 1) this.partsAfter = this.parts - 1;
    this.open = 0;
    this.endKey(end);
  }

  private endKey(end: number): void {
    if (this.held + 1 === this.offsets.length)
      this.offsets = grown(this.offsets, GROWTH * this.offsets.length);
    const length = end - this.offsets[this.held];
    this.offsets[++this.held] = end;
    if (length > this.longest) this.longest = length;
    if (length > LONGEST_KEY) throw keyTooLong(keyIn(this.soFar(), this.held - 1), length, Infinity);
    if (this.copies * end + SORT_BYTES_A_KEY * this.held <= this.bound) return;
    this.bound = this.onFull(this.soFar());
    this.earlier += this.held;
    this.held = 0;
  }
}
