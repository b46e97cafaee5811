/** Scans by pattern, against SQLite's GLOB. */
import Database from 'better-sqlite3';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { build, open, openImage, openSource, scan } from '../../src/index.js';
import { collect, database, json, lowtree, scratch, series } from '../support/harness.js';
import { fold } from '../support/model.js';

const RUNS = Number(process.env.RUNS ?? 1);
const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const { sample } = fc;

/** A table t(k, v) of these keys, and a reader of its image. `cast` makes the key of each. */
function layoutOf(keys, options = {}, cast = '?') {
  const db = new Database(':memory:').defaultSafeIntegers();
  db.exec('CREATE TABLE t(k, v)');
  db.function('fold', (text) => fold(text));
  const insert = db.prepare(`INSERT INTO t VALUES (${cast}, ?)`);
  keys.forEach((key, i) => insert.run(key, BigInt(i)));
  const output = scratch('.lt');
  build(db, 't', { key: options.keys ? undefined : 'k', value: 'v', pageSize: 128, output, ...options });
  const bytes = readFileSync(output);
  const rows = (sql, ...values) =>
    db
      .prepare(`SELECT v FROM t WHERE ${sql}`)
      .pluck()
      .all(...values);
  return { bytes, reader: openImage(bytes), rows };
}
const valuesOf = (entries) => Array.from(entries, ({ value }) => value);
const keysOf = (entries) => Array.from(entries, ({ key }) => key);

/** Requires SQLite's rows for each pattern, and that a fair share of the patterns match something. */
function agree(patterns, count, found, expected) {
  let matched = 0;
  fc.assert(
    fc.property(patterns, (pattern) => {
      const rows = expected(pattern);
      expect(String(valuesOf(found(pattern)))).toBe(String(rows));
      matched += rows.length > 0;
    }),
    { numRuns: count * RUNS },
  );
  expect(matched).toBeGreaterThan(count / 10);
}

test('under BINARY, odd classes and odd bytes match as in SQLite', () => {
  const letters = [...'ab-]^[*é𠮷\0\u00a9\ufffd'];
  const strays = [[0xa9], [0xc3], [0xff, 0x80], [0xed, 0xa0, 0x80], [0xef, 0xbf, 0xbf], [0xc0, 0x80]];
  const unit = fc.constantFrom(...[...letters, ...strays].map((one) => Buffer.from(one)));
  const keys = sample(fc.array(unit, { maxLength: 3 }).map(Buffer.concat), 400);
  const { reader, rows } = layoutOf(keys, { guides: 'word' }, 'CAST(? AS TEXT)');
  const set = textOf([...'ab--]^é𠮷'], 5).map((members) => `[${members}]`);
  const piece = fc.oneof(fc.constantFrom(...letters), fc.constantFrom('*', '?'), set);
  const odd = [
    '[]]',
    '[^]]',
    '[a-]',
    '[]-a]',
    '[--a]',
    '[b-a]',
    '[a-b-é]',
    '[',
    '*[a',
    '[]',
    '[^]',
    '[^a]*',
    '',
  ];
  const found = (glob) => reader.scan({ glob });
  const expected = (glob) => rows('k GLOB ? ORDER BY k, v', glob);
  for (const glob of odd) expect(valuesOf(found(glob)), glob).toEqual(expected(glob));
  agree(
    fc.array(piece, { maxLength: 3 }).map((pieces) => pieces.join('')),
    300,
    found,
    expected,
  );
});

test.each([
  ['nocase', 'aAbBé', 'lower(k) GLOB lower(?) ORDER BY k COLLATE NOCASE', ['[A-B]', '[^A]']],
  ['rtrim', 'ab  ', 'rtrim(k) GLOB rtrim(?) ORDER BY k COLLATE RTRIM', ['[ a]']],
  ['unicode', 'sSßeÉ\u0301ﬁi한', 'fold(k) GLOB fold(?) ORDER BY fold(k)', ['[ÉS]', '[^É]', '[A-Z]']],
])('under %s, the pattern and the keys are folded alike', (collate, letters, where, sets) => {
  const { reader, rows } = layoutOf(sample(textOf([...letters], 4), 200), { collate, dense: true });
  agree(
    textOf([...letters, ...'**??', ...sets], 4),
    60,
    (glob) => reader.scan({ glob }),
    (glob) => rows(`${where}, v`, glob),
  );
});

