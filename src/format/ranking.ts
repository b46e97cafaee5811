/**
 * What an image with scores adds. A lookup reads none of it.
 *
 *   ranking header   order | low bytes | decimals | has integers | list levels | list root | first list | base | mark
 *   score            Golomb code | low bytes, unless the code is SKIPPED or NULL_SCORE
 *   list             2 × shortest + goes on | for each key: leaf cell, score, zeros up to a whole byte
 */
import { corruptPage } from '../errors.js';
import type { BitReader } from './bits.js';
import { dataView, joinBytes, sharedLength } from './bytes.js';
import { MAX_INTEGER, MIN_INTEGER } from './datum.js';
import { RANGES_AT } from './fold.js';
import type { Header } from './header.js';
import { MAX_LEVELS } from './spec.js';

/** A list answers a request for up to this many keys. */
export const LIST_LENGTH = 10;
/** A prefix whose keys may lie in more leaves than this has a list. */
export const MOST_UNLISTED_LEAVES = 2;

/** The code of an entry whose spelling an earlier entry has. */
export const SKIPPED = 0;
export const NULL_SCORE = 1;
export const FIRST_NUMBER = 2;
/** With codes of about 2^29 at most, this keeps a Golomb number within its 31 bits. */
export const MAX_SCORE_ORDER = 29;
const MAX_LOW_BYTES = 8;
export const MAX_DECIMALS = 15;
/** In place of a number of decimals. */
export const DOUBLES = 255;
/** The bytes of a double that are not in its code, and those that make it up to any integer. */
export const DOUBLE_LOW_BYTES = 6;
export const REMAINDER_BYTES = 2;

const RANKING_SIZE = 32;
const [LEVELS_AT, ROOT_AT, FIRST_LIST_AT, BASE_AT, MARK_AT] = [4, 8, 12, 16, 24];
const MARK = Uint8Array.from('ranking\0', (letter) => letter.charCodeAt(0));

/** An integer is a bigint, and a real a number. */
export type Score = bigint | number | null;
/** A score's code and low bytes as one number, which is greater for a greater score. */
export type Rank = bigint | number;

export interface ScoreCoding {
  order: number;
  lowBytes: number;
  decimals: number;
  /** Whether a score with no fraction is an integer. */
  hasIntegers: boolean;
  base: bigint;
}

/** Where the tree of lists is. Its levels and root are 0 if there are no lists. */
export interface ListPages {
  listLevels: number;
  listRoot: number;
  firstList: number;
}

export type Ranking = ScoreCoding & ListPages;

export const NO_LISTS: ListPages = { listLevels: 0, listRoot: 0, firstList: 0 };

/** The fold table as it is stored: with the ranking header at its end, if there is one. */
export function joinRanking(foldTable: Uint8Array, ranking: Ranking | undefined): Uint8Array {
  if (!ranking) return foldTable;
  const bytes = new Uint8Array(RANKING_SIZE);
  const view = dataView(bytes);
  bytes.set([ranking.order, ranking.lowBytes, ranking.decimals, Number(ranking.hasIntegers)]);
  view.setUint32(LEVELS_AT, ranking.listLevels, true);
  view.setUint32(ROOT_AT, ranking.listRoot, true);
  view.setUint32(FIRST_LIST_AT, ranking.firstList, true);
  view.setBigInt64(BASE_AT, ranking.base, true);
  bytes.set(MARK, MARK_AT);
  return joinBytes(foldTable.length > 0 ? foldTable : new Uint8Array(RANGES_AT), bytes);
}

/** The length of a fold table with a ranking header. */
export function lengthWithRanking(foldTable: Uint8Array): number {
  return Math.max(foldTable.length, RANGES_AT) + RANKING_SIZE;
}

function arePlaced({ listLevels, listRoot, firstList }: ListPages, header: Header): boolean {
  if (listLevels === 0) return listRoot === 0 && firstList === header.pages;
  const isInterior = listRoot > header.rootPage && listRoot < header.firstLeaf;
  return (
    listLevels <= MAX_LEVELS &&
    firstList >= header.firstOverflow &&
    firstList < header.pages &&
    (listLevels > 1 ? isInterior : listRoot === firstList)
  );
}

