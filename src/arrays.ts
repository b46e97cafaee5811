/** A longer typed array with the same contents. */
export function grown<T extends { length: number; set(from: T): void }>(
  old: T,
  length: number = 2 * old.length,
): T {
  const array = new (old.constructor as new (length: number) => T)(length);
  array.set(old);
  return array;
}

/** One length or size for each entry. Most sets of keys need only a byte for each. */
export type Lengths = Uint8Array | Uint16Array;

/** Room for `count` numbers, none of which is above `most`. */
export function newLengths(count: number, most: number = 0xffff): Lengths {
  return most <= 0xff ? new Uint8Array(count) : new Uint16Array(count);
}

export function sum(numbers: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < numbers.length; i++) total += numbers[i];
  return total;
}
