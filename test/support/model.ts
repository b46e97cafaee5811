/** Random layouts of every kind that version 2 has, and SQLite's own answers to every question about them. */
import fc from 'fast-check';
import { isUtf8 } from 'node:buffer';
import { database, withDb } from './harness.js';
import { blobs, datum, numbers, texts, values } from './tables.js';

/** The Unicode collation for the letters below, written apart from the product's. */
export function fold(text) {
  const plain = { ß: 'ss', ς: 'σ', ı: 'i', ø: 'o', æ: 'ae', カ: 'か' };
  const bare = text
    .replace(/./gsu, (letter) => letter.normalize('NFKD'))
    .replace(/[\u0300-\u036f]|\u05b8|\u064e|\u00ad/g, '')
    .replace(/\p{M}{1,32}/gu, (marks) => marks.normalize('NFD'));
  return bare.toLowerCase().replace(/./gsu, (letter) => plain[letter] ?? letter);
}

/** The same for bytes, of which those that start no character stay as they are. */
function foldBytes(bytes) {
  const pieces = [];
  let start = 0;
  for (let at = 0; at < bytes.length;) {
    const size = [1, 2, 3, 4].find((length) => isUtf8(bytes.subarray(at, at + length)));
    if (!size)
      pieces.push(Buffer.from(fold(bytes.toString('utf8', start, at))), bytes.subarray(at, (start = at + 1)));
    at += size ?? 1;
  }
  return Buffer.concat([...pieces, Buffer.from(fold(bytes.toString('utf8', start)))]);
}

/** 0 where a key's text is that of the query, or its start; 1 where only their case differs; otherwise 2. */
function spelling(key, query, isPrefix) {
  const small = (text) =>
    Array.from(text, (letter) => ({ İ: 'i', ς: 'σ' })[letter] ?? letter.toLowerCase()).join('');
  const matches = (a, b) => (isPrefix ? b.startsWith(a) : a === b);
  return typeof key !== 'string' || matches(key, query) ? 0 : matches(small(key), small(query)) ? 1 : 2;
}

const LETTERS = [
  ...'eEéÉsSßſiİıøOæ \0\x01σΣςέёЕﬁカかがガ가각ᄀאبकᵉ𝐞',
  'e\u0301',
  '\u3099',
  '\u05b8',
  '\u064e',
  '\u093c',
  '\u094d',
];
const hex = (text) => Buffer.from(text).toString('hex');
const letters = fc
  .tuple(
    fc.constantFrom('', '', 'Précédé', 'PRECEDE'),
    fc.array(fc.constantFrom(...LETTERS), { maxLength: 3 }),
  )
  .map(([start, rest]) => `CAST(x'${hex(start + rest.join(''))}' AS TEXT)`);
const few = fc.constantFrom(
  '1',
  '1.0',
  '1.5',
  '2',
  '-0.0',
  '0',
  "''",
  "'a'",
  "'A '",
  "x''",
  "x'00'",
  "x'0100'",
);

const column = (unicode) =>
  fc.record({
    type: unicode ? fc.constant('') : fc.constantFrom('', '', 'TEXT', 'INTEGER', 'REAL'),
    collation: fc.constantFrom('BINARY', 'NOCASE', 'RTRIM'),
    kind: unicode
      ? fc.constantFrom(letters, letters, fc.oneof(letters, few))
      : fc.constantFrom(few, few, texts, texts, blobs, numbers, fc.oneof(texts, blobs, numbers)),
  });

const literalsOf = (columns) =>
  fc.tuple(
    ...columns.map(({ kind }) =>
      fc.oneof({ weight: 12, arbitrary: kind }, { weight: 1, arbitrary: fc.constant('NULL') }),
    ),
  );

const repeated = fc.nat(3).map((n) => `replace(hex(zeroblob(${5 * n * n})), '00', 'an article, ${n} ')`);

export const layouts = fc
  .record({ unicode: fc.boolean(), parts: fc.constantFrom(0, 0, 0, 1, 2, 2, 3) })
  .chain(({ unicode, parts }) =>
    fc.array(column(unicode), { minLength: parts || 1, maxLength: parts || 1 }).chain((columns) =>
      fc.record({
        columns: fc.constant(columns.map(({ type, collation }) => ({ type, collation }))),
        rows: fc.array(fc.tuple(literalsOf(columns), fc.oneof(values, repeated, fc.constant('quoting'))), {
          maxLength: 300,
          size: 'max',
        }),
        probes: fc.array(literalsOf(columns), { minLength: 5, maxLength: 5 }),
        words: fc.array(unicode ? letters : fc.oneof(texts, texts, blobs), { minLength: 3, maxLength: 3 }),
        options: fc
          .record({
            pageSize: fc.oneof(
              fc.integer({ min: 160, max: 220 }),
              fc.integer({ min: 160, max: 1200 }),
              fc.constant(65536),
            ),
            guides: fc.constantFrom('prefix', 'word', 'delta', 'word'),
            coding: fc.constantFrom(
              {},
              { compress: true },
              { dense: true },
              { dense: true },
              { dense: true, tableBytes: 256 },
            ),
            shown: fc.constantFrom(
              { value: undefined },
              { value: 'v' },
              { value: 'v' },
              { value: 'rowid' },
              { value: undefined, values: ['v', 'rowid', 'k0'] },
            ),
          })
          .map(({ coding, shown, ...rest }) => ({
            ...{ ...rest, ...coding, ...shown, collate: unicode ? 'unicode' : undefined },
            ...(parts > 0 ? { key: undefined, keys: columns.map((_, i) => `k${i}`) } : { key: 'k0' }),
          })),
      }),
    ),
  );

