/** Puts keys in order, equal ones as they came. */
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Watcher } from '../watcher.js';
import type { Entries } from './entries.js';
import { makeFoldTable } from './fold-table.js';
import { gatherKeys, shiftKeys } from './gather.js';
import type { KeyCollector } from './key-collector.js';
import { likenessOf } from './likeness.js';
import { type Neighbours, neighboursFrom, outOfOrder } from './neighbours.js';
import { sortRuns } from './run-sort.js';
import { charactersOf, sortForms } from './sort-forms.js';
import { sortStrings } from './string-sort.js';

export interface Arrangement {
  /** One for each part of the key, also if it is not composite. */
  parts: KeyPart[];
  version: number;
  /** The keys come from an index, so that one out of order is damage. */
  inOrder: boolean;
  /**
   * Is told, for each entry, how many keys came before its own, unless they came in order. That array is valid only
   * during the call. The `spare` ones, each with room for a number an entry, are for it to keep.
   */
  onSorted?: (places: Uint32Array, spare: Uint32Array[]) => void;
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
  const sorted = likeness ? sortRuns(forms, likeness) : sortStrings(forms);
  onSorted?.(sorted.order.subarray(0, given.count), sorted.spare);
  // The forms have done their work, and their arena is never smaller than the keys'.
  const room = formsAreKeys ? undefined : new Uint8Array(forms.bytes.buffer, 0, given.keys.length);
  const entries = likeness ? shiftKeys(given, sorted.order) : gatherKeys(given, sorted.order, room);
  return {
    entries,
    order,
    neighbours: neighboursFrom(entries, order, version, sorted, formsAreKeys, likeness?.common),
  };
}
