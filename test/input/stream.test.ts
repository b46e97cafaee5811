/** A route changes only the speed: under each option, every one gives the same image, with the entries of a model. */
import { readFileSync } from 'node:fs';
import Database from 'better-sqlite3';
import { beforeAll, describe, expect, test } from 'vitest';
import { build, get, importFile, pack, plan, scan } from '../../src/index.js';
import { loadFile } from '../../src/input/load-file.js';
import { writeDictd, writeStarDict } from '../support/dictionaries.js';
import { database, fileWith, scratch, withDb } from '../support/harness.js';
import { load } from '../support/loaded.js';

const KV = { key: 'key', value: 'value' };
const ROWS = [
  ['see', 'voir'],
  ['saw', 'scie'],
  ['mouse', 'souris'],
  ['domain', 'domaine'],
  ['Mouse', 'Mickey'],
  ['mouse', 'pointeur'],
  ['école', 'school'],
];
const FORMS = [
  fileWith('saw see\nmice mouse\nmouse mouse\nmice mouse\n'),
  fileWith('école;écoles\nsee;seen\n'),
];
const ADDED = [
  ['saw', 'see'],
  ['mice', 'mouse'],
  ['écoles', 'école'],
  ['seen', 'see'],
];
const OPTIONS = [
  { collate: 'binary' },
  { collate: 'binary', forms: FORMS },
  { collate: 'binary', headwords: true },
  { collate: 'unicode' },
  { collate: 'nocase', forms: FORMS, headwords: true },
  { collate: 'unicode', forms: FORMS, headwords: true, dense: true },
].map((options) => ({ dense: false, ...options }));
const NAMED = OPTIONS.map((options) => [
  JSON.stringify({ ...options, forms: options.forms?.length }),
  options,
]);

const FOLDS = {
  binary: (key) => key,
  nocase: (key) => key.toLowerCase(),
  unicode: (key) => key.toLowerCase().replaceAll('é', 'e'),
};

/** `synonyms` are `[word, number of its row]`. None of them repeats a word of that row, unless it folds to it. */
function model({ collate, forms, headwords }, synonyms = []) {
  const own = [...ROWS.map(([key], row) => [key, row]), ...synonyms];
  const added = (forms ? ADDED : []).flatMap(([form, headword]) =>
    own.flatMap(([key, row]) => (key === headword ? [[form, row]] : [])),
  );
  const fold = FOLDS[collate];
  const isFirst = ([key, row], i, all) =>
    all.findIndex((one) => fold(one[0]) === fold(key) && one[1] === row) === i;
  return [...own, ...added]
    .filter(forms || collate === 'unicode' ? isFirst : () => true)
    .sort(([a], [b]) => Buffer.compare(Buffer.from(fold(a)), Buffer.from(fold(b))))
    .map(([key, row]) => ({ key, value: headwords ? ROWS[row] : ROWS[row][1] }));
}

const packed = async (file, options) => (await pack(file, scratch(), options)).output;
const built = (db, table, options) => build(db, table, { ...KV, ...options, output: scratch() }).output;
const hex = (image) => readFileSync(image, 'hex');

describe('rows', () => {
  const FILES = {
    streamed: fileWith([['key', 'value'], ...ROWS].map((row) => row.join('\t')).join('\n'), '.tsv'),
    spooled: fileWith(JSON.stringify(ROWS.map(([key, value]) => ({ key, value }))), '.json'),
  };
  const values = ROWS.map(([key, value], i) => `('${key}', '${value}', ${i})`);
  const path = database(`CREATE TABLE t(key TEXT, value TEXT, n); INSERT INTO t VALUES ${values};
    CREATE TABLE ordered(key TEXT, value TEXT, n, PRIMARY KEY (key, n)) WITHOUT ROWID;
    INSERT INTO ordered SELECT * FROM t; CREATE VIEW sorting AS SELECT * FROM t ORDER BY n`);
  const TABLES = [
    ['sorted pages', 'ordered', {}],
    ['pages', 't', {}],
    ['json', 't', { where: "key <> 'main'" }],
    ['rows', 'sorting', {}],
    ['pages', 't', { memory: 200 }],
  ];

  test('these are all the routes', async () => {
    for (const [route, file] of Object.entries(FILES)) expect((await loadFile(file, {})).route).toBe(route);
    for (const [route, table, more] of TABLES)
      expect(load(path, table, { ...KV, ...more }).route).toBe(route);
  });

  test.each(NAMED)('%s', async (_, options) => {
    const first = await packed(FILES.streamed, options);
    expect([...scan(first)]).toEqual(model(options));
    // Under another collation, that table's own order has equal keys in another order than the file's.
    const tables = TABLES.filter(([, table]) => table !== 'ordered' || options.collate === 'binary');
    const others = tables.map(([, table, more]) => built(path, table, { ...options, ...more }));
    for (const image of [await packed(FILES.spooled, options), ...others])
      expect(hex(image)).toBe(hex(first));
  });
});

