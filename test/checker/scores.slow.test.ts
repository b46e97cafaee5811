/** Damage with valid checksums, to each byte of what an image stores for ranking. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decodeHeader } from '../../src/format/header.js';
import { build, LowtreeError, openImage } from '../../src/index.js';
import { rowsFor, tableOf } from '../support/completions.js';
import { resealed, violations } from '../support/damage.js';
import { scratch } from '../support/harness.js';

const PREFIXES = ['', 'a', 'aa', 'ab', 'b', 'c', 'aaa'];
const CHANGES = [(byte) => byte ^ 1, (byte) => byte ^ 2, (byte) => byte ^ 0x90, () => 0];

function answers(bytes) {
  try {
    const reader = openImage(bytes);
    return PREFIXES.map((prefix) => reader.complete(prefix).map(({ key }) => key)).join(';');
  } catch (error) {
    if (!(error instanceof LowtreeError)) throw error;
    return error;
  }
}

test('check finds any damage to a list that changes an answer, and readers refuse what is malformed', () => {
  const path = tableOf(rowsFor(5, { count: 220, longest: 5, scores: 'wide' }));
  const { output } = build(path, 't', { key: 'k', score: 's', pageSize: 128, output: scratch() });
  const whole = readFileSync(output);
  const header = decodeHeader(whole);
  const rankingAt = 64 + header.tableBytes - 32;
  const [listRoot, firstList] = [8, 12].map((at) => whole.readUInt32LE(rankingAt + at));
  const right = answers(whole);
  const seen = { check: new Set(), reader: new Set() };
  const attempt = (damage, isList) => {
    const bytes = Buffer.from(whole);
    damage(bytes);
    const [found, given] = [violations(resealed(bytes, header)), answers(bytes)];
    for (const { message } of found) seen.check.add(message);
    if (given instanceof Error) seen.reader.add(given.message.replace(/^.*?: /, ''));
    if (given instanceof Error || (isList && given !== right)) expect(found).not.toEqual([]);
  };
  const bytesFrom = (start, end, isList) => {
    for (let at = start; at < end; at++)
      for (const change of CHANGES) attempt((bytes) => (bytes[at] = change(bytes[at])), isList);
  };
  bytesFrom(rankingAt, rankingAt + 16, true);
  bytesFrom(128 * listRoot, 128 * listRoot + 24, true);
  bytesFrom(128 * firstList, whole.length, true);
  bytesFrom(128 * header.firstLeaf, 128 * (header.firstLeaf + 1), false);
  const lastLeaf = 128 * (header.firstOverflow - 1);
  attempt(
    (bytes) =>
      bytes.fill(0, lastLeaf + bytes.readUInt16LE(lastLeaf + 3), lastLeaf + 124 - 2 * bytes[lastLeaf + 1]),
    false,
  );

  const contradiction = "the ranking header's fields contradict each other";
  expect([...seen.check]).toEqual(
    expect.arrayContaining([
      contradiction,
      'a list does not hold the best keys',
      'a list does not go on as it says',
      'a list is not an inline blob',
      'a list serves no prefix',
      'a list serves no key',
      'a list serves prefixes that have different keys',
      'a key shares bytes that it cannot',
      "a score's mark of a repeated spelling is wrong",
      'its free space is not zero',
    ]),
  );
  expect([...seen.reader]).toEqual(
    expect.arrayContaining([
      contradiction,
      'a list is malformed',
      'its last list is cut short',
      'its scores are malformed',
      'it is on the wrong level',
    ]),
  );
});
