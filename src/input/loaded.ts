/** What every source's rows go into, and the sorted entries that come out. */
import { createHash, type Hash } from 'node:crypto';
import { arrange } from '../entries/arrange.js';
import { type Distinct, findDistinct } from '../entries/distinct.js';
import type { Entries } from '../entries/entries.js';
import type { FieldSink } from '../entries/fields.js';
import { KeyCollector } from '../entries/key-collector.js';
import type { Neighbours } from '../entries/neighbours.js';
import { Scrap } from '../entries/scrap.js';
import { ValueCollector } from '../entries/value-collector.js';
import { placeValues } from '../entries/values.js';
import { Spool } from '../io/spool.js';
import type { KeyPart } from '../format/composite-key.js';
import type { KeyOrder } from '../format/key-order.js';
import type { Affinity } from '../format/spec.js';
import type { Watcher } from '../watcher.js';
import { digestOf } from './digest.js';
import { formatVersionOf, type Selection } from './selection.js';

export interface Loaded {
  entries: Entries;
  order: KeyOrder;
  neighbours: Neighbours;
  /** That of the key, or of its first part. */
  affinity: Affinity;
  /** 0 where a value is a single one. */
  valueParts: number;
  /** The values' bytes, if they were to be kept. `replayValues` gives them in the entries' order. */
  payloads: Spool;
  /** Only where the layout is dense and has values. */
  distinct?: Distinct;
  /** The rows left out because their key, or its first part, is NULL. */
  nullKeys: number;
  metadata: Record<string, string>;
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
   * `inOrder` promises rows in key order. Only then can values that are not to be kept be dropped at once: the
   * digest takes them in that order. `sourceBytes` hints at the room that the keys need.
   */
  constructor(
    private readonly selection: Selection,
    private readonly sourceBytes: number,
    private readonly inOrder: boolean = false,
    keepValues: boolean = true,
  ) {
    const hash = (this.valueHash =
      inOrder && !keepValues && !selection.dense ? createHash('sha256') : undefined);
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
    const { selection, payloads, inOrder, valueHash } = this;
    const version = formatVersionOf(selection);
    const codes = this.values.finish();
    const hasValues = facts.origin.values.length > 0;
    let values: Values | undefined;
    const place = (places: Uint32Array, scrap: Scrap): void => {
      values = this.findValues(codes, uses ? places.map((row) => uses[row]) : places, scrap, watcher);
    };
    const arrangement = { parts, version, inOrder, onSorted: hasValues ? place : undefined };
    const { entries, order, neighbours } = arrange(this.keys, arrangement, watcher);
    if (hasValues) values ??= this.findValues(codes, uses, new Scrap(), watcher);
    const { distinct, ...placed } = values ?? {};
    Object.assign(entries, placed);
    const valueParts = selection.values?.length ?? 0;
    return withDigest(
      { ...facts, entries, order, neighbours, affinity: parts[0].affinity, valueParts, payloads, distinct },
      version,
      valueHash,
    );
  }

  private findValues(
    codes: Uint32Array,
    uses: Uint32Array | undefined,
    scrap: Scrap,
    watcher: Watcher,
  ): Values {
    const placed = placeValues(codes, uses, scrap);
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
function withDigest(contents: Omit<Loaded, 'digest' | 'close'>, version: number, valueHash?: Hash): Loaded {
  let digest: string | undefined;
  return {
    ...contents,
    digest: () => (digest ??= digestOf(contents, version, valueHash)),
    close: () => contents.payloads.close(),
  };
}
