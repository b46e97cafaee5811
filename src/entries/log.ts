/** Bytes that are appended, and need not fit in memory. */
export interface Log {
  readonly size: number;
  append(bytes: Uint8Array, start: number, end: number): void;
  /** Copies the `length` bytes at `offset` to `target` at `at`. */
  read(offset: number, target: Uint8Array, at: number, length: number): void;
}
