/** What every source's rows go into, and the sorted entries that come out. */
import { createHash, type Hash } from 'node:crypto';
import { sortKeys } from '../entries/sort-keys.js';
import { type Distinct, findDistinct } from '../entries/distinct.js';
import type { Entries } from '../entries/entries.js';
import type { FieldSink } from '../entries/fields.js';
import { KeyCollector } from '../entries/key-collector.js';
import type { Neighbours } from '../entries/neighbours.js';
import { ValueCollector } from '../entries/value-collector.js';
import { placeValues } from '../entries/values.js';
import { Spool } from '../io/spool.js';
import type { KeyPart } from '../format/composite-key.js';
import type { Watcher } from '../watcher.js';
import { digestOf, type Hashed } from './digest.js';
import { formatVersionOf, type Selection } from './selection.js';

export interface Loaded extends Hashed {
  neighbours: Neighbours;
  /** The rows left out because their key, or its first part, is NULL. */
  nullKeys: number;
  /** The names as the source spells them. A file's `table` is its path, or '-' for a stream. */
  origin: { table: string; keys: string[]; values: string[] };
  /** A hash of the entries, which stored layouts record. It may read the values, so ask before `close`. */
  digest(): string;
  close(): void;
}

/** What is known of a source once all its rows are in. */
export interface Facts extends Pick<Loaded, 'nullKeys' | 'metadata' | 'origin'> {
  parts: KeyPart[];
  /** Where rows share values: for each row, the number of its value. */
  uses?: Uint32Array;
}

type Values = Pick<Entries, 'valueCodes' | 'valueStarts'> & { distinct?: Distinct };

export class Intake {
  keys: KeyCollector;
  readonly values: ValueCollector;
  readonly payloads: Spool;
  /** Has seen the values' bytes, where they were not kept. */
  private readonly valueHash: Hash | undefined;

  /**
   * `isSorted` promises rows in key order. Only then can values that are not to be kept be dropped at once: the
   * digest takes them in that order. `sourceBytes` hints at the room that the keys need.
   */
  constructor(
    private readonly selection: Selection,
    private readonly sourceBytes: number,
    private readonly isSorted: boolean = false,
    keepValues: boolean = true,
  ) {
    const hash = (this.valueHash =
      isSorted && !keepValues && !selection.dense ? createHash('sha256') : undefined);
    this.payloads = new Spool(hash && { observe: (bytes) => hash.update(bytes), discard: true });
    this.keys = this.restartKeys();
    this.values = new ValueCollector(selection.values?.length ?? 0, this.payloads, sourceBytes);
  }

  /** Forgets the keys so far. */
  restartKeys(): KeyCollector {
    return (this.keys = new KeyCollector(this.selection.keys?.length ?? 0, this.sourceBytes));
  }

  /** Where each field goes, in a row of so many columns of the key and then of the value. */
  sinks(keyColumns: number, valueColumns: number): FieldSink[] {
    return Array.from({ length: keyColumns + valueColumns }, (_, i) =>
      i < keyColumns ? this.keys : this.values,
    );
  }

  finish({ parts, uses, ...facts }: Facts, watcher: Watcher): Loaded {
    const { selection, payloads, isSorted, valueHash } = this;
    const version = formatVersionOf(selection);
    const codes = this.values.finish();
    const hasValues = facts.origin.values.length > 0;
    let values: Values | undefined;
    const onSorted = (rows: Uint32Array): void => {
      values = this.findValues(codes, uses ? rows.map((row) => uses[row]) : rows, watcher);
    };
    const { foldTable } = selection;
    const options = { parts, version, isSorted, foldTable, onSorted: hasValues ? onSorted : undefined };
    const { entries, order, neighbours } = sortKeys(this.keys, options, watcher);
    if (hasValues) values ??= this.findValues(codes, uses, watcher);
    const { distinct, ...placed } = values ?? {};
    Object.assign(entries, placed);
    const valueParts = selection.values?.length ?? 0;
    return withDigest(
      { ...facts, entries, order, neighbours, affinity: parts[0].affinity, valueParts, payloads, distinct },
      version,
      valueHash,
    );
  }

  private findValues(codes: Uint32Array, uses: Uint32Array | undefined, watcher: Watcher): Values {
    const placed = placeValues(codes, uses);
    if (!this.selection.dense) return placed;
    watcher.onProgress?.({ stage: 'Finding equal values' });
    return { ...placed, distinct: findDistinct(codes, uses, placed, this.payloads) };
  }

  /** For when `finish` is not reached, or fails. */
  close(): void {
    this.payloads.close();
  }
}

/** A function of its own, so that its closures keep nothing else alive. */
function withDigest(
  contents: Omit<Loaded, 'digest' | 'close'> & { payloads: Spool },
  version: number,
  valueHash?: Hash,
): Loaded {
  let digest: string | undefined;
  return {
    ...contents,
    digest: () => (digest ??= digestOf(contents, version, valueHash)),
    close: () => contents.payloads.close(),
  };
}
