/** Pages while they are being filled, and what fills them. */
import type { Scores } from '../entries/scores.js';
import { putU16 } from '../format/bytes.js';
import { CHECKSUM_SIZE, type Guides, SLOT_SIZE } from '../format/spec.js';
import type { Tree } from '../planner/model.js';

/** The page that is being filled on one level, or in the overflow. */
export class OpenPage {
  readonly bytes: Uint8Array;
  /** Where the cells end, and where the slots start. */
  at: number = 0;
  slotsAt: number;
  slots: number = 0;
  /** Its place within its level. */
  index: number = 0;
  firstChild: number = 0;
  /** The entries that are its guide words. */
  words: number[] = [];

  constructor(
    pageSize: number,
    readonly firstNumber: number,
  ) {
    this.bytes = new Uint8Array(pageSize);
    this.slotsAt = pageSize - CHECKSUM_SIZE;
  }

  addSlot(): void {
    this.slots++;
    putU16(this.bytes, (this.slotsAt -= SLOT_SIZE), this.at);
  }

  /** Empties it, to be the next page. */
  advance(): void {
    this.bytes.fill(0);
    this.index++;
    this.words = [];
    this.at = this.slots = 0;
    this.slotsAt = this.bytes.length - CHECKSUM_SIZE;
  }
}

/** Copies the next `length` bytes of something to `at` of `target`. */
export type ByteSupplier = (target: Uint8Array, at: number, length: number) => void;

/** The overflow pages, as one run of bytes. */
export class OverflowWriter {
  constructor(
    readonly page: OpenPage,
    private readonly send: () => void,
  ) {}

  write(length: number, supply: ByteSupplier): void {
    const { page } = this;
    while (length > 0) {
      const piece = Math.min(length, page.slotsAt - page.at);
      supply(page.bytes, page.at, piece);
      page.at += piece;
      length -= piece;
      if (page.at === page.slotsAt) this.send();
    }
  }

  /** Leaves zeros up to a place, in bytes of overflow. */
  skipTo(place: number): void {
    const { index, slotsAt, at } = this.page;
    this.write(place - index * slotsAt - at, () => undefined);
  }
}

/** Writes entries in one way, plain or dense. It gets each entry once, in key order. */
export interface CellWriter {
  /** Fills an empty leaf with the entries from `first` up to `end`, and writes where its cells end. Returns that bit. */
  putLeaf(leaf: OpenPage, first: number, end: number): number;
  /** Adds a guide word's value. */
  putValue(page: OpenPage, entry: number): void;
  /** Writes whatever the overflow still lacks. */
  finish(): void;
}

/** A planned tree, and what fills its pages. */
export interface TreeContents extends Pick<CellWriter, 'putLeaf'>, Partial<Pick<CellWriter, 'putValue'>> {
  tree: Tree;
  guides: Guides;
  /** The bytes of the guide at a position, and whether it is marked as repeated. */
  guide(position: number): { bytes: Uint8Array; repeated: number };
  scores?: Scores;
}
