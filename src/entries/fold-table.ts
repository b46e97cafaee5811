/** Makes an image's fold table from the platform's Unicode data, for the characters that matter to its keys. */
import { joinBytes, putU16, putU24 } from '../format/bytes.js';
import {
  CODE_POINT_BITS,
  FOLD_KINDS,
  LONG_ITEM,
  MAX_CODE_POINT,
  MOST_IN_RANGE,
  RANGE_SIZE,
  RANGES_AT,
  UNCHANGED_ITEM,
} from '../format/fold.js';
import { allChanges, combiningClass, foldCharacter } from './unicode.js';

/** A reader walks a list from its start. */
const MOST_IN_LIST = 32;
/** A list bridges this many unchanged characters for less than a new range costs. */
const WIDEST_GAP = RANGE_SIZE - 1;
/** A run that is shifted or dropped gets a range of its own once its items would take more than two ranges. */
const RUN_BYTES = 2 * RANGE_SIZE + 3;
/** Code points that differ only in this many low bits count as one script. */
const SCRIPT_BITS = 8;

interface Range {
  kind: number;
  first: number;
  count: number;
  /** The class of a mark, or the bytes that the argument points to. */
  argument: number | number[];
}

/**
 * What each character becomes, if leaving it as it is could change how a query compares with a key: some character
 * of the keys lies between it and its fold. So a bound falls in its place even if no key has its letters. Scripts
 * that the keys do not use are left out.
 */
function chooseFolds(characters: Iterable<number>): { folds: Map<number, number[]>; results: Set<number> } {
  const results = new Set<number>(Array.from({ length: 0x80 }, (_, code) => code));
  for (const code of characters) for (const result of foldCharacter(code)) results.add(result);
  const used = new Uint8Array(MAX_CODE_POINT + 1);
  for (const code of results) used[code] = 1;
  const usedBetween = (a: number, b: number): boolean =>
    used.subarray(Math.min(a, b), Math.max(a, b) + 1).includes(1);
  const scripts = new Set([...results].map((code) => code >> SCRIPT_BITS));

  const folds = new Map<number, number[]>();
  for (const [code, folded] of allChanges()) {
    const [start] = folded;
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
  return { kind: FOLD_KINDS.shifted, first, count, argument: [...target] };
}

function rangesOf(folds: Map<number, number[]>, classes: Map<number, number>): Range[] {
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
    if (!run && last?.kind === FOLD_KINDS.listed && gap <= WIDEST_GAP && last.count + gap < MOST_IN_LIST) {
      while (last.first + last.count <= code)
        (last.argument as number[]).push(...item(folds.get(last.first + last.count++)));
    } else {
      ranges.push(
        run ?? { kind: FOLD_KINDS.listed, first: code, count: 1, argument: [...item(folds.get(code))] },
      );
    }
  }
  return ranges;
}

/** The table for keys in which these characters, besides ASCII, occur. */
export function makeFoldTable(characters: Iterable<number>): Uint8Array {
  const { folds, results } = chooseFolds(characters);
  const classes = new Map<number, number>();
  for (const code of results) if (combiningClass(code) > 0) classes.set(code, combiningClass(code));
  const ranges = rangesOf(folds, classes);

  const head = new Uint8Array(RANGES_AT + ranges.length * RANGE_SIZE);
  // A character for each byte. Many lists and targets occur within others, as in the alphabets of mathematics.
  let pool = '';
  const placeOf = (bytes: number[]): number => {
    const text = String.fromCharCode(...bytes);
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
