/** Holds keys with the numbers of their values until all are known, so that some can be added or left out. */
import { grown } from '../../arrays.js';
import type { FieldSink } from '../../entries/fields.js';
import { LowtreeError } from '../../errors.js';
import { bytesOf, dataView } from '../../format/bytes.js';
import { RawText, type Value } from '../../format/datum.js';
import { requireCapacity } from '../capacity.js';

const MAX_BYTES = 2 ** 31;
const FIRST_ROOM = 1 << 10;
const WORDS_A_CHECK = 1 << 16;

export class Words implements FieldSink {
  /** The number of the value that the next key refers to. At −1 the key is left out; by default each has its own. */
  nextValue: number | undefined;
  count: number = 0;
  bytes!: Buffer;
  /** Word i is `bytes` from `offsets[i]` up to `offsets[i + 1]`, and refers to the value `values[i]`. */
  offsets!: Uint32Array;
  values!: Uint32Array;
  /** The keys that are not text, which have no bytes here. */
  readonly others: Map<number, Value> = new Map();
  private view!: DataView;

  constructor() {
    this.clear();
  }

  clear(): void {
    this.count = 0;
    this.view = dataView((this.bytes = Buffer.alloc(FIRST_ROOM)));
    [this.offsets, this.values] = [new Uint32Array(FIRST_ROOM), new Uint32Array(FIRST_ROOM)];
    this.others.clear();
  }

  add(key: Value): void {
    if (typeof key === 'string') return this.addText(Buffer.from(key));
    if (key instanceof RawText) return this.addText(key.bytes);
    if (this.nextValue !== -1) this.others.set(this.count, key);
    this.addText(new Uint8Array(0));
  }

  addInteger(key: number): void {
    this.add(BigInt(key));
  }

  addBytes(isText: boolean, view: DataView, start: number, end: number): void {
    if (isText) this.addText(bytesOf(view, start, end));
    else this.add(bytesOf(view, start, end).slice());
  }

  addText(text: Uint8Array, value: number = this.nextValue ?? this.count): void {
    if (value < 0) return;
    const at = this.offsets[this.count];
    const end = at + text.length;
    if (end > MAX_BYTES) throw new LowtreeError('limit', 'the words and forms take at most 2 GiB in all');
    if (this.count % WORDS_A_CHECK === 0) requireCapacity(this.count, true);
    if (end > this.bytes.length)
      this.view = dataView((this.bytes = Buffer.concat([this.bytes], Math.min(2 * end, MAX_BYTES))));
    if (this.count + 1 === this.offsets.length)
      [this.offsets, this.values] = [grown(this.offsets), grown(this.values)];
    this.bytes.set(text, at);
    this.values[this.count] = value;
    this.offsets[++this.count] = end;
  }

  text(word: number): Buffer {
    return this.bytes.subarray(this.offsets[word], this.offsets[word + 1]);
  }

  /** The words' numbers. */
  all(): Uint32Array {
    return new Uint32Array(this.count).map((_, word) => word);
  }

  send(word: number, sink: FieldSink): void {
    if (this.others.size > 0 && this.others.has(word)) sink.add(this.others.get(word)!);
    else sink.addBytes(true, this.view, this.offsets[word], this.offsets[word + 1]);
  }
}
