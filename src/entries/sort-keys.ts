/** Puts keys in order, equal ones as they came. */
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Watcher } from '../watcher.js';
import { sortByBuckets } from './sort/bucket-sort.js';
import type { Entries } from './entries.js';
import { makeFoldTable } from './fold-table.js';
import { gatherKeys } from './sort/gather.js';
import type { KeyCollector } from './key-collector.js';
import { type AdjacentComparison, compareAdjacent } from './adjacent.js';
import { type Neighbours, neighboursFrom, outOfOrder } from './neighbours.js';
import { sortRuns } from './sort/run-sort.js';
import { charactersOf, sortForms } from './sort-forms.js';

export interface SortOptions {
  /** One for each part of the key, also if it is not composite. */
  parts: KeyPart[];
  version: number;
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

function orderOf(entries: Entries, parts: KeyPart[]): KeyOrder {
  const folds = parts.some(({ collation }) => collation === 'unicode');
  const foldTable = folds ? makeFoldTable(charactersOf(entries)) : undefined;
  return new KeyOrder(
    entries.keyType,
    parts[0].collation,
    entries.keyType === 'composite' ? parts : [],
    foldTable,
  );
}

export function sortKeys(
  collector: KeyCollector,
  { parts, version, isSorted, onSorted }: SortOptions,
  watcher: Watcher,
): Sorted {
  let entries = collector.finish();
  const order = orderOf(entries, parts);
  const forms = sortForms(entries, order, collector.hasWholeReals);
  const formsAreKeys = forms.bytes === entries.keys;
  const given = compareAdjacent(forms, isSorted);
  let adjacent: AdjacentComparison | undefined = given;
  if (given?.descents !== 0) {
    if (isSorted) throw outOfOrder(entries, given!);
    watcher.onProgress?.({ stage: 'Sorting rows' });
    const sorted = given
      ? sortRuns(forms, given)
      : sortByBuckets(forms, formsAreKeys, onSorted !== undefined || !formsAreKeys);
    onSorted?.(sorted.places!.subarray(0, entries.count));
    const { length } = entries.keys;
    // The forms are no longer needed, and their arena is never smaller than the keys'.
    if (!formsAreKeys)
      entries = gatherKeys(entries, sorted.places!, new Uint8Array(forms.bytes.buffer, 0, length));
    else if (given) entries = gatherKeys(entries, sorted.places!, new Uint8Array(length));
    adjacent = sorted;
  }
  return { entries, order, neighbours: neighboursFrom(entries, order, version, adjacent!, formsAreKeys) };
}
