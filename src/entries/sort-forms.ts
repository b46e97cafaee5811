/** The sort forms of all keys, as byte strings in one arena. */
import { LowtreeError } from '../errors.js';
import { option } from '../messages.js';
import { dataView } from '../format/bytes.js';
import { closedEnd } from '../format/composite-key.js';
import { codePointAt, foldCase, utf8Size } from '../format/fold.js';
import type { KeyOrder } from '../format/key-order.js';
import { TEXT_TAG } from '../format/number-key.js';
import { MAX_PAGE_SIZE } from '../format/spec.js';
import type { ByteStrings } from './adjacent.js';
import { type KeyArena, keyIn, keyTooLong } from './entries.js';

const MOST_ARENA_BYTES = 2 ** 32 - 1;
const CODE_POINTS = 0x110000;

/** NOCASE for text with no NUL, four bytes a step: 2.3 s against 2.5 s to build from the Polish list. */
function lowerCase(text: Uint8Array): Uint8Array {
  const lower = new Uint8Array(text.length);
  const [from, to] = [dataView(text), dataView(lower)];
  let at = 0;
  for (const last = text.length - 4; at <= last; at += 4) {
    const word = from.getInt32(at, true);
    const low = word & 0x7f7f7f7f;
    // A byte's top bit is set by the first sum from A on, and by the second past Z.
    const capitals = (low + 0x3f3f3f3f) & ~(low + 0x25252525) & ~word & 0x80808080;
    to.setInt32(at, word | (capitals >>> 2), true);
  }
  for (; at < text.length; at++) lower[at] = foldCase(text[at]);
  return lower;
}

function eachForm(arena: KeyArena, order: KeyOrder): ByteStrings {
  const { count, bytes: keys, offsets: keyOffsets } = arena;
  const offsets = new Uint32Array(count + 1);
  const mostRoom = order.roomFor(Math.min(MAX_PAGE_SIZE, keys.length));
  // Room that is never written costs no memory.
  const bytes = new Uint8Array(Math.min(MOST_ARENA_BYTES, order.roomFor(keys.length) + mostRoom));
  let longest = 0;
  for (let entry = 0, at = 0; entry < count; entry++) {
    const end = order.putSortForm(keys, keyOffsets[entry], keyOffsets[entry + 1], bytes, at);
    if (end > bytes.length)
      throw new LowtreeError(
        'limit',
        `these keys fold to over 4 GiB at a time; use a smaller ${option('memory')}`,
      );
    if (end - at >= MAX_PAGE_SIZE) throw keyTooLong(keyIn(arena, entry), end - at, Infinity);
    longest = Math.max(longest, end - at);
    offsets[entry + 1] = at = end;
  }
  return { bytes: bytes.subarray(0, offsets[count]), offsets, longest };
}

/** The result may share the arena's offsets. */
export function sortForms(arena: KeyArena, order: KeyOrder): ByteStrings {
  const { keyType, bytes, offsets, longest } = arena;
  const isSimple = keyType === 'text' && order.collation === 'nocase' && !bytes.includes(0);
  return isSimple ? { bytes: lowerCase(bytes), offsets, longest } : eachForm(arena, order);
}

function markCharacters(text: Uint8Array, at: number, end: number, met: Uint8Array): void {
  while (at < end) {
    const code = text[at] < 0x80 ? -1 : codePointAt(text, at, end);
    if (code >= 0) met[code] = 1;
    at += code < 0 ? 1 : utf8Size(code);
  }
}

/** The characters beyond ASCII that occur in the keys' text, in rising order. */
export function nonAsciiCharacters({
  count,
  keyType,
  keyParts,
  bytes: keys,
  offsets: keyOffsets,
}: KeyArena): number[] {
  const met = new Uint8Array(CODE_POINTS);
  for (let entry = 0; entry < count && keyType !== 'blob'; entry++) {
    const end = keyOffsets[entry + 1];
    for (let at = keyOffsets[entry], left = keyParts || 1; left > 0; left--) {
      const after = left > 1 ? closedEnd(keys, at, end) : end;
      if (keyType === 'text' || keys[at] === TEXT_TAG) markCharacters(keys, at, after, met);
      at = after;
    }
  }
  const characters: number[] = [];
  for (let code = met.indexOf(1); code >= 0; code = met.indexOf(1, code + 1)) characters.push(code);
  return characters;
}
