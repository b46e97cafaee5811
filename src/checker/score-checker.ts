/** Checks the entries' scores, and works out from them what each stored list of completions must hold. */
import { compareArrays, joinBytes, sharedLength } from '../format/bytes.js';
import type { Header } from '../format/header.js';
import type { KeyOrder } from '../format/key-order.js';
import { FIRST_NUMBER, LIST_LENGTH, type ScoreCoding, SKIPPED } from '../format/ranking.js';
import { BLOB_KIND } from '../format/spec.js';
import { MissingLists } from './missing-lists.js';
import { Malformed, Scanner } from './scanner.js';
import { type ParsedCell, parseLengths } from './strict-parser.js';

interface Ranked {
  key: Uint8Array;
  rank: bigint;
}

interface StoredList {
  page: number;
  key: Uint8Array;
  shortest: number;
  goesOn: boolean;
  /** Those of each of its entries, from the first cell on. */
  blobs: Scanner[];
}

/** A list whose prefix the entries now have: the best of them so far, and of those that equal its key. */
interface OpenList extends StoredList {
  best: Best;
  bestEqual: Best;
}

export function parseRank(scanner: Scanner, { order, lowBytes }: ScoreCoding): bigint {
  const code = scanner.golomb(order);
  let rank = BigInt(code);
  for (let i = 0; code >= FIRST_NUMBER && i < lowBytes; i++) rank = 256n * rank + BigInt(scanner.bits(8));
  return rank;
}

/** The best of the entries that are offered, in key order. */
class Best {
  readonly entries: Ranked[] = [];
  /** The one to give way, once there are enough: the last of the least. */
  private least: Ranked | undefined;

  offer(entry: Ranked): void {
    const { entries, least } = this;
    if (least && entry.rank <= least.rank) return;
    if (least) entries.splice(entries.indexOf(least), 1);
    if (entries.push(entry) === LIST_LENGTH)
      this.least = entries.reduce((worst, other) => (other.rank <= worst.rank ? other : worst));
  }
}

export class ScoreChecker {
  private readonly lists: StoredList[] = [];
  private listsOpened: number = 0;
  /** Each one's prefix starts with that of the one before. */
  private readonly open: OpenList[] = [];
  private readonly missing: MissingLists;
  private lastForm: Uint8Array | undefined;
  /** Those of the keys that equal the last. */
  private readonly spellings: Set<string> = new Set();

  constructor(
    header: Header,
    private readonly coding: ScoreCoding,
    private readonly order: KeyOrder,
    private readonly report: (page: number, message: string) => void,
  ) {
    this.missing = new MissingLists(header, (length, leaf) => {
      if (!this.open.some(({ key }) => key.length === length))
        report(leaf, 'a prefix that starts here lacks its list');
    });
  }

  /** Takes the entries of the tree of lists, in order, before any other. Throws Malformed. */
  addList(page: number, { key, value }: ParsedCell): void {
    if (value?.inline?.kind !== BLOB_KIND) throw new Malformed('a list is not an inline blob');
    const blob = new Scanner(value.inline.bytes, 0, 8 * value.inline.bytes.length);
    const head = blob.varint();
    const [shortest, goesOn, last] = [head >> 1, head % 2 === 1, this.lists.at(-1)];
    const continues = last !== undefined && compareArrays(last.key, key) === 0 && last.shortest === shortest;
    if (continues !== Boolean(last?.goesOn)) throw new Malformed('a list does not go on as it says');
    if (shortest > key.length) throw new Malformed('a list serves no prefix');
    if (continues) Object.assign(last, { goesOn, blobs: [...last.blobs, blob] });
    else this.lists.push({ page, key, shortest, goesOn, blobs: [blob] });
  }

  /** `leaf` is the entry's page or, for a guide word, the leaf before it. */
  addEntry(page: number, leaf: number, { key, rank }: ParsedCell): void {
    const { lists, open, spellings } = this;
    const form = this.order.sortForm(key);
    if (!this.lastForm || compareArrays(form, this.lastForm) !== 0) spellings.clear();
    this.lastForm = form;
    const spelling = this.order.bytewise ? '' : key.join();
    const isSkipped = rank === BigInt(SKIPPED);
    if (spellings.has(spelling) !== isSkipped)
      this.report(page, "a score's mark of a repeated spelling is wrong");
    spellings.add(spelling);

    this.missing.add(leaf, form, key.length);
    const serves = (list: StoredList): boolean => sharedLength(list.key, form) >= list.shortest;
    while (open.length > 0 && !serves(open.at(-1)!)) this.close(open.pop()!);
    while (this.listsOpened < lists.length && serves(lists[this.listsOpened]))
      open.push({ ...lists[this.listsOpened++], best: new Best(), bestEqual: new Best() });
    const entry = { key, rank: rank! };
    for (const list of isSkipped ? [] : open) {
      if (sharedLength(list.key, form) < list.key.length)
        this.report(list.page, 'a list serves prefixes that have different keys');
      list.best.offer(entry);
      if (form.length === list.key.length) list.bestEqual.offer(entry);
    }
  }

  /** To be called after the last entry. */
  finish(): void {
    const { lists, open, listsOpened } = this;
    this.missing.finish();
    for (const list of open) this.close(list);
    if (listsOpened < lists.length) this.report(lists[listsOpened].page, 'a list serves no key');
    if (lists.at(-1)?.goesOn) this.report(lists.at(-1)!.page, 'a list does not go on as it says');
  }

  private close({ page, key, blobs, best, bestEqual }: OpenList): void {
    // The equal keys come first in key order, and those among the best are among their own best.
    const expected = [...new Set([...bestEqual.entries, ...best.entries])];
    try {
      const stored = blobs.flatMap((blob) => this.parseList(key, blob));
      const isRight = (one: Ranked, i: number): boolean =>
        one.rank === stored[i].rank && compareArrays(one.key, stored[i].key) === 0;
      if (stored.length !== expected.length || !expected.every(isRight))
        this.report(page, 'a list does not hold the best keys');
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.report(page, error.message);
    }
  }

  private parseList(key: Uint8Array, blob: Scanner): Ranked[] {
    const listed: Ranked[] = [];
    for (; blob.at < blob.end; blob.padding()) {
      const [shared, suffix] = parseLengths(blob, blob.unsigned(1));
      if (shared > key.length) throw new Malformed('a key shares bytes that it cannot');
      key = joinBytes(key.subarray(0, shared), blob.bytes(suffix));
      listed.push({ key, rank: parseRank(blob, this.coding) });
    }
    return listed;
  }
}
