/** A longer typed array with the same contents. */
export function grown<T extends { length: number; set(from: T): void }>(
  old: T,
  length: number = 2 * old.length,
): T {
  const array = new (old.constructor as new (length: number) => T)(length);
  array.set(old);
  return array;
}

export function sum(numbers: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < numbers.length; i++) total += numbers[i];
  return total;
}
