/** Page numbers of a new file, which skip the lock page and, under auto_vacuum, the pointer maps. */
import type { Geometry } from '../file/geometry.js';
import { putBe32 } from '../file/integers.js';

/** What a pointer map says that a page is. */
export const ROLE = { root: 1, firstOverflow: 3, laterOverflow: 4, child: 5 } as const;
const MAP_ENTRY_SIZE = 5;
const FIRST_MAP = 2;

export class PageMap {
  /** Each map is followed by the pages that it describes. */
  private readonly period: number;
  private readonly maps: Map<number, Uint8Array> = new Map();

  constructor(
    private readonly geometry: Geometry,
    readonly autoVacuum: boolean,
  ) {
    this.period = Math.floor(geometry.usable / MAP_ENTRY_SIZE) + 1;
  }

  /** The number of the page that is `index`th among those in use, from 0. */
  numberAt(index: number): number {
    const { lockPage } = this.geometry;
    if (!this.autoVacuum) return index + 1 < lockPage ? index + 1 : index + 2;
    const pastMaps = (i: number): number =>
      i === 0 ? 1 : i + FIRST_MAP + Math.floor((i - 1) / (this.period - 1));
    // Whether the lock page displaces a page or a map, the pages after it move up by one place.
    return pastMaps(pastMaps(index) < lockPage ? index : index + 1);
  }

  record(number: number, role: number, parent: number): void {
    if (!this.autoVacuum || number === 1) return;
    let mapNumber = number - ((number - FIRST_MAP) % this.period);
    if (mapNumber === this.geometry.lockPage) mapNumber++;
    let map = this.maps.get(mapNumber);
    if (!map) this.maps.set(mapNumber, (map = new Uint8Array(this.geometry.pageSize)));
    const at = MAP_ENTRY_SIZE * (number - mapNumber - 1);
    map[at] = role;
    putBe32(map, at + 1, parent);
  }

  pointerMaps(): Iterable<[number: number, bytes: Uint8Array]> {
    return this.maps;
  }
}