describe('a dictionary', () => {
  const SYNONYMS = [
    ['saw', 0],
    ['ecole', 6],
  ];
  const lines = ROWS.map(
    ([key, value], row) =>
      [key, ...SYNONYMS.flatMap(([word, of]) => (of === row ? word : []))].join('|') + `\t${value}`,
  );
  const SETS = {
    stardict: [writeStarDict(ROWS, { synonyms: SYNONYMS }), {}],
    tabfile: [fileWith(lines.join('\n')), { tabfile: true }],
  };
  const path = scratch('.db');
  beforeAll(async () => {
    for (const [name, [file, parsing]] of Object.entries(SETS)) await importFile(path, name, file, parsing);
  });

  test.each(NAMED)('%s', async (_, options) => {
    const memory = new Database(readFileSync(path));
    for (const [name, [file, parsing]] of Object.entries(SETS)) {
      const first = await packed(file, { ...parsing, ...options });
      expect([...scan(first)]).toEqual(model(options, SYNONYMS));
      const others = [
        built(path, name, options),
        built(memory, name, options),
        built(path, name, { ...options, where: "key <> 'remain'" }),
        built(path, name, { ...options, where: `main.${name}.value <> ''` }),
      ];
      for (const image of others) expect(hex(image)).toBe(hex(first));
    }
    memory.close();
  });

  test('a filter leaves out just its rows, also where words have lost their article', () => {
    const db = new Database(readFileSync(path));
    db.exec(`DELETE FROM stardict_articles WHERE value = 'scie'`);
    const image = built(db, 'stardict', {
      where: "key <> 'domain' AND value NOT LIKE 'souris'",
      collate: 'unicode',
    });
    expect([...scan(image)].map(({ key, value }) => `${key} ${value}`).join()).toBe(
      'école school,Mouse Mickey,mouse pointeur,saw voir,see voir',
    );
    const named = built(db, 'stardict', { where: "key = 'domain'", headwords: true });
    expect([...scan(named)]).toEqual([{ key: 'domain', value: ['domain', 'domaine'] }]);
    db.close();
  });
});

test('a headword that is not the first word of its article outlasts an import', async () => {
  const article = '<b>Mouse</b>, pl. mice';
  const shared = ['m', 'mice', 'mouse'].map((word) => [word, article]);
  const options = { headwords: true, dense: false, collate: 'unicode' };
  const [path, plain] = [
    scratch('.db'),
    writeStarDict([['cat', 'kitty, a pet']], { synonyms: [['kitty', 0]] }),
  ];
  const tables = () =>
    withDb(path, (db) => db.prepare(`SELECT name FROM sqlite_schema WHERE type = 'table'`).pluck().all());
  for (const set of [
    writeDictd(shared),
    writeDictd([['went', 'went: see the verb', 'go']]),
    plain,
    writeStarDict(shared),
  ]) {
    await importFile(path, 'd', set, { replace: true });
    expect(hex(built(path, 'd', options))).toBe(hex(await packed(set, options)));
    if (set === plain) expect(tables()).toHaveLength(3);
  }
  expect(get(built(path, 'd', options), 'm')[0].value).toEqual(['mouse', article]);

  expect(get(built(path, 'd', { dense: false }), 'm')[0].value).toBe(article);

  // A new article may get the id of a deleted one.
  database('DELETE FROM d_words; DELETE FROM d_articles', path);
  await importFile(path, 'd', plain, { append: true });
  expect(get(built(path, 'd', options), 'kitty')[0].value[0]).toBe('cat');
  await importFile(path, 'd', writeStarDict(shared), { append: true });
  expect(get(built(path, 'd', options), 'm')[0].value[0]).toBe('mouse');
  database('CREATE TABLE e_headwords(mine)', path);
  await importFile(path, 'e', writeStarDict(shared));
  expect(tables()).toContain('e_headwords_2');
});

test('a source that is read a second time for the bytes of its text gives each row once', () => {
  const path = database(
    `CREATE TABLE t(key, value); INSERT INTO t VALUES ('a', 1), (2.5, 2), (CAST(x'ff' AS TEXT), 3)`,
  );
  const image = built(path, 't', { where: '1', headwords: true, forms: fileWith('as a'), dense: false });
  expect([...scan(image)].map(({ value }) => value[1])).toEqual([2n, 1n, 1n, 3n]);
  expect(get(image, 2.5)[0].value).toEqual([2.5, 2n]);
});

test('the headword is one of the 255 parts of a value, and needs another', async () => {
  const names = Array.from({ length: 256 }, (_, i) => `c${i}`);
  const file = fileWith(`${names}\n${names}\n`, '.csv');
  const options = (count) => ({ headwords: true, headers: true, values: names.slice(1, 1 + count) });
  expect(get(await packed(file, options(254)), 'c0')[0].value).toEqual(names.slice(0, 255));
  await expect(packed(file, options(255))).rejects.toThrow('from 1 to 254, not 255');
  const path = database('CREATE TABLE t(key)');
  expect(() => plan(path, 't', { key: 'key', headwords: true })).toThrow('needs a column of values');
  expect(plan(path, 't', { key: 'key', headwords: true, model: 'paper' }).entries).toBe(0);
});
