/** Memory that has done its work, to be used again: touching new memory takes longer than most passes over it do. */

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (length: number): T;
  new (buffer: ArrayBuffer, offset: number, length: number): T;
}

const ALIGNMENT = 8;

export class Scrap {
  private readonly pieces: { buffer: ArrayBuffer; start: number; end: number }[] = [];

  /** The array must start its buffer. */
  add({ buffer, byteLength }: ArrayBufferView): void {
    this.pieces.push({ buffer: buffer as ArrayBuffer, start: 0, end: byteLength });
  }

  /** An array whose elements may hold anything. */
  take<T>(Type: ArrayType<T>, length: number): T {
    const size = length * Type.BYTES_PER_ELEMENT;
    const piece = this.pieces.find(({ start, end }) => end - start >= size);
    if (!piece) return new Type(length);
    const { buffer, start } = piece;
    piece.start += Math.ceil(size / ALIGNMENT) * ALIGNMENT;
    return new Type(buffer, start, length);
  }
}
