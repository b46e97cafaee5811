/** The checker's decoder of tree pages: slow, strict, and written from the specification apart from the reader. */
import { joinBytes } from '../format/bytes.js';
import type { Header } from '../format/header.js';
import * as spec from '../format/spec.js';
import { Malformed, Scanner } from './scanner.js';

/** A value as its cell has it. Only one of the fields is there, and none for NULL and numbers. */
export interface ParsedValue {
  /** `kind` is as in a value's code. */
  inline?: { kind: number; bytes: Uint8Array };
  overflow?: { kind: number; length: number; page: number; offset: number };
  /** In a dense image. */
  reference?: { type: spec.ValueType; page: number; offset: number; units: number };
}

export interface ParsedCell {
  key: Uint8Array;
  repeated: boolean;
  /** Absent where the cell has none of its own. */
  value?: ParsedValue;
  /** In an image with scores: the code and the low bytes as one number. */
  rank?: bigint;
}

export interface ParsedPage {
  level: number;
  firstChild: number;
  cells: ParsedCell[];
  /** What lies between the cells and the slots. */
  rest: Scanner;
}

/**
 * Checks what surrounds a page's cells, and gives a scanner of them and the bit that each slot points at. Slots run
 * backwards, so the next one to meet is the last of the list.
 */
export function openPage(
  bytes: Uint8Array,
  isDenseLeaf: boolean,
): Omit<ParsedPage, 'cells'> & { scanner: Scanner; slots: number[] } {
  const [size, bitsAUnit] = isDenseLeaf ? [spec.DENSE_SLOT_SIZE, 1] : [spec.SLOT_SIZE, 8];
  const scanner = new Scanner(bytes, 0, 8 * bytes.length);
  const [level, slotCount, end] = [
    scanner.unsigned(1),
    scanner.unsigned(2),
    bitsAUnit * scanner.unsigned(size),
  ];
  const firstChild = level > 0 ? scanner.unsigned(4) : 0;
  const slotsAt = bytes.length - spec.CHECKSUM_SIZE - size * slotCount;
  if (end < scanner.at || end > 8 * slotsAt) throw new Malformed('its cells and slots overlap');
  const slotScanner = new Scanner(bytes, 8 * slotsAt, scanner.end);
  const slots = Array.from({ length: slotCount }, () => bitsAUnit * slotScanner.unsigned(size));
  scanner.end = end;
  return { scanner, slots, level, firstChild, rest: new Scanner(bytes, end, 8 * slotsAt) };
}

function parsePlainValue(scanner: Scanner): ParsedValue {
  const code = scanner.varint();
  const kind = code % spec.KINDS;
  if (code >= spec.INLINE_CODE)
    return { inline: { kind, bytes: scanner.bytes((code - spec.INLINE_CODE) >> 2) } };
  if (code >= spec.OVERFLOW_CODE)
    return {
      overflow: { kind, length: scanner.unsigned(4), page: scanner.unsigned(4), offset: scanner.unsigned(2) },
    };
  if (code > spec.REAL_CODE) throw new Malformed(`a value has the unknown code ${code}`);
  scanner.skip(8 * Math.min(code, 8));
  return {};
}

/** The lengths that start a leaf's cell or a delta guide's, of which `head` is the first byte. */
export function parseLengths(scanner: Scanner, head: number): number[] {
  let [shared, suffix] = [head >> 4, head & spec.NIBBLE_MAX];
  if (shared === spec.NIBBLE_MAX) shared += scanner.varint();
  if (suffix === spec.NIBBLE_MAX) suffix += scanner.varint();
  return [shared, suffix];
}

function parseDeltaGuides(scanner: Scanner): ParsedCell[] {
  const cells: ParsedCell[] = [];
  for (let previous: Uint8Array = new Uint8Array(0); scanner.at < scanner.end;) {
    const first = scanner.unsigned(1);
    const repeated = first === spec.REPEATED_MARK;
    const [shared, suffix] = parseLengths(scanner, repeated ? scanner.unsigned(1) : first);
    if (suffix === 0) throw new Malformed('a guide has no suffix');
    if (shared > previous.length) throw new Malformed('a guide shares bytes that it cannot');
    const added = scanner.bytes(suffix - Number(repeated));
    // A search in one pass would take such a guide to be above the key.
    if (shared < previous.length && (added.length === 0 || added[0] === previous[shared]))
      throw new Malformed('a guide shares fewer bytes than it could');
    cells.push({ key: (previous = joinBytes(previous.subarray(0, shared), added)), repeated });
  }
  return cells;
}

/** Any tree page but a dense leaf. A dense image has its own `parseValue`. */
export function parsePage(
  bytes: Uint8Array,
  header: Header,
  parseValue: (scanner: Scanner, key: Uint8Array) => ParsedValue = parsePlainValue,
): ParsedPage {
  const { scanner, slots, level, firstChild, rest } = openPage(bytes, false);
  if (level > 0 && header.guides === 'delta') {
    if (slots.length > 0) throw new Malformed('it has slots, which delta guides do not');
    return { level, firstChild, rest, cells: parseDeltaGuides(scanner) };
  }
  const isSortForm = header.version > 1 && level > 0 && header.guides === 'prefix';
  const hasValues = header.hasValues && (level === 0 || header.guides === 'word');
  const cells: ParsedCell[] = [];
  for (let previous = new Uint8Array(0); scanner.at < scanner.end;) {
    const slotted = slots.at(-1) === scanner.at;
    if (slotted) slots.pop();
    else if (level > 0) throw new Malformed('a guide has no slot');

    const head = level > 0 ? scanner.varint() : scanner.unsigned(1);
    const [shared, own] = level > 0 ? [0, head >> 1] : parseLengths(scanner, head);
    if (shared > (slotted ? 0 : previous.length)) throw new Malformed('a key shares bytes that it cannot');
    if (!isSortForm && shared + own > header.longestKey)
      throw new Malformed('a key is longer than the header allows');
    const start = scanner.skip(8 * own) / 8 - shared;
    const key = new Uint8Array(shared + own);
    for (let i = 0; i < key.length; i++) key[i] = i < shared ? previous[i] : bytes[start + i];
    const value = hasValues ? parseValue(scanner, key) : undefined;
    scanner.padding();
    cells.push({ key: (previous = key), repeated: level > 0 && head % 2 === 1, value });
  }
  if (slots.length > 0) throw new Malformed('a slot points at no cell');
  return { level, firstChild, rest, cells };
}