test('a member of a class may fold to several characters, and what folds to a wildcard is none', () => {
  const { reader } = layoutOf(['Straße', 'strase', 'a*', 'ab', '_', '가', '고', '나'], {
    collate: 'unicode',
  });
  const found = (glob) => keysOf(reader.scan({ glob }));
  // Marks that were typed in the other order.
  const thai = layoutOf(['ป\u0e48\u0e38'], { collate: 'unicode' }).reader;
  expect(keysOf(thai.scan({ glob: '*\u0e38\u0e48' })).length).toBe(1);
  expect(['stra[ßx]e', 'stra[sß]se', 'stra[^ß]*', 'a＊', '[0-Z]', '[가나]', '[가-깋]'].map(found)).toEqual([
    ...[['Straße'], ['Straße'], [], ['a*'], []],
    ...[
      ['가', '나'],
      ['가', '고'],
    ],
  ]);
});

const MIXED = [1n, 1, -1n, 12n, 1.5, -0, 0.1 + 0.2, 1e15, 1e16, 1e17, 1e-4, -1e-5, 1e100].concat([
  Infinity,
  -Infinity,
  2n ** 63n - 1n,
  '1',
  '12a',
  '-',
  'Inf',
  'a',
  'e',
  Buffer.from('1'),
]);

test('a number matches by its text, and a blob never', () => {
  const { reader, rows } = layoutOf(MIXED);
  const expected = (glob) => rows('k GLOB ? ORDER BY k, v', glob);
  for (const glob of [
    '1.0',
    '0.0',
    '0.30000000000000004',
    '0.0001',
    '-1.0e-05',
    '1.0e+17',
    '1*0.0',
    'In?',
    '-I*',
  ])
    expect(valuesOf(reader.scan({ glob })), glob).toEqual(expected(glob));
  agree(textOf([...'10.-e**?'], 4), 100, (glob) => reader.scan({ glob }), expected);
  expect(keysOf(layoutOf([Buffer.from('a')]).reader.scan({ glob: '*' }))).toEqual([]);
  expect(keysOf(layoutOf(MIXED, { collate: 'nocase' }).reader.scan({ glob: 'INF' }))).toEqual([
    Infinity,
    'Inf',
  ]);
});

test('in a composite key it applies to the part after those that are fixed', () => {
  const parts = `(SELECT NULL AS p UNION ALL VALUES (1), (12), ('1a'), ('a'), ('A' || char(1)), (x'61'))`;
  const path = database(`CREATE TABLE t(a, b COLLATE NOCASE, c);
    INSERT INTO t SELECT * FROM ${parts} AS a, ${parts}, ${parts} WHERE a.p NOTNULL`);
  build(path, 't', { keys: ['a', 'b', 'c'], pageSize: 128 });
  using reader = open(path);
  const partsMatching = (match, glob) => [
    ...new Set(keysOf(reader.scan({ match, glob })).map((key) => key[match.length])),
  ];
  expect(partsMatching([], '1?')).toEqual([12n, '1a']);
  expect(partsMatching([12], 'A*')).toEqual(['a', 'A\x01']);
  expect(partsMatching(['a', null], '*')).toEqual([1n, 12n, '1a', 'A\x01', 'a']);
  expect(keysOf(reader.scan({ match: [12], glob: 'a' })).length).toBe(7);
  expect(() => partsMatching([1, 1, 1], '*')).toThrow(/no part is left/);
  expect(() => partsMatching([], 1)).toThrow(/a pattern must be a string/);
});

