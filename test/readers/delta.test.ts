/** Searches of delta pages in deep trees, against a sorted list. */
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exportLayout, openImage, openSource } from '../../src/index.js';
import { built, database, randomFrom, scratch, withDb } from '../support/harness.js';

test.each([
  [128, [0, 0, 14, 15, 40]],
  [400, [0, 142, 143, 160]],
])('every key is found, and every gap, with %i-byte pages', async (pageSize, starts) => {
  const random = randomFrom(pageSize);
  const randomKey = () =>
    'a'.repeat(starts[random(starts.length)]) +
    Array.from({ length: random(6) }, () => '\0ab'[random(3)]).join('');
  const keys = Array.from({ length: 1500 }, randomKey).sort();
  const path = database('CREATE TABLE t(k TEXT, v)');
  withDb(path, (db) =>
    db.transaction(() =>
      keys.forEach((key, i) =>
        db.prepare('INSERT INTO t VALUES (?, ?)').run(key, `${i}`.padEnd(pageSize / 8)),
      ),
    )(),
  );
  expect(built(path, { guides: 'delta', pageSize }).levels).toBeGreaterThan(2);
  const bytes = readFileSync(exportLayout(path, scratch()).output);
  const inMemory = openImage(bytes);
  const uncached = await openSource(
    { read: async (at, length) => bytes.subarray(at, at + length) },
    { cacheBytes: 0 },
  );
  const places = (entries) => [...entries].map(({ value }) => Number(value));
  const where = (isWanted) => [...keys.keys()].filter((i) => isWanted(keys[i]));
  for (const key of new Set([...keys, ...Array.from({ length: 100 }, () => `${randomKey()}c`)])) {
    const equal = where((other) => other === key);
    expect(places(inMemory.get(key))).toEqual(equal);
    if (random(20) === 0) expect(places(await uncached.get(key))).toEqual(equal);
    expect(places(inMemory.scan({ from: key, limit: 1 }))).toEqual(
      where((other) => other >= key).slice(0, 1),
    );
    expect(places(inMemory.scan({ to: key, reverse: true, limit: 1 }))).toEqual(
      where((other) => other < key).slice(-1),
    );
  }
});
