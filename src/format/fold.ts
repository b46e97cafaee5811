/**
 * Folds text by an image's own table, so that its order never depends on the platform's Unicode data.
 *
 *   table   count of ranges | ranges | targets and lists
 *   range   first code point and kind, 24 bits | characters − 1 | argument, 16 bits
 */
import { corruptPage } from '../errors.js';
import { u16, u24 } from './bytes.js';

export const FOLD_KINDS = { dropped: 0, shifted: 1, listed: 2, mark: 3 } as const;
export const RANGES_AT = 2;
export const RANGE_SIZE = 6;
export const CODE_POINT_BITS = 21;
export const MOST_IN_RANGE = 256;
/** A list's item is below this for an ASCII character, and otherwise this plus the length of what follows. */
export const LONG_ITEM = 0x80;
export const UNCHANGED_ITEM = 0xff;
/** From format 3, an item may follow a byte that is this plus the number of characters that it serves, from 2 up. */
export const REPEAT_BASE = 0xbe;
export const MOST_REPEATED = UNCHANGED_ITEM - 1 - REPEAT_BASE;
/** Sorting no more at once keeps a reader with no buffer quick. Unicode's stream-safe text has at most 30. */
const MOST_MARKS = 32;
export const MAX_CODE_POINT = 0x10ffff;

const HANGUL = { first: 0xac00, count: 11172, lead: 0x1100, vowel: 0x1161, tail: 0x11a7 } as const;
const TAILS = 28;
const VOWELS_AND_TAILS = 21 * TAILS;

export function foldCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
}

export function utf8Size(code: number): number {
  return code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
}

const isCharacter = (code: number): boolean => code <= MAX_CODE_POINT && (code < 0xd800 || code > 0xdfff);

/** The well-formed character at `at`, or −1. */
export function codePointAt(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return lead;
  const size = Math.clz32(~lead << 24);
  if (size < 2 || size > 4 || at + size > end) return -1;
  let code = lead & (0x7f >> size);
  for (let i = 1; i < size; i++) {
    if ((bytes[at + i] & 0xc0) !== 0x80) return -1;
    code = (code << 6) | (bytes[at + i] & 0x3f);
  }
  return utf8Size(code) === size && isCharacter(code) ? code : -1;
}

function putCodePoint(code: number, target: Uint8Array, at: number): number {
  const size = utf8Size(code);
  for (let i = size - 1; i > 0; i--, code >>= 6) target[at + i] = 0x80 | (code & 0x3f);
  target[at] = size === 1 ? code : (0xff00 >> size) | code;
  return at + size;
}

export class TextFolder {
  /** Text folds to at most this many times its bytes. A Hangul syllable triples. */
  readonly growth: number = 3;
  /** What each changed character becomes. */
  private readonly folded: Map<number, number[]> = new Map();
  private readonly classes: Map<number, number> = new Map();
  /** The same for the commonest characters, where it is quicker: one code point, or −1 to ask the maps. */
  private readonly quick: Int16Array = Int16Array.from({ length: 0x800 }, (_, code) => code);
  /** The run of marks that is being written, and where it starts. */
  private readonly marks: number[] = [];
  private marksAt: number = 0;

  constructor(table: Uint8Array) {
    const count = table.length === 0 ? 0 : u16(table, 0);
    const malformed = (): Error => corruptPage(0, 'the fold table is malformed');
    if (table.length > 0 && RANGES_AT + count * RANGE_SIZE > table.length) throw malformed();
    for (let at = RANGES_AT, next = 0x80; at < RANGES_AT + count * RANGE_SIZE; at += RANGE_SIZE) {
      const first = u24(table, at) % 2 ** CODE_POINT_BITS;
      const end = first + table[at + 3] + 1;
      const kind = u24(table, at) >> CODE_POINT_BITS;
      if (first < next || end > MAX_CODE_POINT + 1) throw malformed();
      if (!this.addRange(table, kind, first, (next = end), u16(table, at + 4))) throw malformed();
    }
    for (const [code, result] of this.folded) {
      const bytes = result.reduce((sum, one) => sum + utf8Size(one), 0);
      this.growth = Math.max(this.growth, Math.ceil(bytes / utf8Size(code)));
      const simple = result.length === 1 && result[0] < this.quick.length && !this.classes.has(result[0]);
      this.quick[code] = simple ? result[0] : -1;
    }
    for (const code of this.classes.keys()) this.quick[code] = -1;
  }

