/** A file gives just the entries that its table would. */
import { writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { importFile } from '../../src/index.js';
import { openDictionary } from '../../src/input/dictionaries/open.js';
import { loadFile } from '../../src/input/load-file.js';
import { database, fileWith, scratch, withDb } from '../support/harness.js';
import { contents, expectSound, load, rowsOf } from '../support/loaded.js';

const essence = (loaded) => {
  const { order, affinity, nullKeys, metadata, origin } = loaded;
  return [
    contents(loaded),
    loaded.digest(),
    order.parts,
    order.foldTable,
    affinity,
    nullKeys,
    metadata,
    origin.keys,
    origin.values,
  ];
};

async function expectAlike(file, parsing, selection, named = selection) {
  const path = scratch('.db');
  await importFile(path, 't', file, parsing);
  const loaded = await loadFile(openDictionary(file) ?? file, { ...parsing, ...selection });
  expect(essence(loaded)).toEqual(essence(load(path, 't', { ...selection, ...named })));
  expectSound(loaded, selection);
  return loaded;
}

const CSV = 'Word,n,note\npear,10,"a, b"\nÉclair,9,\napple,,x\npear,-300,y\neclair,9,x\n';
const LATE = '{"a":"x"}\n{"a":2,"b":-0.0}\n{"c":"z","b":1.5}\n{"a":"b","c":null,"rowid":7}\n';
const WIDENING = 'b\na\tx\nc\ty\tq\na\n';
const many = Array.from({ length: 1200 }, (_, i) => `w${(i * 7919) % 1009}\t${i % 5}\n`).join('');

test.each([
  ['.txt', 'pear\napple\nPear\napple\n', { lines: true, headers: false }, {}, null],
  ['.tsv', `k\tv\n${many}`, {}, { dense: true }, { key: 'k', value: 'v' }],
  ['.tsv', `k\tv\n${many}`, {}, { keys: ['v', 'k'], values: ['rowid', 'k'] }],
  ['.csv', CSV, {}, {}, { key: 'Word', value: 'n' }],
  ['.csv', CSV, {}, { key: 'N' }, { value: 'Word' }],
  ['.csv', CSV, {}, { value: 'rowid', collate: 'unicode' }, { key: 'word' }],
  ['.csv', CSV, {}, { key: '_ROWID_' }, { value: 'Word' }],
  ['.csv', CSV, {}, { keys: ['n', 'word'], dense: true }, { value: 'note' }],
  ['.csv', CSV, { type: { n: 'integer' } }, { key: 'n', values: ['note', 'n'] }],
  ['.csv', CSV, { type: { n: 'real' } }, { keys: ['word', 'n'], value: 'n' }],
  ['.csv', 'k,v\n', {}, {}, { key: 'k', value: 'v' }],
  ['.tsv', WIDENING, { headers: false, ragged: true, delimiter: '\t' }, {}, null],
  ['.tsv', `k\n${WIDENING}`, { ragged: true, delimiter: '\t' }, { keys: ['column2', 'k'], value: 'column3' }],
  ['.csv', `k,\n${'a,\n'.repeat(300)}b,late\n`, { skipLines: 0 }, {}, { key: 'k', value: 'column2' }],
  ['.csv', 'id,n\nff00,01\n0a,\n', { type: { id: 'hex', n: 'hex' } }, {}, { key: 'id', value: 'n' }],
  ['.jsonl', '{"id":"ff"}\n{"id":"0a"}', { type: { id: 'hex' } }, {}, { key: 'id' }],
  ['.jsonl', LATE, {}, {}, { key: 'a', value: 'b' }],
  ['.jsonl', LATE, {}, { key: 'b', value: 'rowid' }],
  ['.jsonl', LATE, {}, { keys: ['a', 'c'], values: ['b', 'oid'] }],
])('%s %#', async (ending, text, parsing, selection, named) => {
  const file = fileWith(text, ending);
  if (named === null) {
    const { columns } = await importFile(scratch('.db'), 't', file, parsing);
    named = { key: columns[0], value: columns[1] };
  }
  await expectAlike(file, parsing, selection, named);
});

test.each([
  ['streamed', () => fileWith('a\nb\n', '.txt')],
  ['streamed', () => fileWith(CSV, '.csv')],
  ['spooled', () => fileWith(CSV, '.csv'), { ragged: true }],
  ['spooled', () => fileWith('word,\na,\n', '.csv')],
  ['spooled', () => fileWith(LATE, '.jsonl')],
  ['dictionary', () => openDictionary(starDict()), { key: 'KEY' }],
])('the route is %s: %#', async (route, source, options = {}) => {
  expect((await loadFile(source(), options)).route).toBe(route);
});

test('a stream is read too, and a missing column or a filter is refused', async () => {
  const stream = Readable.from([Buffer.from('k,v\nb,1\n'), Buffer.from('a,2\n')]);
  expect(contents(await loadFile(stream, { format: 'csv' })).join(' ')).toBe('a,2 b,1');
  const file = fileWith(CSV, '.csv');
  await expect(loadFile(file, { value: 'nope' })).rejects.toThrow(
    /no column "nope"; its columns are "Word", "n", "note"/,
  );
  await expect(loadFile(file, { where: '1' })).rejects.toThrow(/needs a database/);
});

const ARTICLES = ['a fruit', 'a cake', 'a fruit', 'yellow'];
const WORDS = ['apple', 'Éclair', 'pear', 'quince'];
const SYNONYMS = [
  ['eclair', 1],
  ['pear', 0],
  ['pome', 0],
  ['pome', 3],
];

function starDict() {
  const stem = scratch();
  const record = (word, ...numbers) =>
    Buffer.concat([Buffer.from(`${word}\0`), Buffer.from(Uint32Array.from(numbers).buffer).swap32()]);
  const index = Buffer.concat(
    WORDS.map((word, i) => record(word, ARTICLES.slice(0, i).join('').length, ARTICLES[i].length)),
  );
  writeFileSync(`${stem}.dict`, ARTICLES.join(''));
  writeFileSync(`${stem}.idx`, index);
  writeFileSync(`${stem}.syn`, Buffer.concat(SYNONYMS.map(([word, entry]) => record(word, entry))));
  const facts = `bookname=Fruit\nwordcount=4\nsynwordcount=4\nidxfilesize=${index.length}\nsametypesequence=m\n`;
  writeFileSync(`${stem}.ifo`, `StarDict's dict ifo file\nversion=3.0.0\n${facts}`);
  return `${stem}.ifo`;
}

const KV = { key: 'key', value: 'value' };

test.each([
  [{}, KV],
  [{ dense: true, collate: 'unicode' }, KV],
  [{ keys: ['key'], values: ['value'] }],
  [{ key: 'value' }, { value: 'key' }],
])('a dictionary under %j', async (selection, named) => {
  const loaded = await expectAlike(starDict(), {}, selection, named);
  // One synonym folds as another word of its article does.
  expect([loaded.entries.count, loaded.metadata.title]).toEqual([selection.collate ? 7 : 8, 'Fruit']);
});

test("a dictionary's words share their articles, also once its tables are edited", async () => {
  const [path, selection] = [scratch('.db'), { ...KV, dense: true }];
  await importFile(path, 't', starDict());
  const first = load(path, 't', selection);
  expect([new Set(first.entries.valueStarts).size, first.distinct.codes.length]).toEqual([4, 3]);
  database(`UPDATE t_metadata SET value = 'Other' WHERE name = 'title'`, path);
  expect(load(path, 't', selection).digest()).not.toBe(first.digest());

  database(
    `DELETE FROM t_articles WHERE id = 2; INSERT INTO t_articles VALUES (-5, 1.5), (1 << 60, x'00'), (90, 'unused');
    INSERT INTO t_words(key, article) VALUES ('far', 1 << 60), ('low', -5), ('near', (1 << 60) + 1), ('text', 'x'), (x'ff', 4);
    CREATE TABLE copy AS SELECT * FROM t`,
    path,
  );
  for (const chosen of [
    selection,
    { key: 'key' },
    { ...selection, where: "t.key > 'f' AND value <> 'yellow'" },
  ]) {
    const loaded = load(path, 't', chosen);
    const rest = `FROM copy AS t WHERE ${chosen.where ?? 1} ORDER BY key, rowid`;
    expect(contents(loaded)).toEqual(withDb(path, (db) => rowsOf(db, chosen, rest)));
    expectSound(loaded, chosen);
  }
});
