/** Reads back the sizes of an image's entries, from which its costs follow. */
import { varint } from '../format/bytes.js';
import { inlineCode, isOverflowCode } from '../format/value-code.js';
import type { LeafCursor } from '../readers/leaf-cursor.js';
import type { SyncReader } from '../readers/sync-reader.js';
import type { Found } from '../readers/values.js';
import type { Contents, Costs } from '../writer/costs.js';
import { PlainCosts } from '../writer/plain-costs.js';

export interface Recovered {
  costs: Costs;
  /** Whether these are the costs that the image was planned with, as far as the image can tell. */
  exact: boolean;
}

/** Is given each entry, in key order. */
export interface SizeReader {
  /** `found` is reused. A leaf's entries come with the cursor that has just read them; guide words without. */
  add(found: Found, key: Uint8Array, length: number, cursor?: LeafCursor): void;
  finish(contents: Contents): Recovered;
}

/** Front-coded sizes follow from the keys and the values' codes. */
export function plainSizeReader({ image }: SyncReader): SizeReader {
  const { hasValues, entries } = image.header;
  const valueCodes = hasValues ? new Uint32Array(entries) : undefined;
  let count = 0;
  return {
    add: (found) => {
      if (!valueCodes) return;
      const code = varint(found.page, found.valueAt);
      const overflow = isOverflowCode(code) && image.values.overflowOf(found);
      valueCodes[count++] = overflow ? inlineCode(overflow.kind, overflow.length) : code;
    },
    finish: (contents) => ({
      costs: new PlainCosts(
        { ...contents, entries: { ...contents.entries, valueCodes } },
        image.tables.symbols,
      ),
      exact: true,
    }),
  };
}
