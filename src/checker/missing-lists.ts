/** Finds the prefixes that must have a list of completions: those whose keys lie in more than two leaves. */
import { sharedLength } from '../format/bytes.js';
import type { Header } from '../format/header.js';
import { TEXT_TAG } from '../format/number-key.js';
import { MOST_UNLISTED_LEAVES } from '../format/ranking.js';

/** A list's page with one entry needs at most this much besides the list's key and the entry's. */
const MOST_OVERHEAD = 48;

/** Consecutive entries. */
interface Span {
  firstLeaf: number;
  longestKey: number;
}

/** The entries so far whose sort forms start with the same `length` bytes as the last one's. */
type Prefix = Span & { length: number };

export class MissingLists {
  /** The shortest first. */
  private readonly prefixes: Prefix[] = [];
  private last: (Span & { form: Uint8Array }) | undefined;

  /** `requireList` gets the length of the list's key, which is a start of the last entry's sort form. */
  constructor(
    private readonly header: Pick<Header, 'pageSize' | 'longestKey' | 'keyType'>,
    private readonly requireList: (length: number, firstLeaf: number) => void,
  ) {}

  /** Takes the entries in key order. A guide word counts to the leaf before it. */
  add(leaf: number, form: Uint8Array, keyLength: number): void {
    const { last, prefixes } = this;
    if (last) {
      const length = sharedLength(last.form, form);
      const ended = this.endLongerThan(length);
      const same = prefixes.at(-1);
      if (same?.length === length) same.longestKey = Math.max(same.longestKey, ended.longestKey);
      else prefixes.push({ length, firstLeaf: ended.firstLeaf, longestKey: ended.longestKey });
    }
    this.last = { form, firstLeaf: leaf, longestKey: keyLength };
  }

  finish(): void {
    if (this.last) this.endLongerThan(-1);
  }

  /** Returns the shortest prefix that has ended, or else the last entry. */
  private endLongerThan(length: number): Span {
    const { prefixes, header } = this;
    const { form, firstLeaf: lastLeaf } = this.last!;
    let ended: Span = this.last!;
    while (prefixes.length > 0 && prefixes.at(-1)!.length > length) {
      const prefix = prefixes.pop()!;
      prefix.longestKey = Math.max(prefix.longestKey, ended.longestKey);
      ended = prefix;
      const fits =
        prefix.length <= header.longestKey &&
        prefix.length + ended.longestKey + MOST_OVERHEAD <= header.pageSize;
      const canBeAsked = header.keyType !== 'tagged' || (prefix.length > 0 && form[0] >= TEXT_TAG);
      if (lastLeaf - ended.firstLeaf >= MOST_UNLISTED_LEAVES && fits && canBeAsked)
        this.requireList(prefix.length, ended.firstLeaf);
    }
    return ended;
  }
}
