/** The last step of a `KeyStream`: its keys are sorted into entries, and each is given its value. */
import { createHash, type Hash } from 'node:crypto';
import { type Distinct, findDistinct } from '../entries/distinct.js';
import type { Entries } from '../entries/entries.js';
import type { KeyCollector } from '../entries/key-collector.js';
import type { Neighbours } from '../entries/neighbours.js';
import { free } from '../entries/free.js';
import { ScoreCollector } from '../entries/score-collector.js';
import { KeySorter } from '../entries/sort-keys.js';
import { ValueCollector } from '../entries/value-collector.js';
import { placeValues, sortValues } from '../entries/values.js';
import type { KeyPart } from '../format/composite-key.js';
import { formatVersionOf } from '../format/version.js';
import { defaultMemory, memoryLimit } from '../io/memory.js';
import { type KeySpools, keySpools, FileSpool, valueSpool } from '../io/spool.js';
import { ramFolderNotice } from '../io/temporary-folder.js';
import type { Watcher } from '../watcher.js';
import { requireCapacity } from './capacity.js';
import { digestOf, type Hashed } from './digest.js';
import type { Selection } from './selection.js';

/** What is known of a source before its first row. */
export interface Description {
  /** The names as the source spells them. A file's `table` is its path, or '-' for a stream. */
  origin: { table: string; keys: string[]; values: string[]; score?: string };
  /** How each column of the key compares. */
  parts: KeyPart[];
}

export interface Loaded extends Hashed, Pick<Description, 'origin'> {
  neighbours: Neighbours;
  /** The rows left out because their key, or its first part, is NULL. */
  nullKeys: number;
  /** A hash of the entries, which stored layouts record. It may read the values, so ask before `close`. */
  digest(): string;
  close(): void;
}

export interface CollectorOptions extends Selection, Watcher {
  /** The size of the source, which hints at the room that its entries need. */
  sourceBytes: number;
  /** Values that are only to be hashed can be dropped at once, if they come in key order. */
  dropsValues?: boolean;
}

type Values = Pick<Entries, 'valueCodes' | 'valueStarts'> & { distinct?: Distinct };

export class EntryCollector {
  readonly keys: KeyCollector;
  readonly values: ValueCollector;
  readonly scores: ScoreCollector | undefined;
  private readonly sorter: KeySorter;
  private readonly payloads: FileSpool;
  private readonly spools: KeySpools;
  /** Has seen the values' bytes, where they were not kept. */
  private readonly valueHash: Hash | undefined;
  private readonly valueParts: number;

  /** `isSorted` promises keys in their order. */
  constructor(
    private readonly source: Description,
    isSorted: boolean,
    private readonly options: CollectorOptions,
  ) {
    const { keys, values, headwords, dense, sourceBytes } = options;
    const memory = Math.min(options.memory ?? defaultMemory(), memoryLimit() / 2);
    const hash = (this.valueHash =
      isSorted && options.dropsValues && !dense ? createHash('sha256') : undefined);
    this.payloads = hash
      ? new FileSpool({ observe: (bytes) => hash.update(bytes), discard: true })
      : valueSpool(memory);
    const columns = source.origin.values.length;
    this.valueParts = headwords ? 1 + columns : (values?.length ?? 0);
    this.values = new ValueCollector(this.valueParts, this.payloads, sourceBytes);
    if (source.origin.score !== undefined) this.scores = new ScoreCollector(sourceBytes);
    const keepsRows = columns > 0 || this.scores !== undefined;
    this.spools = keySpools(memory);
    const collations = source.parts.map(({ collation }) => collation);
    this.sorter = new KeySorter({
      ...options,
      ...{ keyParts: keys?.length ?? 0, collations, isSorted, memory, spools: this.spools },
      keepsRows: () => keepsRows,
      onCount: (count) => requireCapacity(count, keepsRows),
    });
    this.keys = this.sorter.keys;
  }

  /** The nth key refers to the value `uses[n]` or, without `uses`, to the nth. */
  finish(facts: Pick<Loaded, 'nullKeys' | 'metadata'>, uses?: Uint32Array): Loaded {
    const { options, payloads, spools, valueHash, valueParts } = this;
    const { origin, parts } = this.source;
    const version = formatVersionOf(options);
    const { rows, ...sorted } = this.sorter.finish(parts, version);
    const inRam = (spools.runs.isOnDisk || spools.merged.isOnDisk || payloads.isOnDisk) && ramFolderNotice();
    if (inRam) options.onNotice?.(inRam);
    spools.runs.close();
    const stored = rows && uses ? rows.map((row) => uses[row]) : (rows ?? uses);
    sorted.entries.scores = this.scores?.finish(sorted.entries, sorted.neighbours, stored);
    const { distinct, ...placed } =
      origin.values.length > 0 ? this.findValues(stored, uses === undefined) : ({} as Values);
    free(rows);
    Object.assign(sorted.entries, placed);
    const contents = {
      ...facts,
      ...sorted,
      origin,
      affinity: parts[0].affinity,
      valueParts,
      payloads,
      distinct,
    };
    return withDigest(contents, [payloads, spools.merged], version, valueHash);
  }

  /** Entry i has the value `stored[i]`, or without `stored` the ith. `isUnshared` says that each has one entry. */
  private findValues(stored: Uint32Array | undefined, isUnshared: boolean): Values {
    const { payloads, options } = this;
    const codes = this.values.finish();
    const sorts = stored && isUnshared && !options.dense && payloads.isOnDisk;
    const values: Values = sorts ? sortValues(codes, stored, payloads) : placeValues(codes, stored);
    if (options.dense) {
      options.onProgress?.({ stage: 'Finding equal values' });
      values.distinct = findDistinct(codes, stored, values, payloads);
    }
    if (stored) free(codes);
    return values;
  }

  /** For when `finish` is not reached, or fails. */
  close(): void {
    for (const spool of [this.payloads, this.spools.runs, this.spools.merged]) spool.close();
  }
}

/** A function of its own, so that its closures keep nothing else alive. */
function withDigest(
  contents: Omit<Loaded, 'digest' | 'close'>,
  spools: FileSpool[],
  version: number,
  valueHash?: Hash,
): Loaded {
  let digest: string | undefined;
  return {
    ...contents,
    digest: () => (digest ??= digestOf(contents, version, valueHash)),
    close: () => spools.forEach((spool) => spool.close()),
  };
}
