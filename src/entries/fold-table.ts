/** Makes an image's fold table from the platform's Unicode data, for the characters that matter to its keys. */
import { joinBytes, putU16, putU24 } from '../format/bytes.js';
import {
  CODE_POINT_BITS,
  FOLD_KINDS,
  LONG_ITEM,
  MAX_CODE_POINT,
  MOST_IN_RANGE,
  MOST_REPEATED,
  RANGE_SIZE,
  RANGES_AT,
  REPEAT_BASE,
  UNCHANGED_ITEM,
} from '../format/fold.js';
import { KeyOrder } from '../format/key-order.js';
import { allChanges, combiningClass, commonlyTypedWith, foldCharacter, inEachCase } from './unicode.js';

/** A reader walks a list's items from its start. */
const MOST_ITEMS = 32;
/** A run that is shifted or dropped gets a range of its own once its items would take more than two ranges. */
const RUN_BYTES = 2 * RANGE_SIZE + 3;
/** Code points that differ only in this many low bits count as one script. */
const SCRIPT_BITS = 8;

interface Range {
  kind: number;
  first: number;
  count: number;
  /** The class of a mark, or the bytes that the argument points to, item by item. */
  argument: number | Item[];
}

interface Item {
  bytes: number[];
  /** How many characters in a row it serves. */
  count: number;
}

/** The characters that each table was made for. */
const madeFor = new WeakMap<Uint8Array, number[]>();

/**
 * What each character becomes, if leaving it as it is could change how a query compares with a key: some character
 * of the keys lies between it and its fold. So a bound falls in its place even if no key has its letters. Scripts
 * that the keys do not use are left out, and so in a small table are rare characters that no key has.
 */
function chooseFolds(
  characters: number[],
  isSmall: boolean,
): { folds: Map<number, number[]>; results: Set<number> } {
  const results = new Set<number>(Array.from({ length: 0x80 }, (_, code) => code));
  for (const code of characters) for (const result of foldCharacter(code)) results.add(result);
  const used = new Uint8Array(MAX_CODE_POINT + 1);
  for (const code of results) used[code] = 1;
  const usedBetween = (a: number, b: number): boolean =>
    used.subarray(Math.min(a, b), Math.max(a, b) + 1).includes(1);
  const scripts = new Set([...results].map((code) => code >> SCRIPT_BITS));

  const inKeys = new Set(characters.flatMap(inEachCase));
  const isCommonlyTyped = commonlyTypedWith(results);

  const folds = new Map<number, number[]>();
  for (const [code, folded] of allChanges()) {
    const [start] = folded;
    if (isSmall && !inKeys.has(code) && !isCommonlyTyped(code, start, scripts.has(code >> SCRIPT_BITS)))
      continue;
    if (start === undefined || (scripts.has(start >> SCRIPT_BITS) && usedBetween(code, start)))
      folds.set(code, folded);
  }
  for (const folded of folds.values()) for (const result of folded) results.add(result);
  return { folds, results };
}

function item(folded: number[] | undefined): number[] {
  if (!folded) return [UNCHANGED_ITEM];
  if (folded.length === 1 && folded[0] < LONG_ITEM) return folded;
  const bytes = new TextEncoder().encode(String.fromCodePoint(...folded));
  return [LONG_ITEM + bytes.length, ...bytes];
}

/** The range that starts at `first` and needs no list, if it is worth having. */
function runAt(folds: Map<number, number[]>, first: number): Range | undefined {
  const folded = folds.get(first)!;
  const continues = (next: number[] | undefined, step: number): boolean =>
    next?.length === folded.length && (next.length === 0 || next[0] === folded[0] + step);
  if (folded.length > 1) return undefined;
  let count = 1;
  while (count < MOST_IN_RANGE && continues(folds.get(first + count), count)) count++;
  if (count * item(folded).length < RUN_BYTES) return undefined;
  if (folded.length === 0) return { kind: FOLD_KINDS.dropped, first, count, argument: 0 };
  const target = new Uint8Array(3);
  putU24(target, 0, folded[0]);
  return { kind: FOLD_KINDS.shifted, first, count, argument: [{ bytes: [...target], count: 1 }] };
}

