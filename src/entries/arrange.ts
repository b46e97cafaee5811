/** Puts keys in order, equal ones as they came. */
import { wordView } from '../format/bytes.js';
import type { KeyPart } from '../format/composite-key.js';
import { KeyOrder } from '../format/key-order.js';
import type { Watcher } from '../watcher.js';
import type { Entries } from './entries.js';
import { copySpan } from './fields.js';
import { makeFoldTable } from './fold-table.js';
import type { KeyCollector } from './key-collector.js';
import { likenessOf, type Neighbours, neighboursFrom, outOfOrder } from './neighbours.js';
import { charactersOf, sortForms } from './sort-forms.js';
import { sortStrings } from './string-sort.js';

export interface Arrangement {
  /** One for each part of the key, also if it is not composite. */
  parts: KeyPart[];
  version: number;
  /** The keys come from an index, so that one out of order is damage. */
  inOrder: boolean;
}

export interface Arranged {
  entries: Entries;
  order: KeyOrder;
  neighbours: Neighbours;
  /** For each entry, how many keys came before its own. Absent if they came in order. */
  places?: Uint32Array;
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

/** Two loops, because the reads of each do not wait for one another, so that their cache misses overlap. */
function gather(
  from: Entries,
  places: Uint32Array,
  keys: Uint8Array,
  [keyOffsets, starts]: Uint32Array[],
): Entries {
  const { count, keyOffsets: offsets } = from;
  keyOffsets[0] = 0;
  for (let entry = 0, at = 0; entry < count; entry++) {
    const start = (starts[entry] = offsets[places[entry]]);
    keyOffsets[entry + 1] = at += offsets[places[entry] + 1] - start;
  }
  const [source, target] = [wordView(from.keys), wordView(keys)];
  for (let entry = 0; entry < count; entry++) {
    const at = keyOffsets[entry];
    copySpan(source, starts[entry], starts[entry] + keyOffsets[entry + 1] - at, target, at);
  }
  return { ...from, keys, keyOffsets };
}

export function arrange(
  collector: KeyCollector,
  { parts, version, inOrder }: Arrangement,
  watcher: Watcher,
): Arranged {
  const given = collector.finish();
  const order = orderOf(given, parts);
  const forms = sortForms(given, order, collector.hasWholeReals);
  const formsAreKeys = forms.bytes === given.keys;
  const likeness = likenessOf(forms);
  if (typeof likeness !== 'number')
    return {
      entries: given,
      order,
      neighbours: neighboursFrom(given, order, version, likeness, formsAreKeys),
    };
  if (inOrder) throw outOfOrder(given, likeness);

  watcher.onProgress?.({ stage: 'Sorting rows' });
  const sorted = sortStrings(forms);
  // The forms have done their work, and their arena is never smaller than the keys'.
  const room = formsAreKeys ? new ArrayBuffer(given.keys.length) : forms.bytes.buffer;
  const entries = gather(given, sorted.order, new Uint8Array(room, 0, given.keys.length), sorted.spare);
  const neighbours = neighboursFrom(entries, order, version, sorted, formsAreKeys);
  return { entries, order, neighbours, places: sorted.order };
}
