/** Picks the first of equal keys, or of equal spellings, as a walk meets them. */
import type { KeyOrder } from '../format/key-order.js';
import type { KeyTest } from './batch.js';

/** Equal keys are neighbours, but their spellings are in any order, so those of the current key are remembered. */
export function firstOfEach(order: KeyOrder, kind: 'keys' | 'spellings'): KeyTest {
  const tellsSpellings = kind === 'spellings' && !order.bytewise;
  let form: Uint8Array | undefined;
  /** Most keys have one entry, so the set is made only for a second. */
  let [first, spellings]: [Uint8Array | undefined, Set<string> | undefined] = [undefined, undefined];
  return (keys, start, end) => {
    if (!form || order.compareWithForm(keys, start, end, form, form.length) !== 0) {
      form = order.sortForm(keys, start, end);
      if (tellsSpellings) [first, spellings] = [keys.slice(start, end), undefined];
      return true;
    }
    if (!tellsSpellings) return false;
    spellings ??= new Set([String(first)]);
    return spellings.size < spellings.add(String(keys.subarray(start, end))).size;
  };
}
