/** The checker's decoder of tree pages: slow, strict, and written from the specification apart from the reader. */
import type { Header } from '../format/header.js';
import {
  BLOB_KIND,
  CHECKSUM_SIZE,
  CODED_KIND,
  INLINE_CODE,
  KINDS,
  MAX_VARINT_SIZE,
  NIBBLE_MAX,
  REAL_CODE,
  SLOT_SIZE,
  SPILLED_CODE,
  type ValueType,
} from '../format/spec.js';

export class Malformed extends Error {}

/** A value as its cell has it. Only one of the fields is there, and none for NULL and numbers. */
export interface ParsedValue {
  plain?: { bytes: Uint8Array; isBlob: boolean };
  compressed?: { bytes: Uint8Array; isBlob: boolean };
  spill?: { kind: number; length: number; page: number; offset: number };
  /** In a dense image. */
  reference?: { type: ValueType; page: number; offset: number; units: number };
}

export interface ParsedCell {
  key: Uint8Array;
  repeated: boolean;
  /** Absent where the cell has none of its own. */
  value?: ParsedValue;
}

export interface ParsedPage {
  level: number;
  firstChild: number;
  cells: ParsedCell[];
}

/** Parses a guide word's value from `at` of a dense image's page, and says where it ends. */
export type DenseValueParser = (
  bytes: Uint8Array,
  at: number,
  end: number,
  key: Uint8Array,
) => [ParsedValue, number];

class Scanner {
  constructor(
    readonly bytes: Uint8Array,
    public at: number,
    public end: number,
  ) {}

  /** Returns where the skipped bytes start. */
  skip(length: number): number {
    if (this.at + length > this.end) throw new Malformed('a cell runs past the end of the cells');
    return (this.at += length) - length;
  }

  fixed(length: number): number {
    let value = 0;
    for (let start = this.skip(length), i = length - 1; i >= 0; i--)
      value = value * 256 + this.bytes[start + i];
    return value;
  }

  varint(): number {
    for (let i = 0, value = 0; i < MAX_VARINT_SIZE; i++) {
      const byte = this.fixed(1);
      value += (byte & 0x7f) << (7 * i);
      if (byte < 0x80 && (byte > 0 || i === 0)) return value;
      if (byte === 0) break;
    }
    throw new Malformed('a varint is too long');
  }
}

function parseValue(scanner: Scanner): ParsedValue {
  const code = scanner.varint();
  const kind = code % KINDS;
  if (code >= INLINE_CODE) {
    const bytes = scanner.bytes.subarray(scanner.skip((code - INLINE_CODE - kind) / KINDS), scanner.at);
    const inline = { bytes, isBlob: (kind & BLOB_KIND) !== 0 };
    return kind & CODED_KIND ? { compressed: inline } : { plain: inline };
  }
  if (code >= SPILLED_CODE)
    return { spill: { kind, length: scanner.fixed(4), page: scanner.fixed(4), offset: scanner.fixed(2) } };
  if (code > REAL_CODE) throw new Malformed(`a value has the unknown code ${code}`);
  scanner.skip(Math.min(code, 8));
  return {};
}

/** Any tree page but a dense leaf. */
export function parsePage(bytes: Uint8Array, header: Header, parseDense?: DenseValueParser): ParsedPage {
  const scanner = new Scanner(bytes, 0, bytes.length);
  const [level, slotCount, end] = [scanner.fixed(1), scanner.fixed(2), scanner.fixed(2)];
  const firstChild = level > 0 ? scanner.fixed(4) : 0;
  const slotsAt = bytes.length - CHECKSUM_SIZE - SLOT_SIZE * slotCount;
  if (end < scanner.at || end > slotsAt) throw new Malformed('its cells and slots overlap');
  if (bytes.subarray(end, slotsAt).some((byte) => byte !== 0))
    throw new Malformed('its free space is not zero');
  const slotScanner = new Scanner(bytes, slotsAt, bytes.length);
  // Slots run backwards, so the next one to meet is the last of this list.
  const slots = Array.from({ length: slotCount }, () => slotScanner.fixed(SLOT_SIZE));

  const cells: ParsedCell[] = [];
  let previous = new Uint8Array(0);
  for (scanner.end = end; scanner.at < end;) {
    const slotted = slots.at(-1) === scanner.at;
    if (slotted) slots.pop();
    else if (level > 0) throw new Malformed('a guide has no slot');

    const head = level > 0 ? scanner.varint() : scanner.fixed(1);
    let [shared, own] = level > 0 ? [0, head >> 1] : [head >> 4, head & NIBBLE_MAX];
    if (level === 0 && shared === NIBBLE_MAX) shared += scanner.varint();
    if (level === 0 && own === NIBBLE_MAX) own += scanner.varint();
    if (shared > (slotted ? 0 : previous.length)) throw new Malformed('a key shares bytes that it cannot');
    const isSortForm = header.version > 1 && level > 0 && header.guides === 'prefix';
    if (shared + own > (isSortForm ? end : header.longestKey))
      throw new Malformed('a key is longer than the header allows');
    const key = new Uint8Array(shared + own);
    for (let i = 0, start = scanner.skip(own) - shared; i < key.length; i++)
      key[i] = i < shared ? previous[i] : bytes[start + i];

    const cell: ParsedCell = { key: (previous = key), repeated: level > 0 && head % 2 === 1 };
    if (header.hasValues && (level === 0 || header.guides === 'word')) {
      if (parseDense) [cell.value, scanner.at] = parseDense(bytes, scanner.at, end, key);
      else cell.value = parseValue(scanner);
    }
    cells.push(cell);
  }
  if (slots.length > 0) throw new Malformed('a slot points at no cell');
  return { level, firstChild, cells };
}
