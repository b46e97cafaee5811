/** Random tables as SQL, and SQLite's own answers about them. */
import fc from 'fast-check';
import { RawText } from '../../src/index.js';
import { database, withDb } from './harness.js';

const hex = (bytes) => Buffer.from(bytes).toString('hex');
const BYTES = [0x61, 0x61, 0x62, 0x41, 0x42, 0x20, 0x20, 0x00, 0x1f, 0x40, 0x5b, 0x5f, 0xff, 0xc3, 0xa9];
const bytes = fc
  .tuple(
    fc.constantFrom('', '', 'a common start, of some length: '),
    fc.array(fc.constantFrom(...BYTES), { maxLength: 5 }),
  )
  .map(([start, rest]) => hex([...Buffer.from(start), ...rest]));

export const texts = bytes.map((digits) => `CAST(x'${digits}' AS TEXT)`);
export const blobs = bytes.map((digits) => `x'${digits}'`);
export const numbers = fc.oneof(
  fc.integer({ min: -300, max: 300 }).map(String),
  fc.integer({ min: -12, max: 12 }).map((n) => (n / 4).toFixed(2)),
  fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n.toExponential()),
  fc.constantFrom(
    '9e999',
    '-9e999',
    '-0.0',
    '9223372036854775807',
    '9223372036854775808.0',
    '-9223372036854775808',
    '-9223372036854775808.0',
    '9007199254740993',
    '9007199254740992.0',
    "'12'",
    "' 1.5 '",
    "'1e2'",
  ),
);
const anyKey = fc.oneof(texts, blobs, numbers);
const prose = fc.nat(60).map((n) => `replace(hex(zeroblob(${n})), '00', 'the quick fox ${n % 7} ')`);
export const values = fc.oneof(
  fc.constantFrom('NULL', "''", "x''"),
  anyKey,
  prose,
  prose.map((text) => `CAST(${text} AS BLOB)`),
);

export const tables = fc.constantFrom(texts, texts, blobs, numbers, anyKey).chain((keys) =>
  fc.record({
    type: fc.constantFrom('', '', 'TEXT', 'INTEGER', 'REAL', 'NUMERIC'),
    collation: fc.constantFrom('BINARY', 'NOCASE', 'RTRIM'),
    indexed: fc.boolean(),
    rows: fc.array(
      fc.tuple(
        fc.oneof({ weight: 30, arbitrary: keys }, { weight: 1, arbitrary: fc.constant('NULL') }),
        values,
      ),
      { maxLength: 400, size: 'max' },
    ),
    probes: fc.array(fc.oneof(keys, keys, anyKey), { minLength: 6, maxLength: 6 }),
    prefixes: fc.array(fc.oneof(texts, texts, blobs), { minLength: 4, maxLength: 4 }),
    options: fc.record({
      pageSize: fc.oneof(
        fc.constant(128),
        fc.integer({ min: 128, max: 200 }),
        fc.integer({ min: 128, max: 1200 }),
        fc.constant(65536),
      ),
      guides: fc.constantFrom('prefix', 'word', 'delta'),
      compress: fc.boolean(),
      value: fc.constantFrom('v', 'v', 'rowid', undefined),
    }),
  }),
);

export function create({ type, collation, indexed, rows }) {
  return database(`BEGIN; CREATE TABLE t(k ${type} COLLATE ${collation}, v);
    ${rows.map(([key, value]) => `INSERT INTO t VALUES (${key}, ${value});`).join('')}
    ${indexed ? 'CREATE INDEX i ON t(k);' : ''} COMMIT`);
}

export function datum(value, asBytes) {
  if (typeof value === 'string')
    return Buffer.from(value).equals(asBytes) ? value : new RawText(new Uint8Array(asBytes));
  return Buffer.isBuffer(value) ? new Uint8Array(value) : value;
}

/** Entries for `SELECT key, value rest`, with their types and bytes. */
export function select(path, key, value, rest = '') {
  const sql = `SELECT ${key}, CAST(${key} AS BLOB), ${value}, CAST(${value} AS BLOB) ${rest}`;
  const rows = withDb(path, (db) => db.prepare(sql).safeIntegers().raw().all());
  return rows.map((row) => ({ key: datum(row[0], row[1]), value: datum(row[2], row[3]) }));
}

/** Lookups and scans on a table, each with the answer that SQLite gives. */
export function questions(path, { rows, probes, prefixes, collation, options }) {
  const where = (test) =>
    select(path, 'k', options.value ?? 'NULL', `FROM t WHERE k NOT NULL AND ${test} ORDER BY k, rowid`);
  const given = (literal) => select(path, literal, 'NULL')[0].key;
  // A JavaScript number cannot say that it is a real, which a TEXT column would spell otherwise.
  const isUsable = (literal) =>
    literal !== 'NULL' &&
    !(
      typeof given(literal) === 'number' &&
      select(path, 'type', 'NULL', "FROM pragma_table_info('t')")[0].key === 'TEXT'
    );
  const keys = [...probes, ...rows.slice(0, 12).map(([key]) => key)].filter(isUsable);
  const fold = (expression) => (collation === 'NOCASE' ? `lower(CAST(${expression} AS TEXT))` : expression);
  const startsWith = (prefix) =>
    prefix.startsWith('x')
      ? `typeof(k) = 'blob' AND hex(k) LIKE hex(${prefix}) || '%'`
      : `typeof(k) = 'text' AND hex(${fold('k')}) LIKE hex(${fold(prefix)}) || '%'`;
  return {
    gets: keys.map((key) => [given(key), where(`k = ${key}`)]),
    scans: [
      [{}, where('1')],
      ...keys.slice(0, 3).map((key) => [{ from: given(key) }, where(`k >= ${key}`)]),
      ...keys.slice(3, 5).map((key) => [{ to: given(key) }, where(`k < ${key}`)]),
      ...keys
        .slice(-4)
        .map((key, i) => [{ from: given(keys[i]), to: given(key) }, where(`k >= ${keys[i]} AND k < ${key}`)]),
      ...prefixes.map((prefix) => [{ prefix: given(prefix) }, where(startsWith(prefix))]),
      ...keys
        .slice(0, 1)
        .map((key) => [
          { prefix: given(prefixes[0]), from: given(key) },
          where(`${startsWith(prefixes[0])} AND k >= ${key}`),
        ]),
    ],
  };
}
