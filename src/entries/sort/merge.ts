/**
 * Merges runs in one pass, stably, by a tree of losers that remembers common prefixes.
 *
 * Each node holds the run that lost there, and how many bytes its key shares with the one that beat it. On the path of
 * the last winner, that is the key last written. Of two keys after it, the one that shares more with it is the
 * smaller, so most comparisons look at no key, and none looks at a prefix twice.
 */
import { type Lengths, newLengths } from '../../arrays.js';
import { dataView } from '../../format/bytes.js';
import type { Watcher } from '../../watcher.js';
import { commonLength } from '../adjacent.js';
import { decodeForPeople, outOfOrder } from '../entries.js';
import { COPY_STEP, copyFast } from '../fields.js';
import type { Spool } from '../spool.js';
import { free } from '../free.js';
import { KeysInSpool, type SortedKeys } from '../sorted-keys.js';
import { type MergeSpace, type Run, RunCursor } from './runs.js';
import type { ArenaOptions, SortedFacts } from './sort-arena.js';

const KEYS_A_REPORT = 1 << 16;
/** What a cursor reads ahead, besides room for one key. */
const LEAST_BUFFER = 1 << 12;
const MOST_BUFFER = 1 << 18;

class LoserTree {
  /** The cursor with the least key, and the bytes that its form shares with the last winner's. */
  winner: number;
  common: number = 0;
  /** By node. The root is 1, and cursor i is the leaf `cursors.length + i`. */
  private readonly losers: Int32Array;
  private readonly commons: Int32Array;

  constructor(
    private readonly space: MergeSpace,
    private readonly cursors: RunCursor[],
  ) {
    this.losers = new Int32Array(cursors.length);
    this.commons = new Int32Array(cursors.length);
    for (const cursor of cursors) cursor.next();
    this.winner = this.playAll(1);
  }

  /** Moves the winner's cursor on, and finds the next winner. */
  advance(): void {
    const { losers, commons, cursors } = this;
    let { winner } = this;
    let common = cursors[winner].next();
    for (let node = (cursors.length + winner) >> 1; node > 0; node >>= 1) {
      const other = commons[node];
      if (other > common) {
        const loser = losers[node];
        losers[node] = winner;
        commons[node] = common;
        winner = loser;
        common = other;
      } else if (other === common && common >= 0) winner = this.play(node, winner, losers[node], common);
    }
    this.winner = winner;
    this.common = common;
  }

  private playAll(node: number): number {
    const { length } = this.cursors;
    return node >= length
      ? node - length
      : this.play(node, this.playAll(2 * node), this.playAll(2 * node + 1), 0);
  }

  /** Compares two forms that agree in `depth` bytes. Of equal ones, that of the earlier run wins. */
  private play(node: number, first: number, second: number, depth: number): number {
    const { bytes, view } = this.space;
    const a = this.cursors[first];
    const b = this.cursors[second];
    const shorter = Math.min(a.formLength, b.formLength);
    const same =
      depth + commonLength(view, bytes.length, a.formAt + depth, b.formAt + depth, shorter - depth);
    const comparison =
      same < shorter ? bytes[a.formAt + same] - bytes[b.formAt + same] : a.formLength - b.formLength;
    const firstWins = (comparison || first - second) < 0;
    this.losers[node] = firstWins ? second : first;
    this.commons[node] = same;
    return firstWins ? first : second;
  }
}

export interface MergeOptions extends ArenaOptions, Watcher {
  memory: number;
  keyParts: number;
}

/** Reads the runs from `spool`, and writes the keys to `target`. */
export function mergeRuns(
  runs: Run[],
  spool: Spool,
  target: Spool,
  { order, formsAreKeys, keepsRows, isSorted, memory, keyParts, onProgress }: MergeOptions,
): SortedFacts & { keys: SortedKeys; keyLengths: Lengths } {
  const longest = 1 + runs.reduce((most, run) => Math.max(most, run.longestKey), 0);
  const keyRoom = longest + COPY_STEP;
  const formRoom = formsAreKeys ? 0 : order.roomFor(longest) + COPY_STEP;
  const bufferRoom =
    keyRoom + Math.max(LEAST_BUFFER, Math.min(MOST_BUFFER, Math.floor(memory / 2 / runs.length)));
  // First comes room for one form and for the key last written, and then each cursor's.
  const [lastAt, cursorsAt, stride] = [formRoom, formRoom + keyRoom, keyRoom + formRoom + bufferRoom];
  const bytes = new Uint8Array(cursorsAt + runs.length * stride);
  const view = dataView(bytes);
  const space = { spool, order, formsAreKeys, bytes, view, keyRoom, formRoom, bufferRoom };
  const cursors = runs.map((run, i) => new RunCursor(space, run, cursorsAt + i * stride));
  let count = 0;
  const firstRows = runs.map((run) => (count += run.count) - run.count);

  const [keyLengths, common, repeats] = [
    newLengths(count, longest),
    newLengths(count, formsAreKeys ? longest : order.roomFor(longest)),
    new Uint8Array(count + 1),
  ];
  const shared = formsAreKeys ? common : newLengths(count, longest);
  const rows = keepsRows && !isSorted ? new Uint32Array(count) : undefined;
  const keys = new KeysInSpool(target, keyLengths, shared);
  const tree = new LoserTree(space, cursors);
  const stage = `Merging ${runs.length} runs`;
  let inOrder = true;
  for (let entry = 0; entry < count; entry++, tree.advance()) {
    if (entry % KEYS_A_REPORT === 0) onProgress?.({ stage, done: entry, total: count });
    const { keyAt, keyLength, formLength, index, run } = cursors[tree.winner];
    keyLengths[entry] = keyLength;
    common[entry] = tree.common;
    if (tree.common === formLength && entry > 0) repeats[entry] = 1;
    if (!formsAreKeys) {
      const shorter = entry > 0 ? Math.min(keyLength, keyLengths[entry - 1]) : 0;
      const same = (shared[entry] = commonLength(view, bytes.length, lastAt, keyAt, shorter));
      copyFast(view, keyAt + same, keyAt + keyLength, view, lastAt + same, bytes.length);
    }
    keys.add(entry, view, bytes.length, keyAt);
    const row = firstRows[tree.winner] + (run.rows ? run.rows[index] : index);
    if (rows) rows[entry] = row;
    inOrder &&= row === entry;
    if (inOrder || !isSorted) continue;
    const [first, second] = [
      cursors.find((cursor) => cursor.index < cursor.run.count)!,
      cursors[tree.winner],
    ].map((cursor) =>
      decodeForPeople(
        { keyType: order.keyType, keyParts },
        bytes.subarray(cursor.keyAt, cursor.keyAt + cursor.keyLength),
      ),
    );
    throw outOfOrder(first, second);
  }
  free(bytes, inOrder ? rows : undefined, ...runs.map((run) => run.rows));
  return { keys, keyLengths, shared, common, repeats, rows: inOrder ? undefined : rows };
}