export function create({ columns, rows }) {
  const definitions = columns.map(({ type, collation }, i) => `k${i} ${type} COLLATE ${collation}`);
  const insert = ([key, value]) =>
    `INSERT INTO t VALUES (${key}, ${value === 'quoting' ? `'see ' || ${key[0]} || ', and ' || ${key[0]}` : value});`;
  return database(`BEGIN; CREATE TABLE t(${definitions}, v); ${rows.map(insert).join('')} COMMIT`);
}

export const affinitiesOf = ({ columns }) =>
  columns.map(({ type }) => ({ '': 'none', TEXT: 'text' })[type] ?? 'numeric');

class Judge {
  constructor(db, { columns, options }) {
    Object.assign(this, { db, columns, options, unicode: options.collate === 'unicode' });
    const folded = new Map();
    db.function(
      'fold',
      (text) => folded.get(text) ?? folded.set(text, foldBytes(Buffer.from(text, 'hex'))).get(text),
    );
    db.function('spelling', spelling);
    this.order = columns.map((_, i) => this.compared(`k${i}`)).join(', ');
  }

  compared = (given) =>
    this.unicode
      ? `iif(typeof(${given}) = 'text', CAST(fold(hex(${given})) AS TEXT), ${given}) COLLATE BINARY`
      : given;

  /** Each row of a query, with its fields' types and bytes. */
  select(fields, rest = '') {
    const sql = `SELECT ${fields.map((field) => `${field}, CAST(${field} AS BLOB)`)} ${rest}`;
    const rows = this.db.prepare(sql).safeIntegers().raw().all();
    return rows.map((row) => fields.map((_, i) => datum(row[2 * i], row[2 * i + 1])));
  }

  given = (literals) => (literals.length > 0 ? this.select(literals)[0] : []);
  key = (literals) => (this.options.keys ? this.given(literals) : this.given(literals)[0]);
  count = (test) =>
    this.select(
      ['count(*)'],
      `FROM (SELECT DISTINCT ${this.order} FROM t WHERE k0 NOT NULL AND (${test}))`,
    )[0][0];

  /** `place` counts the distinct keys from 1. `rank` comes before the order of the keys. */
  where(test, rank = 'NULL') {
    const { keys, value, values } = this.options;
    const ranked = `SELECT *, rowid, dense_rank() OVER (ORDER BY ${this.order}) AS place FROM t WHERE k0 NOT NULL`;
    const fields = [...this.columns.map((_, i) => `k${i}`), ...(values ?? [value ?? 'NULL'])];
    return this.select(fields, `FROM (${ranked}) WHERE ${test} ORDER BY ${rank}, place, rowid`).map((row) => {
      const key = row.splice(0, this.columns.length);
      return { key: keys ? key : key[0], value: values ? row : row[0] };
    });
  }

  equal = (literals) =>
    ['1', ...literals.map((literal, i) => `${this.compared(`k${i}`)} IS ${this.compared(literal)}`)].join(
      ' AND ',
    );

  /** Whether the parts from `i` on sort before these. NULL sorts first. */
  below([literal, ...rest], i = 0) {
    if (literal === undefined) return '0';
    const [own, other] = [this.compared(`k${i}`), this.compared(literal)];
    return `(k${i} IS NULL AND ${literal} NOT NULL OR (${own} < ${other}) IS TRUE OR ${own} IS ${other} AND ${this.below(rest, i + 1)})`;
  }

  /** Only text has a spelling. `start` is a last part that the key's need only begin. */
  spelled(literals, start) {
    const ranks = literals.map((literal, i) => `spelling(k${i}, ${literal}, 0)`);
    if (start) ranks.push(`spelling(k${literals.length}, ${start}, 1)`);
    return this.unicode ? `max(0, ${ranks})` : 'NULL';
  }

  startsWith(i, literal) {
    const folds = !this.unicode && this.columns[i].collation === 'NOCASE' && !literal.startsWith('x');
    const bytes = (expression) => `hex(${folds ? `lower(${expression})` : this.compared(expression)})`;
    return `typeof(k${i}) = typeof(${literal}) AND ${bytes(`k${i}`)} LIKE ${bytes(literal)} || '%'`;
  }

