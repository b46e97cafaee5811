/**
 * What lies between the header and the root.
 *
 *   version 1   symbols
 *   version 2   tables: modes and lengths | key parts | symbols | fold table | keys' tokens | values' tokens
 *               metadata: name 0 text 0 … | checksum
 */
import { corruptPage, LowtreeError } from '../errors.js';
import { joinBytes, putU16, putU32, u16, u32 } from './bytes.js';
import { crc32 } from './checksum.js';
import type { KeyPart } from './composite-key.js';
import { frontSize, type Header, HEADER_SIZE } from './header.js';
import { joinRanking, type Ranking, splitRanking } from './ranking.js';
import {
  AFFINITIES,
  CHECKSUM_SIZE,
  COLLATIONS,
  MAX_KEY_PARTS,
  MAX_LENGTH_ORDER,
  MAX_METADATA_BYTES,
  MAX_SYMBOL_LENGTH,
  SYMBOL_SIZE,
  VALUE_TYPES,
  type ValueType,
} from './spec.js';

export interface DenseTables {
  valueType: ValueType;
  /** The width of a reference's page. */
  pageBits: number;
  /** The order of the Golomb number that gives a coded value's bits. */
  lengthOrder: number;
  keyTokens: Uint8Array;
  valueTokens: Uint8Array;
}

export interface Tables {
  /** Empty unless the keys are composite. */
  parts: readonly KeyPart[];
  /** 0 where a value is a single one. */
  valueParts: number;
  symbols: Uint8Array;
  foldTable: Uint8Array;
  dense?: DenseTables;
  /** Only in an image with scores. It is stored at the end of the fold table. */
  ranking?: Ranking;
}

/** Facts about a whole image, by name: `title`, `author`, `licence`, `contentType` and others. */
export type Metadata = Record<string, string>;

const FOLD_LENGTH_AT = 6;
const KEY_TOKENS_LENGTH_AT = 8;
const VALUE_TOKENS_LENGTH_AT = 12;
const PARTS_AT = 16;
const PART_SIZE = 2;
const MAX_PAGE_BITS = 32;
const NOTHING = new Uint8Array(0);

/** The bytes that version 2's tables take besides the symbols, the fold table and the tokens. */
export function tablesOverhead(keyParts: number): number {
  return PARTS_AT + PART_SIZE * keyParts;
}

export function encodeTables(version: number, tables: Tables): Uint8Array {
  const { parts, valueParts, symbols, dense } = tables;
  if (version === 1) return symbols;
  const foldTable = joinRanking(tables.foldTable, tables.ranking);
  const head = new Uint8Array(PARTS_AT);
  head.set([Number(dense !== undefined), parts.length, valueParts]);
  putU16(head, FOLD_LENGTH_AT, foldTable.length);
  if (dense) {
    head.set([VALUE_TYPES.indexOf(dense.valueType), dense.pageBits, dense.lengthOrder], 3);
    putU32(head, KEY_TOKENS_LENGTH_AT, dense.keyTokens.length);
    putU32(head, VALUE_TOKENS_LENGTH_AT, dense.valueTokens.length);
  }
  const modes = parts.map((part) => [COLLATIONS.indexOf(part.collation), AFFINITIES.indexOf(part.affinity)]);
  const tokens = dense ? [dense.keyTokens, dense.valueTokens] : [];
  return joinBytes(head, ...modes, symbols, foldTable, ...tokens);
}

function requireSymbols(symbols: Uint8Array): Uint8Array {
  for (let at = 0; at < symbols.length; at += SYMBOL_SIZE) {
    if (symbols[at] < 1 || symbols[at] > MAX_SYMBOL_LENGTH)
      throw corruptPage(0, 'a symbol has an impossible length');
  }
  return symbols;
}

/** A copy of the tables, from the first bytes of an image. */
export function decodeTables(header: Header, front: Uint8Array): Tables {
  if (front.length < frontSize(header)) throw corruptPage(0, 'the image is truncated within its tables');
  const bytes = front.slice(HEADER_SIZE, HEADER_SIZE + header.tableBytes);
  if (crc32(bytes, bytes.length) !== header.tablesChecksum)
    throw corruptPage(0, "the tables' checksum is wrong");
  if (header.version === 1)
    return { parts: [], valueParts: 0, symbols: requireSymbols(bytes), foldTable: NOTHING };

  const [isDense, partCount, valueParts, valueType, pageBits, lengthOrder] = bytes;
  let at = PARTS_AT;
  const take = (length: number): Uint8Array => bytes.subarray(at, (at += length));
  const parts = Array.from({ length: partCount }, () => {
    const [collation, affinity] = take(PART_SIZE);
    return { collation: COLLATIONS[collation], affinity: AFFINITIES[affinity] };
  });
  const symbols = take(header.symbolCount * SYMBOL_SIZE);
  const foldTable = take(u16(bytes, FOLD_LENGTH_AT));
  const keyTokens = take(u32(bytes, KEY_TOKENS_LENGTH_AT));
  const valueTokens = take(u32(bytes, VALUE_TOKENS_LENGTH_AT));
  const isValid =
    at === bytes.length &&
    isDense <= 1 &&
    partCount <= MAX_KEY_PARTS &&
    partCount > 0 === (header.keyType === 'composite') &&
    parts.every(({ collation, affinity }) => collation && affinity) &&
    (valueParts === 0 || header.hasValues) &&
    valueType < VALUE_TYPES.length &&
    pageBits <= MAX_PAGE_BITS &&
    lengthOrder <= MAX_LENGTH_ORDER &&
    (isDense ? symbols.length : keyTokens.length + valueTokens.length) === 0;
  if (!isValid) throw corruptPage(0, "the tables' fields contradict each other");
  const dense = isDense
    ? { valueType: VALUE_TYPES[valueType], pageBits, lengthOrder, keyTokens, valueTokens }
    : undefined;
  return { parts, valueParts, symbols: requireSymbols(symbols), ...splitRanking(foldTable, header), dense };
}

export function encodeMetadata(metadata: Metadata): Uint8Array {
  const texts = Object.entries(metadata).sort(([a], [b]) => (a < b ? -1 : 1));
  if (texts.length === 0) return NOTHING;
  const text = texts.flat().map((one) => `${one.replaceAll('\0', '\ufffd')}\0`);
  const bytes = joinBytes(new TextEncoder().encode(text.join('')), new Uint8Array(CHECKSUM_SIZE));
  if (bytes.length > MAX_METADATA_BYTES) {
    const what = "a dictionary's title, description and the like";
    throw new LowtreeError(
      'limit',
      `${what} take ${bytes.length} bytes, over the limit of ${MAX_METADATA_BYTES}`,
    );
  }
  putU32(bytes, bytes.length - CHECKSUM_SIZE, crc32(bytes, bytes.length - CHECKSUM_SIZE));
  return bytes;
}

export function decodeMetadata(header: Header, front: Uint8Array): Metadata {
  const bytes = front.subarray(HEADER_SIZE + header.tableBytes, frontSize(header));
  if (header.metadataBytes === 0) return {};
  const length = bytes.length - CHECKSUM_SIZE;
  if (length < 0 || crc32(bytes, length) !== u32(bytes, length))
    throw corruptPage(0, "the metadata's checksum is wrong");
  const texts = new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes.subarray(0, length)).split('\0');
  if (texts.pop() !== '' || texts.length % 2 !== 0) throw corruptPage(0, 'the metadata is malformed');
  return Object.fromEntries(texts.flatMap((name, i) => (i % 2 === 0 ? [[name, texts[i + 1]]] : [])));
}
