import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withoutRepeats } from '../../../src/input/words/repeats.js';
import { Words } from '../../../src/input/words/words.js';
import { build, check, get, importFile, pack, scan } from '../../../src/index.js';
import { writeStarDict } from '../../support/dictionaries.js';
import { scratch, withDb } from '../../support/harness.js';

const SET = writeStarDict(
  [
    ['école', 'school'],
    ['côte', 'coast'],
    ['côté', 'side'],
  ],
  {
    synonyms: [
      ['École', 0],
      ['ecole', 0],
      ['école', 0],
      ['écoles', 0],
      ['cote', 2],
    ],
  },
);
const articles = (source, word) => get(source, word).map(({ value }) => value);

test('a lookup gives an article once, and first one that has the very spelling, by either way in', async () => {
  const [image, database] = [scratch(), scratch()];
  await pack(SET, image);
  expect((await importFile(database, 'd', SET)).rows).toBe(8);
  withDb(database, (db) =>
    db.exec(`INSERT INTO d_words (key, article) VALUES (x'00', 1), (x'00', 1), (x'01', 9)`),
  );
  build(database, 'd', { key: 'key', value: 'value', collate: 'unicode' });
  expect(check(database)).toMatchObject({ ok: true, source: 'unchanged' });
  for (const source of [image, database]) {
    for (const word of ['école', 'École', 'ecole', 'écoles'])
      expect(articles(source, word)).toEqual(['school']);
    expect(articles(source, 'côte')).toEqual(['coast', 'side']);
    for (const word of ['côté', 'cote']) expect(articles(source, word)).toEqual(['side', 'coast']);
  }
  expect(articles(database, Uint8Array.of(0))).toEqual(['school', 'school']);
});

test('another collation keeps every word', async () => {
  const { output } = await pack(SET, scratch(), { collate: 'binary' });
  expect([...scan(output)]).toHaveLength(8);
});

test('no article is lost, each spelling finds one of its own first, and only a conflict repeats one', () => {
  const word = fc.record({ text: fc.constantFrom('a', 'A', 'á', 'Á', 'à'), article: fc.nat(2) });
  fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 7 }), (words) => {
      const kept = withoutRepeats(words);
      const all = new Set(words.map(({ article }) => article));
      expect(new Set(kept.map(({ article }) => article))).toEqual(all);
      for (const { text } of words) {
        const first =
          kept.find((one) => one.text === text) ??
          kept.find((one) => one.text.toLowerCase() === text.toLowerCase()) ??
          kept[0];
        expect(words).toContainEqual({ text, article: first.article });
      }
      const spellings = (article) =>
        new Set(words.filter((one) => one.article === article).map(({ text }) => text));
      if (all.size === 1 || [...all].every((article) => spellings(article).size === 1))
        expect(kept).toHaveLength(all.size);
    }),
    { numRuns: 1000 },
  );
});

test('words past the limit are refused', () => {
  expect(() => new Words().addText(new Uint8Array(2 ** 31 + 1))).toThrow('at most 2 GiB');
});

test('articles that share a spelling, as one without accents, each come once', async () => {
  const synonyms = ['peche', 'PECHE'].flatMap((word) => [0, 1].map((article) => [word, article]));
  const entries = Object.entries({ pêche: 'peach', péché: 'sin' });
  const { output } = await pack(writeStarDict(entries, { synonyms }), scratch());
  for (const word of ['pêche', 'peche', 'PECHE']) expect(articles(output, word)).toEqual(['peach', 'sin']);
  expect(articles(output, 'péché')).toEqual(['sin', 'peach']);
});
