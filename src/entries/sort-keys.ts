/** Puts keys in order, equal ones as they came. */
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Watcher } from '../watcher.js';
import { sortByBuckets } from './sort/bucket-sort.js';
import { type Entries, entriesOf, type KeyArena } from './entries.js';
import { makeFoldTable } from './fold-table.js';
import { gatherKeys } from './sort/gather.js';
import type { KeyCollector } from './key-collector.js';
import { type AdjacentComparison, compareAdjacent } from './adjacent.js';
import { type Neighbours, neighboursFrom, outOfOrder } from './neighbours.js';
import { sortRuns } from './sort/run-sort.js';
import { charactersOf, sortForms } from './sort-forms.js';

export interface SortOptions {
  /** One for each part of the key, also if it is not composite. */
  parts: readonly KeyPart[];
  version: number;
  /** A stored layout's own, in place of one that is made for these keys. */
  foldTable?: Uint8Array;
  /** The keys come from an index, so that one out of order is damage. */
  isSorted: boolean;
  /** Is told each entry's row, unless the rows came in order. The array is valid only during the call. */
  onSorted?: (rows: Uint32Array) => void;
}

export interface Sorted {
  entries: Entries;
  order: KeyOrder;
  neighbours: Neighbours;
}

function orderOf(keys: KeyArena, parts: readonly KeyPart[], given?: Uint8Array): KeyOrder {
  const folds = parts.some(({ collation }) => collation === 'unicode');
  const foldTable = folds ? (given ?? makeFoldTable(charactersOf(keys))) : undefined;
  return new KeyOrder(keys.keyType, parts[0].collation, keys.keyType === 'composite' ? parts : [], foldTable);
}

export function sortKeys(
  collector: KeyCollector,
  { parts, version, isSorted, onSorted, foldTable }: SortOptions,
  watcher: Watcher,
): Sorted {
  let keys = collector.finish();
  const order = orderOf(keys, parts, foldTable);
  const forms = sortForms(keys, order, collector.hasWholeReals);
  const formsAreKeys = forms.bytes === keys.bytes;
  const given = compareAdjacent(forms, isSorted);
  let adjacent: AdjacentComparison | undefined = given;
  if (given?.descents !== 0) {
    if (isSorted) throw outOfOrder(keys, given!);
    watcher.onProgress?.({ stage: 'Sorting rows' });
    const sorted = given
      ? sortRuns(forms, given)
      : sortByBuckets(forms, formsAreKeys, onSorted !== undefined || !formsAreKeys);
    onSorted?.(sorted.places!.subarray(0, keys.count));
    const { length } = keys.bytes;
    // The forms are no longer needed, and their arena is never smaller than the keys'.
    if (!formsAreKeys) keys = gatherKeys(keys, sorted.places!, new Uint8Array(forms.bytes.buffer, 0, length));
    else if (given) keys = gatherKeys(keys, sorted.places!, new Uint8Array(length));
    adjacent = sorted;
  }
  return {
    entries: entriesOf(keys),
    order,
    neighbours: neighboursFrom(keys, order, version, adjacent!, formsAreKeys),
  };
}
