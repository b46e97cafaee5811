/** The two promises: what a release stored still opens, and what it exported is still there. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import * as library from '../src/index.js';
import * as reader from '../src/reader.js';
import { compileDriver, drive } from './support/c-reader.js';
import { fileWith, query, ROOT, scratch, withDb } from './support/harness.js';
import { select } from './support/tables.js';

const fixture = (name) => join(ROOT, 'test/fixtures', name);
let driver;
beforeAll(() => void (driver = compileDriver()));

test.each([
  ['set', 'words', 'NULL', 'BINARY'],
  ['compressed', 'words', 'v', 'NOCASE'],
  ['mixed', 'mixed', 'v', 'RTRIM'],
])(
  'the version 1 layout "%s" opens whole, in its database and as an image',
  (name, table, value, collation) => {
    const [database, image] = [fileWith(readFileSync(fixture('v1.db'))), fixture(`v1-${name}.lt`)];
    const entries = select(database, 'k', value, `FROM ${table} ORDER BY k COLLATE ${collation}, rowid`);
    library.build(database, table, { key: 'k', name: 'added later' });
    expect(library.check(database, { name })).toMatchObject({ ok: true, source: 'unchanged' });
    expect(library.check(image).ok).toBe(true);
    expect([...library.scan(database, { name })]).toEqual(entries);

    const opened = reader.openImage(readFileSync(image));
    expect([...opened.scan()]).toEqual(entries);
    for (const entry of entries) expect(opened.get(entry.key)).toContainEqual(entry);
    expect(drive(driver, [`open ${image} 0 0`, 'range - - -'], opened.info.keyType)[1].entries()).toEqual(
      entries,
    );
  },
);

test.each([
  ['dense', 'words', { key: 'k', value: 'v' }, 'folded'],
  ['composite', 'mixed', { keys: ['k', 'n'], values: ['v', 'n'] }, 'k, n'],
  ['tiles', 'mixed', { keys: ['n', 'k'], value: 'v' }, 'n, k'],
])(
  'the version 2 layout "%s" opens whole, in its database, as an image and in C',
  (name, table, columns, order) => {
    const [database, image] = [fileWith(readFileSync(fixture('v2.db'))), fixture(`v2-${name}.lt`)];
    const rest = `FROM ${table} ${name === 'tiles' ? 'WHERE n > 1' : ''} ORDER BY ${order}, rowid`;
    const field = (names) =>
      Array.isArray(names)
        ? field(names[0]).map((_, row) => names.map((one) => field(one)[row]))
        : select(database, names, 'NULL', rest).map(({ key }) => key);
    const [keys, values] = [field(columns.keys ?? columns.key), field(columns.values ?? columns.value)];
    const entries = keys.map((key, row) => ({ key, value: values[row] }));
    expect(entries.length).toBeGreaterThan(50);
    expect(library.check(database, { name })).toMatchObject({ ok: true, source: 'unchanged' });
    expect(library.check(image).ok).toBe(true);
    expect([...library.scan(database, { name })]).toEqual(entries);

    const opened = reader.openImage(readFileSync(image));
    expect([opened.info.formatVersion, [...opened.scan()]]).toEqual([2, entries]);
    for (const entry of entries) expect(opened.get(entry.key)).toContainEqual(entry);
    expect(drive(driver, [`open ${image} 0 0`, 'range - - -'], opened.info.keyType)[1].entries()).toEqual(
      entries,
    );
  },
);

test.each([
  ['paths', 'k'],
  ['dense', 'folded, n'],
  ['device', 'folded'],
])('the version 3 layout "%s" opens whole', (name, order) => {
  const [database, image] = [fileWith(readFileSync(fixture('v3.db'))), fixture(`v3-${name}.lt`)];
  const rest = `FROM paths ORDER BY ${order}, rowid`;
  const entries = select(database, 'k', 'v', rest);
  if (name === 'dense')
    select(database, 'n', 'v', rest).forEach(({ key }, row) => (entries[row].key = [entries[row].key, key]));
  if (name !== 'device') {
    expect(library.check(database, { name })).toMatchObject({ ok: true, source: 'unchanged' });
    expect([...library.scan(database, { name })]).toEqual(entries);
  }
  expect(library.check(image).ok).toBe(true);
  const opened = reader.openImage(readFileSync(image));
  expect([opened.info.formatVersion, opened.info.guides, [...opened.scan()]]).toEqual([3, 'delta', entries]);
  for (const entry of entries) expect(opened.get(entry.key)).toContainEqual(entry);
  expect(drive(driver, [`open ${image} 0 0`, 'range - - -'], opened.info.keyType)[1].entries()).toEqual(
    entries,
  );
});

test("a version 2 dictionary's metadata opens", () => {
  expect(library.info(fixture('v2-dictionary.lt')).metadata).toMatchObject({
    title: 'Petit lexique',
    contentType: 'text/plain',
  });
  expect(library.get(fixture('v2-dictionary.lt'), 'ECOLES')).toEqual([{ key: 'écoles', value: 'school' }]);
});

test('layouts that were folded by earlier rules keep their order and their words, and are still fresh', () => {
  const database = fileWith(readFileSync(fixture('v2-folded.db')));
  const keys = (key) => library.get(database, key).map((entry) => entry.key);
  expect([keys('ecole'), keys('l’eau'), keys("l'eau")]).toEqual([['ecole', 'école'], ['l’eau'], []]);
  expect(library.check(database)).toMatchObject({ ok: true, source: 'unchanged' });
  withDb(database, (db) => db.exec(`UPDATE d_words SET key = 'lui' WHERE key = 'le'`));
  expect(library.rebuild(database).rebuilt).toHaveLength(1);
  expect([keys('ecole'), keys("l'eau")]).toEqual([['école'], ['l’eau']]);
});

test('a database from before options were recorded is read as it is, and migrated when it is built into', () => {
  const database = fileWith(readFileSync(fixture('v1.db')));
  const before = library.list(database);
  expect(library.rebuild(database)).toEqual({
    rebuilt: [],
    unchanged: ['compressed', 'mixed', 'set'],
    missing: [],
  });
  expect(readFileSync(database).equals(readFileSync(fixture('v1.db')))).toBe(true);

  withDb(database, (db) => db.exec(`INSERT INTO words VALUES ('New', 'a value')`));
  expect(library.rebuild(database).rebuilt.map(({ name }) => name)).toEqual(['compressed', 'set']);
  expect(query(database, 'SELECT version FROM lowtree_migrations')).toEqual([[1], [2]]);
  const kept = ({ name, key, value, pageSize, guides, collation, compressed, formatVersion }) => [
    name,
    key,
    value,
    pageSize,
    guides,
    collation,
    compressed,
    formatVersion,
  ];
  expect(library.list(database).map(kept)).toEqual(before.map(kept));
  expect(library.get(database, 'NEW', { name: 'compressed' })).toEqual([{ key: 'New', value: 'a value' }]);
  for (const { name } of before)
    expect(library.check(database, { name })).toMatchObject({ ok: true, source: 'unchanged' });
});

test.each([
  [{ value: 'v', compress: true, collate: 'nocase', guides: 'word' }, 1],
  [{ where: "k > 'a'" }, 1],
  [{ dense: true }, 2],
  [{ collate: 'unicode' }, 2],
  [{ values: ['v'] }, 2],
  [{ guides: 'delta' }, 3],
])('%o writes the oldest format that holds it', (options, version) => {
  const database = fileWith(readFileSync(fixture('v1.db')));
  const { output, formatVersion } = library.build(database, 'words', {
    key: 'k',
    ...options,
    output: scratch(),
  });
  expect([formatVersion, readFileSync(output)[8]]).toEqual([version, version]);
});

test('the exports are these, on purpose', () => {
  const reading = ['LowtreeError', 'RawText', 'openImage', 'openSource', 'openUrl'];
  const commands =
    'analyze build check complete drop exportLayout get importFile info list open pack plan quickestLayout rebuild registerFunctions repack report scan smallestPageForReads smallestPageSize solve suggest tune tuneFile';
  const research = 'bottleneck hybrid limitedDuration paperModel planModel singleStart singleStartBackwards';
  expect(Object.keys(reader).sort()).toEqual(reading);
  expect(Object.keys(library).sort()).toEqual(
    [...reading, ...commands.split(' '), ...research.split(' ')].sort(),
  );
});