test('it combines with the other options, in both kinds of reader', async () => {
  const word = textOf([...'1ab'], 4);
  const { bytes, reader, rows } = layoutOf([...sample(word, 200), 1n, 11n, 11n, 2n], { guides: 'delta' });
  const remote = await openSource({ read: async (at, length) => bytes.subarray(at, at + length) });
  const [bound, flag] = [textOf([...'1ab'], 2), fc.boolean()];
  const options = fc.record(
    {
      glob: textOf([...'1a**?'], 3),
      prefix: bound,
      from: bound,
      to: word,
      reverse: flag,
      distinct: flag,
      limit: fc.nat(30),
    },
    { requiredKeys: ['glob'] },
  );
  await fc.assert(
    fc.asyncProperty(options, async (given) => {
      const { glob, prefix = null, from = null, to = null, reverse, distinct, limit = -1 } = given;
      const [first, order] = reverse ? ['max', 'DESC'] : ['min', 'ASC'];
      const expected = rows(
        `k GLOB :glob AND ifnull(k >= :from, 1) AND ifnull(k < :to, 1)
         AND (:prefix ISNULL OR typeof(k) = 'text' AND k GLOB :prefix || '*')
         ${distinct ? `AND v IN (SELECT ${first}(v) FROM t GROUP BY k)` : ''}
         ORDER BY k ${order}, v ${order} LIMIT ${limit}`,
        { glob, prefix, from, to },
      );
      expect(valuesOf(reader.scan(given))).toEqual(expected);
      expect(valuesOf(await collect(remote.scan(given)))).toEqual(expected);
    }),
    { numRuns: 80 * RUNS },
  );
  const spaced = layoutOf(['a', 'a b', 'ab'], { collate: 'rtrim' }).reader;
  expect(keysOf(spaced.scan({ prefix: 'a ', glob: 'a*' }))).toEqual(['a b']);
  expect(keysOf(spaced.scan({ prefix: 'a ', glob: '*c' }))).toEqual([]);
});

test('a literal start bounds the pages read, and only a match has its value read', () => {
  const path = database(`CREATE TABLE t(k, v); ${series(600)}
    INSERT INTO t SELECT iif(i % 2, i, printf('w%03d', i)), hex(zeroblob(100)) FROM n`);
  const { output, levels, byLevel } = build(path, 't', {
    key: 'k',
    value: 'v',
    pageSize: 256,
    output: scratch('.lt'),
  });
  const pagesRead = (glob) => {
    const pages = new Set();
    expect(keysOf(scan(output, { glob, onPageRead: (page) => pages.add(page) }))).toEqual(['w124']);
    return pages.size;
  };
  expect(pagesRead('w12[4]')).toBeLessThanOrEqual(levels + 3);
  expect(pagesRead('*124')).toBeLessThanOrEqual(byLevel.reduce((sum, { pages }) => sum + pages, 2));
  expect(json('scan', output, '--glob', 'w1?4', '--reverse', '--limit', 1, '--keys-only')).toEqual([
    { key: 'w194', value: null },
  ]);
});

test('patterns that make a backtracking search take for ever, or that have millions of states, are answered', () => {
  const long = sample(fc.string({ unit: fc.constantFrom('a', 'b'), minLength: 3000, maxLength: 3000 }), 6);
  const { reader } = layoutOf([...long, 'a'.repeat(3000)], { pageSize: 8192 });
  expect(keysOf(reader.scan({ glob: `${'*a'.repeat(60)}*c` }))).toEqual([]);
  // Each of these characters has a column, so that few states fill the table.
  const others = Array.from({ length: 300 }, (_, i) => String.fromCharCode(0x100 + 2 * i)).join('');
  expect(keysOf(reader.scan({ glob: `*[a${others}]${'?'.repeat(22)}` }))).toEqual(
    keysOf(reader.scan()).filter((key) => key.at(-23) === 'a'),
  );
});

test('the command prints the text keys that match', () => {
  const path = database(`CREATE TABLE t(k); INSERT INTO t VALUES ('cat'), ('Côt'), ('cart')`);
  build(path, 't', { key: 'k', collate: 'unicode' });
  expect(lowtree(['scan', path, '--glob', 'C?t']).stdout).toBe('cat\nCôt\n');
});
