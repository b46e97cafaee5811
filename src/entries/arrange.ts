/** Puts keys in order, equal ones as they came. */
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Watcher } from '../watcher.js';
import { sortByBuckets } from './sort/bucket-sort.js';
import type { Entries } from './entries.js';
import { makeFoldTable } from './fold-table.js';
import { gatherKeys, shiftKeys } from './sort/gather.js';
import type { KeyCollector } from './key-collector.js';
import { likenessOf } from './likeness.js';
import { type Neighbours, neighboursFrom, outOfOrder } from './neighbours.js';
import { sortRuns } from './sort/run-sort.js';
import { Scrap } from './scrap.js';
import { charactersOf, sortForms } from './sort-forms.js';

export interface Arrangement {
  /** One for each part of the key, also if it is not composite. */
  parts: KeyPart[];
  version: number;
  /** The keys come from an index, so that one out of order is damage. */
  inOrder: boolean;
  /**
   * Is told, for each entry, how many keys came before its own, unless they came in order. That array is valid only
   * during the call. What it takes from `scrap` it may keep.
   */
  onSorted?: (places: Uint32Array, scrap: Scrap) => void;
}

export interface Arranged {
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

export function arrange(
  collector: KeyCollector,
  { parts, version, inOrder, onSorted }: Arrangement,
  watcher: Watcher,
): Arranged {
  const given = collector.finish();
  const order = orderOf(given, parts);
  const forms = sortForms(given, order, collector.hasWholeReals);
  const formsAreKeys = forms.bytes === given.keys;
  const likeness = likenessOf(forms, inOrder);
  if (likeness?.falls === 0)
    return {
      entries: given,
      order,
      neighbours: neighboursFrom(given, order, version, likeness, formsAreKeys),
    };
  if (inOrder) throw outOfOrder(given, likeness!);

  watcher.onProgress?.({ stage: 'Sorting rows' });
  const scrap = new Scrap();
  const sorted = likeness
    ? sortRuns(forms, likeness)
    : sortByBuckets(forms, formsAreKeys, onSorted !== undefined || !formsAreKeys, scrap);
  onSorted?.(sorted.places!.subarray(0, given.count), scrap);
  let entries = given;
  if (likeness) entries = shiftKeys(given, sorted.places!);
  // The forms have done their work, and their arena is never smaller than the keys'.
  else if (!formsAreKeys)
    entries = gatherKeys(given, sorted.places!, new Uint8Array(forms.bytes.buffer, 0, given.keys.length));
  const room = likeness?.common ?? scrap.take(Uint16Array, given.count).fill(0, 0, 1);
  return { entries, order, neighbours: neighboursFrom(entries, order, version, sorted, formsAreKeys, room) };
}