/** Undoes `joinRanking`. */
export function splitRanking(
  stored: Uint8Array,
  header: Header,
): { foldTable: Uint8Array; ranking?: Ranking } {
  const start = stored.length - RANKING_SIZE;
  if (start < RANGES_AT || sharedLength(stored.subarray(start + MARK_AT), MARK) < MARK.length)
    return { foldTable: stored };
  const [order, lowBytes, decimals, hasIntegers] = stored.subarray(start);
  const view = dataView(stored.subarray(start));
  const ranking = {
    ...{ order, lowBytes, decimals, hasIntegers: hasIntegers === 1 },
    listLevels: view.getUint32(LEVELS_AT, true),
    listRoot: view.getUint32(ROOT_AT, true),
    firstList: view.getUint32(FIRST_LIST_AT, true),
    base: view.getBigInt64(BASE_AT, true),
  };
  const hasWidth =
    decimals === DOUBLES
      ? lowBytes === DOUBLE_LOW_BYTES || lowBytes === DOUBLE_LOW_BYTES + REMAINDER_BYTES
      : decimals <= MAX_DECIMALS && lowBytes <= MAX_LOW_BYTES;
  if (order > MAX_SCORE_ORDER || !hasWidth || hasIntegers > 1 || !arePlaced(ranking, header))
    throw corruptPage(0, "the ranking header's fields contradict each other");
  return { foldTable: stored.subarray(0, start), ranking };
}

/** The page after the interior pages of the entries' tree. */
export function interiorEnd({ firstLeaf }: Header, lists: ListPages | undefined): number {
  return lists && lists.listLevels > 1 ? lists.listRoot : firstLeaf;
}

/** The tree of lists as an image of its own: format 1, with blobs for keys, and no tables. */
export function listHeader(header: Header, { listLevels, listRoot, firstList }: ListPages): Header {
  return {
    ...header,
    ...{
      version: 1,
      guides: 'prefix',
      collation: 'binary',
      keyType: 'blob',
      affinity: 'none',
      hasValues: true,
    },
    ...{ levels: listLevels, rootPage: listRoot, firstLeaf: firstList, firstOverflow: header.pages },
    ...{ symbolCount: 0, tableBytes: 0, tablesChecksum: 0, metadataBytes: 0 },
  };
}

/** Infinity if the code is malformed. */
export function readRank(bits: BitReader, { order, lowBytes }: ScoreCoding): Rank {
  const code = bits.golomb(order);
  if (code < FIRST_NUMBER || lowBytes === 0 || code === Infinity) return code;
  let rank = BigInt(code);
  for (let i = 0; i < lowBytes; i++) rank = (rank << 8n) | BigInt(bits.read(8));
  return rank;
}

const scratch = new DataView(new ArrayBuffer(8));
const SIGN = 1n << 63n;

export function scoreOf(rank: Rank, { lowBytes, decimals, hasIntegers, base }: ScoreCoding): Score {
  if (rank < FIRST_NUMBER) return null;
  const number = ((base - BigInt(FIRST_NUMBER)) << BigInt(8 * lowBytes)) + BigInt(rank);
  if (decimals === 0 && hasIntegers) return number;
  let [real, remainder] = [Number(number) / Number(`1e${decimals}`), 0n];
  if (decimals === DOUBLES) {
    const remainderBits = 8 * (lowBytes - DOUBLE_LOW_BYTES);
    const sortable = number >> BigInt(remainderBits);
    scratch.setBigUint64(0, sortable & SIGN ? sortable ^ SIGN : ~sortable);
    [real, remainder] = [scratch.getFloat64(0), BigInt.asUintN(remainderBits, number)];
  }
  const isInteger = hasIntegers && Number.isInteger(real) && real >= MIN_INTEGER && real <= MAX_INTEGER;
  return isInteger ? BigInt(real) + remainder : real;
}