  /** Writes the folded text, and returns the offset after it. */
  fold(text: Uint8Array, start: number, end: number, target: Uint8Array, at: number): number {
    const { quick } = this;
    if (this.marks.length > 0) this.marks.length = 0;
    while (start < end) {
      const code = text[start] < 0x80 ? -1 : codePointAt(text, start, end);
      if (code < 0) {
        target[at++] = foldCase(text[start++]);
        continue;
      }
      start += utf8Size(code);
      at =
        code < quick.length && quick[code] >= 0
          ? putCodePoint(quick[code], target, at)
          : this.putFolded(code, target, at);
    }
    return at;
  }

  /** The one character that this becomes wherever it stands, or −1 if it becomes none, several or a mark. */
  simpleFold(code: number): number {
    const folded = this.folded.get(code) ?? [foldCase(code)];
    const isSyllable = code >= HANGUL.first && code < HANGUL.first + HANGUL.count;
    return isSyllable || folded.length !== 1 || this.classes.has(folded[0]) ? -1 : folded[0];
  }

  private putFolded(code: number, target: Uint8Array, at: number): number {
    const syllable = code - HANGUL.first;
    if (syllable >= 0 && syllable < HANGUL.count) {
      at = this.put(HANGUL.lead + Math.floor(syllable / VOWELS_AND_TAILS), target, at);
      at = this.put(HANGUL.vowel + Math.floor((syllable % VOWELS_AND_TAILS) / TAILS), target, at);
      return syllable % TAILS === 0 ? at : this.put(HANGUL.tail + (syllable % TAILS), target, at);
    }
    const folded = this.folded.get(code);
    if (!folded) return this.put(code, target, at);
    for (const one of folded) at = this.put(one, target, at);
    return at;
  }

  /** A mark goes in its place among those just before it. */
  private put(code: number, target: Uint8Array, at: number): number {
    const { marks, classes } = this;
    const own = classes.get(code);
    if (own === undefined) return putCodePoint(code, target, at);
    const runEnd = marks.reduce((end, mark) => end + utf8Size(mark), this.marksAt);
    if (runEnd !== at || marks.length === MOST_MARKS) [marks.length, this.marksAt] = [0, at];
    marks.splice(marks.findLastIndex((mark) => classes.get(mark)! <= own) + 1, 0, code);
    return marks.reduce((to, mark) => putCodePoint(mark, target, to), this.marksAt);
  }

  /** False if the range is malformed. */
  private addRange(table: Uint8Array, kind: number, first: number, end: number, argument: number): boolean {
    if (kind === FOLD_KINDS.listed) return this.addList(table, first, end, argument);
    for (let code = first; code < end; code++) {
      if (kind === FOLD_KINDS.dropped) {
        this.folded.set(code, []);
      } else if (kind === FOLD_KINDS.mark) {
        if (argument < 1 || argument > 255) return false;
        this.classes.set(code, argument);
      } else {
        const result = u24(table, argument) + code - first;
        if (kind !== FOLD_KINDS.shifted || argument + 3 > table.length || !isCharacter(result)) return false;
        this.folded.set(code, [result]);
      }
    }
    return true;
  }

  private addList(table: Uint8Array, code: number, end: number, at: number): boolean {
    while (code < end) {
      const repeats = table[at] > REPEAT_BASE + 1 && table[at] !== UNCHANGED_ITEM;
      const next = Math.min(end, code + (repeats ? table[at++] - REPEAT_BASE : 1));
      if (at >= table.length) return false;
      const item = table[at++];
      const result = item < LONG_ITEM ? [item] : [];
      const itemEnd = item === UNCHANGED_ITEM ? at : at + item - LONG_ITEM;
      for (; at < itemEnd; at += utf8Size(result.at(-1)!))
        if (result[result.push(codePointAt(table, at, itemEnd)) - 1] < 0) return false;
      for (; code < next; code++) if (item !== UNCHANGED_ITEM) this.folded.set(code, result);
    }
    return true;
  }
}
