/**
 * Puts keys in order, equal ones as they came, within a bound on memory. Whenever the keys so far reach it, they are
 * sorted and written out as a run, and in the end the runs are merged. Keys that all fit stay in memory.
 */
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Collation } from '../format/spec.js';
import type { Watcher } from '../watcher.js';
import { type Entries, entriesOf, type KeyArena } from './entries.js';
import { makeFoldTable } from './fold-table.js';
import { KeyCollector } from './key-collector.js';
import type { Spool } from './spool.js';
import { type Neighbours, neighboursOf } from './neighbours.js';
import { free } from './free.js';
import { nonAsciiCharacters } from './sort-forms.js';
import { mergeRuns } from './sort/merge.js';
import { type Run, writeRun } from './sort/runs.js';
import { type ArenaOptions, sortArena, type SortedFacts } from './sort/sort-arena.js';

export interface SortOptions extends Watcher {
  /** 0 unless keys are composite. */
  keyParts: number;
  /** One for each part of the key, also if it is not composite. */
  collations: Collation[];
  /** The fold table of a stored layout, to be used instead of making one for these keys. */
  foldTable?: Uint8Array;
  /** The keys come from an index, so that one out of order is damage. */
  isSorted: boolean;
  /** The most bytes that the keys and their sort may hold. */
  memory: number;
  /** The size of the source, which hints at the room that the keys need. */
  sourceBytes: number;
  /** For the runs, and for the merged keys. Keys that fit in memory use neither. */
  spools: { runs: Spool; merged: Spool };
  /** Whether the result must say each entry's row. */
  keepsRows: () => boolean;
  /** Is told the number of keys so far, before each sort. It may refuse them. */
  onCount?: (count: number) => void;
}

export interface Sorted {
  entries: Entries;
  order: KeyOrder;
  neighbours: Neighbours;
  /** For each entry, how many keys came before its own. Absent if they came in order. */
  rows?: Uint32Array;
}

/** Offsets in an arena have 32 bits, and V8 is quickest below 2^31. */
const MOST_RUN_MEMORY = 2 ** 32 - 2 ** 20;
/**
 * A merge needs some kilobytes for each run, so a tiny bound on memory must not make countless runs. Each run may
 * therefore be larger than the last by this factor, up to MOST_GROWN bytes.
 */
const RUN_GROWTH = 1 + 1 / 128;
const MOST_GROWN = 1 << 24;

export class KeySorter {
  /** Takes the keys. */
  readonly keys: KeyCollector;
  private readonly runs: Run[] = [];
  private readonly characters: Set<number> = new Set();
  private spare: Uint8Array = new Uint8Array(0);
  private foldTable: Uint8Array | undefined;

  constructor(private readonly options: SortOptions) {
    const { keyParts, collations, memory, sourceBytes } = options;
    // A sort holds two copies of what it sorts. If that is the keys' sort forms, it also holds the keys themselves.
    // Unicode's sort forms may be longer than their keys, so they count for one more copy.
    const copies = collations.includes('unicode') ? 4 : collations.every((name) => name === 'binary') ? 2 : 3;
    let bound = Math.min(memory, MOST_RUN_MEMORY);
    this.keys = new KeyCollector(keyParts, sourceBytes, copies, bound, (held) => {
      this.addRun(held);
      return (bound = Math.max(bound, Math.min(MOST_GROWN, bound * RUN_GROWTH)));
    });
  }

  /** `parts` must have the collations that were given. `version` is that of the format. */
  finish(parts: readonly KeyPart[], version: number): Sorted {
    const { runs, options } = this;
    const held = this.keys.finish();
    let sorted: SortedFacts & { entries: Entries };
    let how: ArenaOptions;
    if (runs.length === 0) {
      how = this.prepare(held, parts);
      const { keys, ...facts } = sortArena(held, how, (size) => {
        options.onProgress?.({ stage: 'Sorting rows' });
        return this.spareFor(size);
      });
      if (keys === held) free(this.spare);
      else free(held.bytes, held.offsets);
      sorted = { ...facts, entries: entriesOf(keys) };
    } else {
      if (held.count > 0) this.addRun(held);
      how = this.prepare({ ...held, count: 0 }, parts);
      free(held.bytes, held.offsets, this.spare);
      const { keys, keyLengths, ...facts } = mergeRuns(runs, options.spools.runs, options.spools.merged, {
        ...options,
        ...how,
      });
      const { keyType, keyParts } = held;
      sorted = { ...facts, entries: { count: keyLengths.length, keyType, keyParts, keys, keyLengths } };
    }
    const { entries, rows } = sorted;
    return { entries, rows, order: how.order, neighbours: neighboursOf(entries, how.order, version, sorted) };
  }

  private addRun(held: KeyArena): void {
    const { collations, spools, onProgress } = this.options;
    onProgress?.({ stage: `Sorting run ${this.runs.length + 1}` });
    const how = this.prepare(
      held,
      collations.map((collation) => ({ collation, affinity: 'none' })),
    );
    const { keys, shared, common, repeats, rows } = sortArena(held, how, (size) => this.spareFor(size));
    this.runs.push(writeRun(spools.runs, keys, shared, rows));
    free(shared, common, repeats, keys === held ? undefined : keys.offsets);
  }

  /** All runs use the same room, since touching new memory costs more than sorting in it. */
  private spareFor(size: number): Uint8Array {
    if (this.spare.length >= size) return this.spare;
    free(this.spare);
    return (this.spare = new Uint8Array(size + Math.floor(size / 8)));
  }

  /**
   * Finds the order in which to sort these keys. The fold table grows as later runs bring new characters. Earlier runs
   * stay in order, because a key has the same sort form under every table that covers its characters.
   */
  private prepare(held: KeyArena, parts: readonly KeyPart[]): ArenaOptions {
    const { characters } = this;
    const { collations, isSorted, keepsRows, onCount, foldTable } = this.options;
    onCount?.(this.keys.count);
    if (collations.includes('unicode') && !foldTable) {
      const known = characters.size;
      for (const character of nonAsciiCharacters(held)) characters.add(character);
      if (!this.foldTable || characters.size > known)
        this.foldTable = makeFoldTable([...characters].sort((a, b) => a - b));
    }
    const { keyType } = held;
    const table = collations.includes('unicode') ? (foldTable ?? this.foldTable) : undefined;
    const order = new KeyOrder(keyType, collations[0], keyType === 'composite' ? parts : [], table);
    const isBinary = collations.every((name) => name === 'binary');
    const formsAreKeys = order.bytewise || (isBinary && !this.keys.hasWholeReals);
    return { order, formsAreKeys, isSorted, keepsRows: keepsRows() };
  }
}
