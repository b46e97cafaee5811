/** Images of versions 2 and 3 whose damage has valid checksums. FUZZ=100000 makes the fuzzing long. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { decodeHeader } from '../../src/format/header.js';
import { build, openImage } from '../../src/index.js';
import { resealed, unlessRefused, violations } from '../support/damage.js';
import { database, randomFrom, scratch, series } from '../support/harness.js';

const source = database(`CREATE TABLE t(k, n, v); ${series(120)} INSERT INTO t
  SELECT printf('%.*c%s%d', i % 9, 'k', iif(i % 2, 'É', 'é'), i / 3), iif(i % 5, i % 4 / 2.0, NULL),
    CASE i % 5 WHEN 0 THEN 'a shared article, long enough to be worth a record ' || (i % 3) WHEN 1 THEN i
      WHEN 2 THEN replace(hex(zeroblob(i)), '0', 'ov' || (i * i % 89)) END FROM n;
  UPDATE t SET v = 'see ' || k || ' and ' || k WHERE v IS NULL AND rowid % 7`);

function imageOf(options) {
  return readFileSync(build(source, 't', { pageSize: 128, output: scratch('.lt'), ...options }).output);
}

describe.each([
  ['dense', { key: 'k', value: 'v', dense: true }],
  ['a dense set under Unicode', { key: 'k', dense: true, collate: 'unicode' }],
  [
    'dense composite guide words',
    { keys: ['k', 'n', 'rowid'], values: ['v', 'n'], dense: true, guides: 'word' },
  ],
  ['delta guides among equal keys', { key: 'k', value: 'v', collate: 'unicode', guides: 'delta' }],
  ['dense composite delta guides', { keys: ['k', 'n'], value: 'v', dense: true, guides: 'delta' }],
  ['compressed and composite', { keys: ['n', 'k'], values: ['v'], compress: true }],
])('%s', (_, options) => {
  test('no damage crashes or hangs a reader, and what check passes can be read', async () => {
    const bytes = imageOf(options);
    const header = decodeHeader(bytes);
    const entries = [...openImage(bytes).scan()];
    const keys = entries.filter((_, i) => i % 30 === 0).map(({ key }) => key);
    const random = randomFrom(3);
    const outcomes = { refused: 0, sound: 0 };
    for (let round = 0; round < Number(process.env.FUZZ ?? 200); round++) {
      const mutant = Buffer.from(bytes);
      for (let changes = 1 + random(2); changes > 0; changes--) {
        const page = 128 * (header.rootPage + random(header.pages - header.rootPage));
        const at = [
          8 + random(90),
          64 + random(header.tableBytes),
          page + random(12),
          page + random(128),
          128 * header.rootPage + random(header.pageSize * (header.firstLeaf - header.rootPage)),
        ][random(5)];
        mutant[at] = [0, 0xff, mutant[at] ^ (1 << random(8)), mutant[at] + 1, random(256)][random(5)];
      }
      resealed(mutant, header);
      const reader = await unlessRefused(() => openImage(mutant));
      const scanned = reader && (await unlessRefused(() => [...reader.scan({ reverse: round % 2 === 0 })]));
      for (const key of reader ? keys : [])
        for (const method of ['get', 'near', 'longestPrefix'])
          await unlessRefused(() => reader[method](key, 2));
      if ((await unlessRefused(() => violations(mutant)))?.length === 0)
        expect(scanned?.length).toBe(entries.length);
      outcomes[scanned ? 'sound' : 'refused']++;
    }
    expect(Math.min(outcomes.refused, outcomes.sound)).toBeGreaterThan(10);
  });
});
