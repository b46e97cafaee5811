/** Reads the sizes of coded keys and values back from a dense image's cells. */
import { isDeepStrictEqual } from 'node:util';
import { BitReader } from '../format/bits.js';
import { copy } from '../format/bytes.js';
import type { Value } from '../format/datum.js';
import { DenseValue, offsetBits } from '../format/dense-cells.js';
import type { DenseTables } from '../format/front.js';
import type { DenseCursor } from '../readers/dense-cursor.js';
import type { SyncReader } from '../readers/sync-reader.js';
import type { Found } from '../readers/values.js';
import type { Contents } from '../writer/costs.js';
import { sameValues, sizeValues } from '../writer/dense-coding.js';
import { DenseCosts, type DenseValueSizes, restartIntervalFor } from '../writer/dense-costs.js';
import { recodeKeys } from './recode-keys.js';
import type { SizeReader, Recovered } from './sizes.js';

const [INLINE, RECORD, NULL] = [0, 1, 2];

/** Numbers the values by their first use. Equal ones share a number if they are neighbours, or share a record. */
class ValueSizes {
  private readonly ids: Uint32Array;
  /** By value: its first varint as a record, and where it lies. */
  private readonly heads: Uint32Array;
  private readonly places: Uint8Array;
  private count: number = 0;
  /** By overflow page, and then by offset: a record's number. */
  private readonly records: Map<number, number>[] = [];
  private readonly head: DenseValue;
  private readonly bits: BitReader = new BitReader();
  /** The latest value that a cell has spelled out, with its type and its key. */
  private readonly latest: Found;
  private latestType: DenseValue['type'] = 'null';
  private readonly latestKey: Uint8Array;
  private latestLength: number = 0;

  constructor(
    private readonly reader: SyncReader,
    private readonly tables: DenseTables,
  ) {
    const { entries, pageSize, longestKey } = reader.image.header;
    this.ids = new Uint32Array(entries);
    this.heads = new Uint32Array(entries);
    this.places = new Uint8Array(entries);
    this.head = new DenseValue(tables, pageSize);
    this.latestKey = new Uint8Array(longestKey);
    this.latest = { key: '', stored: undefined, page: this.latestKey, pageNumber: 0, valueAt: 0 };
  }

  repeat(entry: number): void {
    this.ids[entry] = this.ids[entry - 1];
  }

  /** `mayRepeat` if the cell had no way to say that its value is that of the entry before. */
  add(entry: number, found: Found, key: Uint8Array, length: number, mayRepeat: boolean): void {
    const { head, latest } = this;
    head.read(this.bits.open(found.page, found.valueAt));
    if (head.form === 'reference') {
      this.ids[entry] = this.record(found);
      return;
    }
    const first = head.form === 'coded' ? 2 * head.bits + 1 : head.bits / 4;
    const before = mayRepeat && entry > 0 ? this.ids[entry - 1] : -1;
    const repeats =
      before >= 0 &&
      this.places[before] !== RECORD &&
      this.heads[before] === first &&
      this.latestType === head.type &&
      isDeepStrictEqual(
        this.decode(found, key, length),
        this.decode(latest, this.latestKey, this.latestLength),
      );
    this.ids[entry] = repeats ? before : this.number(first, head.type === 'null' ? NULL : INLINE);
    latest.page = found.page;
    latest.pageNumber = found.pageNumber;
    latest.valueAt = found.valueAt;
    this.latestType = head.type;
    this.latestLength = copy(key, 0, length, this.latestKey, 0);
  }

  finish(restartInterval: number): DenseValueSizes {
    const { ids, places, tables, count } = this;
    const { pageSize } = this.reader.image.header;
    const isRecord = places.subarray(0, count).map((place) => Number(place === RECORD));
    return {
      ids,
      same: sameValues(ids, restartInterval),
      ...sizeValues(this.heads.subarray(0, count), (id) => places[id] === NULL, tables),
      existing: { addressBits: tables.pageBits + offsetBits(pageSize), pageSize, isRecord },
    };
  }

  private number(head: number, place: number): number {
    this.heads[this.count] = head;
    this.places[this.count] = place;
    return this.count++;
  }

  private record(found: Found): number {
    const { values } = this.reader.image;
    const { page, offset } = this.head;
    const inPage = (this.records[page] ??= new Map());
    if (!inPage.has(offset)) {
      const overflow = values.overflowOf(found)!;
      inPage.set(
        offset,
        this.number(values.resolve(overflow, this.reader.page(overflow.firstPage)).kind, RECORD),
      );
    }
    return inPage.get(offset)!;
  }

  private decode(found: Found, key: Uint8Array, length: number): Value {
    return this.reader.image.values.inline({ ...found, stored: key.subarray(0, length) });
  }
}

export class DenseSizeReader implements SizeReader {
  /** Each key's bits as a follower; 0 for a guide word and a leaf's first key, which are stored uncoded. */
  private readonly keyBits: Uint32Array;
  private readonly values: ValueSizes | undefined;
  private count: number = 0;
  /** The entry before: its page, the bit after it, and where its value is. */
  private pageNumber: number = 0;
  private cellEnd: number = 0;
  private valueAt: number = 0;

  constructor(
    reader: SyncReader,
    private readonly tables: DenseTables,
  ) {
    const { entries, hasValues } = reader.image.header;
    this.keyBits = new Uint32Array(entries);
    if (hasValues) this.values = new ValueSizes(reader, tables);
  }

  add(found: Found, key: Uint8Array, length: number, cursor?: DenseCursor): void {
    const entry = this.count++;
    const follows = cursor !== undefined && found.pageNumber === this.pageNumber;
    const isSame = follows && found.valueAt === this.valueAt;
    if (follows) this.keyBits[entry] = (isSame ? cursor.at : found.valueAt) - this.cellEnd;
    if (isSame) this.values!.repeat(entry);
    else this.values?.add(entry, found, key, length, !follows);
    this.pageNumber = found.pageNumber;
    this.cellEnd = cursor?.at ?? 0;
    this.valueAt = found.valueAt;
  }

  finish(contents: Contents): Recovered {
    const { keyBits, tables } = this;
    const { entries, neighbours } = contents;
    const restartInterval = restartIntervalFor(this.values !== undefined);
    const values = this.values?.finish(restartInterval);
    const keys = { entries, shared: neighbours.shared, restartInterval, sameValues: values?.same };
    const exact = recodeKeys(keys, tables.keyTokens, keyBits);
    const keyStarts = new Float64Array(keyBits.length + 1);
    for (let entry = 0; entry < keyBits.length; entry++)
      keyStarts[entry + 1] = keyStarts[entry] + keyBits[entry];
    return { costs: new DenseCosts(contents, { tables, restartInterval, keyStarts, values }), exact };
  }
}
