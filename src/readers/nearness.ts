/** How near a key is to a word in spelling. The C reader has the same measures. */
import { foldCase } from '../format/fold.js';

export const MOST_EDITS = 2;
/**
 * The likelier an error, the less its edit costs: a swap of neighbours, then a letter that is doubled or left single,
 * then any other. Two of the cheapest cost more than one of the dearest, so a cost also tells the number of edits.
 */
const [SWAP_COST, DOUBLE_COST, EDIT_COST] = [4, 5, 6];
export const editsIn = (cost: number): number => Math.ceil(cost / EDIT_COST);

/**
 * Splits a sort form into characters, each the number that its bytes spell. A byte that starts none stands alone. It
 * stops after `most` of them.
 */
export function charactersOf(form: Uint8Array, end: number = form.length, most: number = end): number[] {
  const characters: number[] = [];
  for (let at = 0; at < end && characters.length < most;) {
    let character = form[at++];
    while (at < end && form[at] >> 6 === 2 && character >= 0xc0 && character < 2 ** 24)
      character = 256 * character + form[at++];
    characters.push(character);
  }
  return characters;
}

export function formOf(characters: number[]): Uint8Array {
  const bytes: number[] = [];
  for (const character of characters) {
    for (let shift = 24; shift >= 0; shift -= 8)
      if (character >>> shift > 0 || shift === 0) bytes.push((character >>> shift) & 0xff);
  }
  return Uint8Array.from(bytes);
}

/** The least cost of turning `word` from `i` on into `key` from `j` on, or Infinity if that takes over `most` edits. */
export function costFrom(word: number[], i: number, key: number[], j: number, most: number): number {
  if (Math.abs(word.length - i - (key.length - j)) > most) return Infinity;
  for (; i < word.length && j < key.length && word[i] === key[j]; i++) j++;
  const [inWord, inKey] = [i < word.length, j < key.length];
  if (!inWord && !inKey) return 0;
  if (most-- === 0) return Infinity;
  const isSwap =
    i + 1 < word.length && j + 1 < key.length && word[i] === key[j + 1] && word[i + 1] === key[j];
  return Math.min(
    inWord ? skipCost(word, i) + costFrom(word, i + 1, key, j, most) : Infinity,
    inKey ? skipCost(key, j) + costFrom(word, i, key, j + 1, most) : Infinity,
    inWord && inKey ? EDIT_COST + costFrom(word, i + 1, key, j + 1, most) : Infinity,
    isSwap ? SWAP_COST + costFrom(word, i + 2, key, j + 2, most) : Infinity,
  );
}

function skipCost(text: number[], at: number): number {
  return at > 0 && text[at] === text[at - 1] ? DOUBLE_COST : EDIT_COST;
}

/** A byte that differs in more than ASCII's case counts as this many that differ only in that. */
const OTHER_BYTE = 256;

/**
 * How far a stored key is from the word as it was typed, to choose among equal keys. It compares their bytes in one
 * pass, and where they differ it moves on in the one that has more left.
 */
export function unlikeness(key: Uint8Array, typed: Uint8Array): number {
  let sum = 0;
  for (let [i, j] = [0, 0]; i < key.length || j < typed.length;) {
    const isAlike = i < key.length && j < typed.length && foldCase(key[i]) === foldCase(typed[j]);
    const surplus = isAlike ? 0 : key.length - i - (typed.length - j);
    sum += isAlike ? Number(key[i] !== typed[j]) : OTHER_BYTE;
    if (surplus >= 0) i++;
    if (surplus <= 0) j++;
  }
  return sum;
}
