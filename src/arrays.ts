/** A longer typed array with the same contents. */
export function grown<T extends { length: number; set(from: T): void }>(
  old: T,
  length: number = 2 * old.length,
): T {
  const array = new (old.constructor as new (length: number) => T)(length);
  array.set(old);
  return array;
}
