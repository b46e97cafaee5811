/** The entries that a walk takes from one page, as stored keys in one arena, with no object an entry. */
import { grown } from '../arrays.js';
import { corruptPage } from '../errors.js';
import { copy, copyView, dataView } from '../format/bytes.js';
import type { Image } from './image.js';
import type { Found } from './values.js';

const FIRST_KEY_BYTES = 1024;
/** Every 32nd key is stored whole and a code stands for at most 255 bytes, so only damage comes near this. */
const MOST_KEY_BYTES = 1 << 30;

export type KeyTest = (keys: Uint8Array, start: number, end: number) => boolean;

export class Batch {
  count: number = 0;
  /** In key order, entry i's key is `keys` from `keyOffsets[i]` up to `keyOffsets[i + 1]`. */
  keys: Uint8Array = new Uint8Array(FIRST_KEY_BYTES);
  keyView: DataView = dataView(this.keys);
  readonly keyOffsets: number[] = [0];
  private readonly valueAts: number[] = [];
  page: Uint8Array = this.keys;
  pageNumber: number = 0;
  /** For a guide word, its index in the page. */
  firstCell: number = 0;

  constructor(
    private readonly image: Image,
    private readonly reverse: boolean,
  ) {}

  begin(page: Uint8Array, pageNumber: number, firstCell: number = 0): void {
    this.firstCell = firstCell;
    this.page = page;
    this.pageNumber = pageNumber;
    this.count = 0;
  }

  add(key: DataView, length: number, valueAt: number): void {
    const at = this.keyOffsets[this.count];
    if (at + length > this.keys.length) this.grow(at + length);
    this.valueAts[this.count] = valueAt;
    this.keyOffsets[++this.count] = copyView(key, 0, length, this.keyView, at);
  }

  /** The index of the entry that the walk gives as its `place`th of these. */
  indexOf(place: number): number {
    return this.reverse ? this.count - 1 - place : place;
  }

  found(index: number): Found {
    const { keys, keyOffsets, page, pageNumber } = this;
    return this.image.found(
      keys,
      keyOffsets[index],
      keyOffsets[index + 1],
      page,
      pageNumber,
      this.valueAts[index],
    );
  }

  sortForm(index: number): Uint8Array {
    return this.image.order.sortForm(this.keys, this.keyOffsets[index], this.keyOffsets[index + 1]);
  }

  /** Drops the entries whose keys fail a test, which meets them in the walk's order. */
  keepOnly(test: KeyTest): void {
    const { keys, keyOffsets, valueAts, count } = this;
    const isKept = new Uint8Array(count);
    for (let place = 0; place < count; place++) {
      const index = this.indexOf(place);
      if (test(keys, keyOffsets[index], keyOffsets[index + 1])) isKept[index] = 1;
    }
    this.count = 0;
    for (let index = 0, start = 0; index < count; index++) {
      const end = keyOffsets[index + 1];
      if (isKept[index]) {
        valueAts[this.count] = valueAts[index];
        keyOffsets[this.count + 1] = copy(keys, start, end, keys, keyOffsets[this.count]);
        this.count++;
      }
      start = end;
    }
  }

  private grow(needed: number): void {
    if (needed > MOST_KEY_BYTES) throw corruptPage(this.pageNumber, 'its keys are impossibly long');
    this.keys = grown(this.keys, 2 * needed);
    this.keyView = dataView(this.keys);
  }
}
