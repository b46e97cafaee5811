/** Each rule that the checker has for scores and lists, broken alone. */
import { readFileSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { ScoreChecker } from '../../src/checker/score-checker.js';
import { decodeHeader } from '../../src/format/header.js';
import { KeyOrder } from '../../src/format/key-order.js';
import { joinRanking, splitRanking } from '../../src/format/ranking.js';
import { BLOB_KIND } from '../../src/format/spec.js';
import { build } from '../../src/index.js';
import { Planner } from '../../src/planner/planner.js';
import { PrefixGroups } from '../../src/writer/prefix-groups.js';
import { rowsFor, tableOf } from '../support/completions.js';
import { resealed, violations } from '../support/damage.js';
import { scratch } from '../support/harness.js';

/** Under this coding, a score is one byte. */
const CODING = { order: 7, lowBytes: 0, decimals: 0, hasIntegers: true, base: 0n };

describe('a list', () => {
  const cell = (shared, suffix, rank) => [16 * shared + suffix.length, ...Buffer.from(suffix), 128 + rank];
  const [AB, AC] = [cell(1, 'b', 5), cell(1, 'c', 6)];
  const list = (key, head, cells, kind = BLOB_KIND) => ({
    key: Buffer.from(key),
    value: { inline: { kind, bytes: Uint8Array.from([head, ...cells.flat()]) } },
  });

  function problems(lists, entries = 'ab:5 ac:6') {
    const found = [];
    const header = { pageSize: 128, longestKey: 2, keyType: 'text' };
    const order = new KeyOrder('text', 'binary', [], new Uint8Array(0));
    const checker = new ScoreChecker(header, CODING, order, (_, message) => found.push(message));
    try {
      for (const one of lists) checker.addList(9, one);
    } catch ({ message }) {
      return [message];
    }
    for (const [key, rank] of entries.split(' ').map((entry) => entry.split(':')))
      checker.addEntry(1, 1, { key: Buffer.from(key), rank: BigInt(rank) });
    checker.finish();
    return found;
  }

  test('passes, whole or in two entries', () => {
    expect(problems([list('a', 2, [AB, AC])])).toEqual([]);
    expect(problems([list('a', 3, [AB]), list('a', 2, [AC])])).toEqual([]);
  });

  test.each([
    ['is not an inline blob', [list('a', 2, [AB, AC], BLOB_KIND - 1)]],
    ['does not go on as it says', [list('a', 2, [AB]), list('a', 2, [AC])]],
    ['does not go on as it says', [list('a', 3, [AB, AC])]],
    ['serves no prefix', [list('a', 4, [AB, AC])]],
    ['serves no key', [list('b', 2, [AB, AC])]],
    ['serves prefixes that have different keys', [list('ab', 2, [AB, AC])]],
    ['does not hold the best keys', [list('a', 2, [AB, AC, cell(1, 'd', 2)])]],
    ['does not hold the best keys', [list('a', 2, [AB, cell(1, 'c', 7)])]],
    ['does not hold the best keys', [list('a', 2, [AB, cell(1, 'd', 6)])]],
    ['shares bytes that it cannot', [list('a', 2, [cell(2, 'b', 5), AC])]],
    ['mark of a repeated spelling is wrong', [], 'ab:5 ab:5'],
    ['mark of a repeated spelling is wrong', [], 'ab:0'],
  ])('case %#: %s', (problem, lists, entries) => {
    expect(problems(lists, entries)).toEqual([expect.stringContaining(problem)]);
  });
});

describe('the ranking header', () => {
  const header = { rootPage: 1, firstLeaf: 4, firstOverflow: 10, pages: 14 };
  const RIGHT = { ...CODING, listLevels: 2, listRoot: 3, firstList: 11 };
  const parse = (change) => splitRanking(joinRanking(new Uint8Array(0), { ...RIGHT, ...change }), header);

  test('is read back', () => expect(parse({}).ranking).toEqual(RIGHT));

  test.each([
    { order: 30 },
    { lowBytes: 9 },
    { decimals: 16 },
    { decimals: 255, lowBytes: 7 },
    { hasIntegers: 2 },
    { listLevels: 0, listRoot: 0 },
    { listLevels: 0, firstList: 14 },
    { listLevels: 1 },
    { listLevels: 999 },
    { listRoot: 1 },
    { listRoot: 4 },
    { firstList: 9 },
    { firstList: 14 },
  ])('is refused with %j', (change) => expect(() => parse(change)).toThrow('contradict'));
});

describe('an image', () => {
  const imageOf = (path, guides) =>
    readFileSync(build(path, 't', { key: 'k', score: 's', pageSize: 128, guides, output: scratch() }).output);
  const messages = (bytes) => violations(bytes).map(({ message }) => message);
  const path = tableOf(rowsFor(5, { count: 250, longest: 6, scores: 'wide' }));

  test('has only zeros after its scores', () => {
    const bytes = imageOf(tableOf([['a', 1n]]));
    const header = decodeHeader(bytes);
    bytes[128 * header.rootPage + 100] = 1;
    expect(messages(resealed(bytes, header))).toEqual(['its free space is not zero']);
  });

  test.each(['prefix', 'word'])('has a list for each prefix of three leaves: %s', (guides) => {
    expect(messages(imageOf(path, guides))).toEqual([]);
    const { forEach } = PrefixGroups.prototype;
    for (const length of [0, 1, 2]) {
      using spy = vi.spyOn(PrefixGroups.prototype, 'forEach');
      spy.mockImplementation(function (visit) {
        forEach.call(this, (group) => group.longest === length || visit(group));
      });
      expect(messages(imageOf(path, guides))).toContain('a prefix that starts here lacks its list');
    }
  });

  test('needs no list for a prefix that starts after an empty leaf, and lies in two', () => {
    // A guide word is the entry before its cut. The leaves hold a, nothing, and cb.
    const tree = [Int32Array.of(0, 2, 3, 5), Int32Array.of(0, 5)];
    using spy = vi.spyOn(Planner.prototype, 'lowestTree');
    spy.mockReturnValueOnce(tree);
    const bytes = imageOf(tableOf(['a', 'b', 'ca', 'cb'].map((key) => [key, 1n])), 'word');
    expect([decodeHeader(bytes).levels, messages(bytes)]).toEqual([2, []]);
  });

  test.each([
    ['too long for a page', (i) => `${'a'.repeat(20)}${i}`.padEnd(110, 'b')],
    ['of numbers', (i) => BigInt(i)],
  ])('needs no list for keys %s', (_, keyOf) => {
    const rows = Array.from({ length: 200 }, (_, i) => [keyOf(i), 1n]);
    expect(messages(imageOf(tableOf(rows)))).toEqual([]);
  });
});
