/** Bytes that are appended, and need not fit in memory. */
export interface Spool {
  readonly size: number;
  append(bytes: Uint8Array, start: number, end: number): void;
  /** Copies the `length` bytes at `offset` to `target` at `at`. */
  read(offset: number, target: Uint8Array, at: number, length: number): void;
  /** Starts a pass over the bytes. Each call of the result copies the next `length` of them. */
  replay(): (target: Uint8Array, at: number, length: number) => void;
  /** Replaces bytes that it already has. */
  write(offset: number, bytes: Uint8Array): void;
  /** Many reads at once, which is far quicker: those from each `starts[i]` fill `target` from `bounds[i]` up to `bounds[i + 1]`. */
  gather(starts: Float64Array, bounds: Uint32Array, target: Uint8Array): void;
}
