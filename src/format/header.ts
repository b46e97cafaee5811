/**
 * The first bytes of an image:
 *
 *   0 magic | 8 version and modes, a byte each | 16 sizes and page numbers, 32 bits each | 60 checksum
 */
import { badInput, corruptPage, LowtreeError } from '../errors.js';
import { putU32, u32 } from './bytes.js';
import { crc32 } from './checksum.js';
import {
  AFFINITIES,
  type Affinity,
  type Collation,
  COLLATIONS,
  FORMAT_VERSION,
  GUIDES,
  type Guides,
  KEY_TYPES,
  type KeyType,
  MAX_LEVELS,
  MAX_PAGE_SIZE,
  MAX_METADATA_BYTES,
  MAX_TABLE_BYTES,
  MIN_PAGE_SIZE,
  SYMBOL_SIZE,
} from './spec.js';

export const HEADER_SIZE = 64;
const MAGIC = Uint8Array.from('lowtree\0', (letter) => letter.charCodeAt(0));
const VERSION_AT = 8;
const NUMBERS_AT = 16;
const CHECKSUM_AT = 60;
const NUMBERS = [
  'pageSize',
  'rootPage',
  'firstLeaf',
  'firstOverflow',
  'pages',
  'entries',
  'longestKey',
  'id',
  'tablesChecksum',
  'tableBytes',
  'metadataBytes',
] as const;

export interface Header extends Record<(typeof NUMBERS)[number], number> {
  version: number;
  guides: Guides;
  collation: Collation;
  keyType: KeyType;
  affinity: Affinity;
  hasValues: boolean;
  levels: number;
  symbolCount: number;
}

/** The bytes before the root: the header, the tables and the metadata. */
export function frontSize(sizes: Pick<Header, 'tableBytes' | 'metadataBytes'>): number {
  return HEADER_SIZE + sizes.tableBytes + sizes.metadataBytes;
}

export function encodeHeader(header: Header): Uint8Array {
  const bytes = new Uint8Array(HEADER_SIZE);
  // Version 1 has no table but the symbols, whose number says enough.
  if (header.version === 1) header = { ...header, tableBytes: 0 };
  bytes.set(MAGIC);
  bytes.set(
    [
      header.version,
      GUIDES.indexOf(header.guides),
      COLLATIONS.indexOf(header.collation),
      KEY_TYPES.indexOf(header.keyType),
      AFFINITIES.indexOf(header.affinity),
      Number(header.hasValues),
      header.levels,
      header.symbolCount,
    ],
    VERSION_AT,
  );
  NUMBERS.forEach((name, i) => putU32(bytes, NUMBERS_AT + 4 * i, header[name]));
  putU32(bytes, CHECKSUM_AT, crc32(bytes, CHECKSUM_AT));
  return bytes;
}

/** True also of an image cut short or with one wrong byte in its magic, so that those are called damaged. */
export function looksLikeImage(bytes: Uint8Array): boolean {
  const wrong = MAGIC.filter((byte, i) => i < bytes.length && bytes[i] !== byte).length;
  return bytes.length >= MAGIC.length ? wrong <= 1 : bytes.length > 0 && wrong === 0;
}

export function newerVersion(what: string, version: number, known: number): string {
  return `${what} has format version ${version}, but this lowtree reads up to ${known}; upgrade lowtree`;
}

export function decodeHeader(bytes: Uint8Array): Header {
  if (!looksLikeImage(bytes)) throw badInput('this is not a lowtree image');
  if (bytes.length < HEADER_SIZE) throw corruptPage(0, 'the image is truncated within its header');
  const [version, guides, collation, keyType, affinity, hasValues, levels, symbolCount] =
    bytes.subarray(VERSION_AT);
  const newer = version > FORMAT_VERSION ? newerVersion('the image', version, FORMAT_VERSION) : undefined;
  if (u32(bytes, CHECKSUM_AT) !== crc32(bytes, CHECKSUM_AT)) {
    throw corruptPage(0, `the header's checksum is wrong${newer ? `, unless ${newer}` : ''}`);
  }
  if (newer) throw new LowtreeError('newer-version', newer);

  const header = {
    version,
    guides: GUIDES[guides],
    collation: COLLATIONS[collation],
    keyType: KEY_TYPES[keyType],
    affinity: AFFINITIES[affinity],
    hasValues: hasValues === 1,
    levels,
    symbolCount,
    ...Object.fromEntries(NUMBERS.map((name, i) => [name, u32(bytes, NUMBERS_AT + 4 * i)])),
  } as Header;
  if (version === 1) Object.assign(header, { tableBytes: symbolCount * SYMBOL_SIZE, metadataBytes: 0 });
  const { pageSize, rootPage, firstLeaf, firstOverflow, pages } = header;
  const isValid =
    MAGIC.every((byte, i) => bytes[i] === byte) &&
    version > 0 &&
    (version > 1 || (header.collation !== 'unicode' && header.keyType !== 'composite')) &&
    (version > 2 || header.guides !== 'delta') &&
    header.tableBytes <= MAX_TABLE_BYTES &&
    header.metadataBytes <= MAX_METADATA_BYTES &&
    hasValues <= 1 &&
    !Object.values(header).includes(undefined) &&
    pageSize >= MIN_PAGE_SIZE &&
    pageSize <= MAX_PAGE_SIZE &&
    header.longestKey < pageSize &&
    levels >= 1 &&
    levels <= MAX_LEVELS &&
    rootPage === Math.ceil(frontSize(header) / pageSize) &&
    (levels === 1 ? firstLeaf === rootPage : firstLeaf > rootPage) &&
    firstOverflow > firstLeaf &&
    pages >= firstOverflow;
  if (!isValid) throw corruptPage(0, "the header's fields contradict each other");
  return header;
}

/** What is wrong with an image of `size` bytes, if anything. A longer one may be a padded flash partition. */
export function truncation({ pages, pageSize }: Header, size: number): LowtreeError | undefined {
  const expected = pages * pageSize;
  if (size >= expected) return undefined;
  return corruptPage(Math.floor(size / pageSize), `the image is truncated: ${size} bytes of ${expected}`);
}