  /** The best spellings. `score` is a column, or NULL. */
  complete(leading, literal, count, score) {
    const keys = this.columns.map((_, i) => `k${i}`);
    const isPrefix = leading.length + 1 === keys.length ? this.equal([...leading, literal]) : 'NULL';
    const rest = `FROM t WHERE k0 NOT NULL AND ${this.equal(leading)} AND ${this.startsWith(leading.length, literal)}
      GROUP BY ${keys.map((key) => `typeof(${key}), CAST(${key} AS BLOB)`)}
      ORDER BY ${isPrefix} DESC, max(${score}) DESC, ${this.order}, min(rowid) LIMIT ${count}`;
    return this.select([...keys, `max(${score})`], rest).map((row) => ({
      key: this.options.keys ? row.slice(0, -1) : row[0],
      score: row.at(-1),
    }));
  }

  longestPrefix(leading, literal) {
    const [i, isBlob] = [leading.length, literal.startsWith('x')];
    const digits = this.select([`hex(${this.compared(literal)})`])[0][0];
    for (let length = digits.length; length >= 0; length -= 2) {
      const piece = isBlob
        ? `x'${digits.slice(0, length)}'`
        : `CAST(x'${digits.slice(0, length)}' AS TEXT) || ''`;
      const found = this.where(
        `${this.equal(leading)} AND ${this.compared(`+k${i}`)} = ${piece}`,
        this.spelled(leading, literal),
      );
      if (found.length > 0) return found;
    }
    return [];
  }
}

/** Questions as `[method, arguments, entries]`. */
export function questions(path, layout) {
  return withDb(path, (db) => {
    const judge = new Judge(db, layout);
    const { columns, rows, probes, words } = layout;
    // A JavaScript number cannot say that it is a real, which a TEXT column would spell otherwise.
    const isUsable = (literals) =>
      literals[0] !== 'NULL' &&
      judge.given(literals).every((part, i) => typeof part !== 'number' || columns[i].type !== 'TEXT');
    const keys = [...probes, ...rows.slice(0, 6).map(([key]) => key)].filter(isUsable);
    const asked = [['scan', [{}], judge.where('1')]];

    keys.forEach((key, n) => {
      const next = n % columns.length;
      const [leading, other, word] = [key.slice(0, next), keys.at(n - 1), words[n % words.length]];
      const match = judge.given(leading);
      const [from, to] = [key, other].map((bound) => bound.slice(next, n % 4 === 0 ? undefined : next + 1));
      const bound = (literals) => (literals.length === 1 ? judge.given(literals)[0] : judge.given(literals));
      const [before, upTo] = [judge.below(key), `${judge.below(key)} OR ${judge.equal(key)}`].map(
        judge.count,
      );
      const reach = BigInt(n % 4);
      const last = key.at(-1);
      const longer = last.startsWith('CAST') && word.startsWith('CAST') ? `(${last} || ${word})` : word;
      asked.push(
        ['get', [judge.key(key)], judge.where(judge.equal(key), judge.spelled(key))],
        [
          'near',
          [judge.key(key), n % 4],
          judge.where(`place > ${before - reach} AND place <= ${upTo + reach}`),
        ],
        [
          'longestPrefix',
          [judge.key([...key.slice(0, -1), longer])],
          judge.longestPrefix(key.slice(0, -1), longer),
        ],
        [
          'scan',
          [{ match: judge.given(key.slice(0, next + 1)) }],
          judge.where(judge.equal(key.slice(0, next + 1))),
        ],
        [
          'scan',
          [{ match, prefix: judge.given([word])[0] }],
          judge.where(`${judge.equal(leading)} AND ${judge.startsWith(next, word)}`),
        ],
        [
          'scan',
          [{ match, from: bound(from), to: n % 3 ? bound(to) : undefined }],
          judge.where(
            `${judge.equal(leading)} AND NOT ${judge.below(from, next)} AND ${n % 3 ? judge.below(to, next) : 1}`,
          ),
        ],
      );
    });
    return asked;
  });
}

/** Questions of `complete`, for each of the layout's words as the first part, or as the last after a probe's others. */
export function completions(path, layout) {
  return withDb(path, (db) => {
    const judge = new Judge(db, layout);
    const leadings = layout.columns.length > 1 ? [[], layout.probes[0].slice(0, -1)] : [[]];
    const question = (leading, word, count) => [
      'complete',
      [judge.key([...leading, word]), count],
      judge.complete(leading, word, count, layout.options.score ?? 'NULL'),
    ];
    const counts = layout.options.score ? [3, 10, 12] : [4];
    return leadings.flatMap((leading) =>
      layout.words.flatMap((word) => counts.map((count) => question(leading, word, count))),
    );
  });
}