/** Adds `count` characters with this item to a list. One item serves at most `mostRepeated`. */
function append(items: Item[], bytes: number[], count: number, mostRepeated: number): void {
  for (; count > 0; count--) {
    const last = items.at(-1);
    if (last && last.count < mostRepeated && String(last.bytes) === String(bytes)) last.count++;
    else items.push({ bytes, count: 1 });
  }
}

function rangesOf(folds: Map<number, number[]>, classes: Map<number, number>, mostRepeated: number): Range[] {
  const ranges: Range[] = [];
  for (const code of [...folds.keys(), ...classes.keys()].sort((a, b) => a - b)) {
    const last = ranges.at(-1);
    const gap = last ? code - last.first - last.count : Infinity;
    if (gap < 0) continue;
    const own = classes.get(code);
    if (own !== undefined) {
      if (gap === 0 && last!.kind === FOLD_KINDS.mark && last!.argument === own) last!.count++;
      else ranges.push({ kind: FOLD_KINDS.mark, first: code, count: 1, argument: own });
      continue;
    }
    const run = runAt(folds, code);
    const items = last?.kind === FOLD_KINDS.listed ? (last.argument as Item[]) : undefined;
    // A list takes in the unchanged characters before this one where that costs less than a new range.
    const gapItems = Math.ceil(gap / mostRepeated);
    const isNear = Math.min(gap, 2 * gapItems) < RANGE_SIZE && code - last!.first < MOST_IN_RANGE;
    if (!run && items && isNear && items.length + gapItems < MOST_ITEMS) {
      append(items, [UNCHANGED_ITEM], gap, mostRepeated);
      append(items, item(folds.get(code)), 1, mostRepeated);
      last!.count += gap + 1;
    } else {
      const argument = [{ bytes: item(folds.get(code)), count: 1 }];
      ranges.push(run ?? { kind: FOLD_KINDS.listed, first: code, count: 1, argument });
    }
  }
  return ranges;
}

function encodeRanges(ranges: Range[]): Uint8Array {
  const head = new Uint8Array(RANGES_AT + ranges.length * RANGE_SIZE);
  // A character for each byte. Many lists and targets occur within others, as in the alphabets of mathematics.
  let pool = '';
  const placeOf = (items: Item[]): number => {
    const list = items.flatMap(({ bytes, count }) => (count > 1 ? [REPEAT_BASE + count, ...bytes] : bytes));
    const text = String.fromCharCode(...list);
    if (!pool.includes(text)) pool += text;
    return head.length + pool.indexOf(text);
  };
  putU16(head, 0, ranges.length);
  ranges.forEach(({ kind, first, count, argument }, i) => {
    const at = RANGES_AT + i * RANGE_SIZE;
    putU24(head, at, first | (kind << CODE_POINT_BITS));
    head[at + 3] = count - 1;
    putU16(head, at + 4, typeof argument === 'number' ? argument : placeOf(argument));
  });
  return joinBytes(
    head,
    Array.from(pool, (byte) => byte.charCodeAt(0)),
  );
}

/** The table for keys in which these characters, besides ASCII, occur. A small one needs format 3. */
export function makeFoldTable(characters: number[], isSmall: boolean = false): Uint8Array {
  const { folds, results } = chooseFolds(characters, isSmall);
  const classes = new Map<number, number>();
  for (const code of results) if (combiningClass(code) > 0) classes.set(code, combiningClass(code));
  const table = encodeRanges(rangesOf(folds, classes, isSmall ? MOST_REPEATED : 1));
  madeFor.set(table, characters);
  return table;
}

/** The order of the same keys, with a small table. Their sort forms stay as they are. */
export function withSmallFoldTable(order: KeyOrder): KeyOrder {
  const characters = madeFor.get(order.foldTable);
  return characters
    ? new KeyOrder(order.keyType, order.collation, order.parts, makeFoldTable(characters, true))
    : order;
}
