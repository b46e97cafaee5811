/** Keeps recently used pages, in two generations so that a hit costs one look-up and no reordering. */
export class PageCache {
  private young: Map<number, Uint8Array> = new Map();
  private old: Map<number, Uint8Array> = new Map();
  private readonly generation: number;

  /** It never holds more than `capacity` pages. */
  constructor(capacity: number) {
    this.generation = Math.floor(capacity / 2);
  }

  get(number: number): Uint8Array | undefined {
    const page = this.young.get(number);
    if (page) return page;
    const aged = this.old.get(number);
    return aged && this.keep(number, aged);
  }

  keep(number: number, page: Uint8Array): Uint8Array {
    if (this.young.size >= this.generation) [this.old, this.young] = [this.young, new Map()];
    if (this.generation > 0) this.young.set(number, page);
    return page;
  }
}

export const DEFAULT_CACHE_BYTES = 8 << 20;
