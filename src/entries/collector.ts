/** Collects entries that are already stored and in order, as those of an image are. */
import { wordView } from '../format/bytes.js';
import type { KeyType } from '../format/spec.js';
import type { ByteLog, Entries } from './entries.js';
import { KeyCollector } from './key-collector.js';
import { ValueCollector } from './value-collector.js';

const NOTHING = wordView(new Uint8Array(0));

/** For each entry, a call that adds its key and, unless it is a set, one for its value. */
export class EntryCollector {
  private readonly keys: KeyCollector;
  private readonly values: ValueCollector | undefined;

  /** `sourceBytes` is the size of what the entries come from, as a hint of the room that they need. */
  constructor(
    hasValues: boolean,
    payloads: Pick<ByteLog, 'append'>,
    sourceBytes: number,
    keyParts: number = 0,
  ) {
    this.keys = new KeyCollector(keyParts, sourceBytes);
    if (hasValues) this.values = new ValueCollector(0, payloads);
  }

  get count(): number {
    return this.keys.count;
  }

  addKeyBytes(type: KeyType, words: DataView, start: number, end: number): void {
    this.keys.addStored(type, words, start, end);
  }

  addValueBytes(code: number, bytes: Uint8Array, start: number, end: number): void {
    if (end > start) this.values!.addCoded(code, wordView(bytes), start, end);
    else this.values!.addCoded(code, NOTHING, 0, 0);
  }

  finish(): Entries {
    return { ...this.keys.finish(), valueCodes: this.values?.finish() };
  }
}
