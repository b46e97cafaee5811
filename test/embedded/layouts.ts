/** Small random layouts of every kind, with many equal keys and values, and with keys to ask about. */
import Database from 'better-sqlite3';
import { readFileSync } from 'node:fs';
import { build, openImage, RawText } from '../../src/index.js';
import { scratch } from '../support/harness.js';

const PLAIN = ['a', 'a', 'b', 'A', 'B', ' ', '\0', '\x01', 'é', '_'];
/** Accents in both forms, expansions, dropped characters, Hangul, kana, and marks of several classes. */
const FOLDING = [
  ...[
    'e',
    'E',
    'é',
    'É',
    'e\u0301',
    's',
    'ß',
    'ẞ',
    'ﬁ',
    'f',
    'i',
    'İ',
    '\u00ad',
    'Ж',
    'ж',
    '\0',
    ' ',
    '𐐀',
    '𐐨',
  ],
  ...[
    '한',
    '하',
    '\u1112\u1161',
    '\u11ab',
    'ガ',
    'が',
    '\u3099',
    '\u0e38',
    '\u0e48',
    '\u093c',
    '\u094d',
    '㍿',
  ],
];
const NUMBERS = [0n, 1n, -1n, 3n, 255n, 256n, -257n, 2n ** 63n - 1n, 0, -0, 1, 3, 3.5, -0.25, 1e300, -1e300];

const VALUES = [{}, { value: 'v' }, { value: 'v' }, { value: 'v' }, { values: ['v', 'w'] }];
const CODINGS = [{}, { compress: true }, { dense: true }, { dense: true }];
const COLLATIONS = [{}, { collate: 'unicode' }];

/** What `fixed` does not give is drawn. It has the shape of the data, and then any options for the build. */
export function randomLayout(random, fixed = {}) {
  const pick = (items) => items[random(items.length)];
  const {
    parts = pick([1, 1, 1, 2, 3]),
    kind = pick(['text', 'text', 'text', 'blob', 'mixed']),
    rows = pick([0, 1, 30, 150, 300, 300, 600]),
    letters = 3 + random(9),
    longShare = pick([0, 1, 4]),
    ...given
  } = fixed;
  const options = {
    ...(parts > 1 ? { keys: ['a', 'b', 'c'].slice(0, parts) } : { key: 'a' }),
    guides: pick(['prefix', 'word', 'delta']),
    pageSize: pick([160, 160, 200, 256, 1000]),
    ...(Object.keys(given).length > 0 ? given : { ...pick(VALUES), ...pick(CODINGS), ...pick(COLLATIONS) }),
  };

  const alphabet = Array.from({ length: letters }, () => pick(options.collate ? FOLDING : PLAIN));
  const text = () => Array.from({ length: random(parts > 1 ? 3 : 5) }, () => pick(alphabet)).join('');
  const blob = () => new Uint8Array(Buffer.from(text()));
  const number = () => pick(NUMBERS);
  const part = (index) => {
    if (index > 0 && random(10) === 0) return null;
    return kind === 'text' ? text() : kind === 'blob' ? blob() : pick([text, text, blob, number])();
  };
  const newKey = () => Array.from({ length: parts }, (_, index) => part(index));
  const prose = (n) => `article ${n}: ${'the quick fox '.repeat(n % 40)}`;
  const value = (key) =>
    random(5) < longShare
      ? pick([prose(random(12)), prose(random(400)), `${key[0]} is ${prose(random(9))}`])
      : pick([() => null, text, blob, number, () => `${key[0]}!`])();

  const db = new Database(':memory:');
  const columns = ['a', 'b', 'c'].map((name) => `${name} COLLATE ${pick(['BINARY', 'NOCASE', 'RTRIM'])}`);
  db.exec(`CREATE TABLE t(${columns}, v, w)`);
  const insert = db.prepare('INSERT INTO t VALUES (?, ?, ?, ?, ?)');
  const keys = Array.from({ length: rows }, newKey);
  for (const key of keys) insert.run(key[0], key[1] ?? null, key[2] ?? null, value(key), value(key));
  const image = scratch('.lt');
  const plan = build(db, 't', { ...options, output: image });

  /** A key that is present or near one, as an array of parts. Some end within a character. */
  const someKey = () => {
    const key = rows > 0 && random(4) > 0 ? [...pick(keys)] : newKey();
    if (typeof key.at(-1) === 'string' && random(3) === 0) key[parts - 1] += text();
    if (typeof key.at(-1) === 'string' && random(12) === 0)
      key[parts - 1] = new RawText(new Uint8Array(Buffer.from(key.at(-1)).subarray(0, -1)));
    return key;
  };
  return { db, image, options, parts, plan, someKey, reader: openImage(readFileSync(image)) };
}
