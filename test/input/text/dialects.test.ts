import fc from 'fast-check';
import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { LowtreeError } from '../../../src/index.js';
import { inChunks, read } from './reading.js';

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 150) };
const PIECES = [...'ab1Zé日,;|\t""\n \u00a0\'#\\', 'word', '😀', '12"'];
const NAMES = ['word', 'meaning', 'id', 'Foo', 'my column', 'a,b', ''];

const field = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 4 });
const saving = fc.record({
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  endsLast: fc.boolean(),
  encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'gb18030'),
  marked: fc.boolean(),
  zipped: fc.boolean(),
});

/** The bytes of a file with these lines, and the options that it cannot be read without. */
function save(lines, { lineEnd, endsLast, encoding, marked, zipped }) {
  const text = (lines.join('\n') + (endsLast || lines.length < 2 ? '\n' : '')).replaceAll('\n', lineEnd);
  const bytes = iconv.encode(text, encoding, { addBOM: marked });
  return [zipped ? gzipSync(bytes) : bytes, encoding === 'gb18030' ? { encoding } : {}];
}

const isBlank = (text) => /^[ \t\n]*$/.test(text ?? '');

const delimited = fc
  .record({
    names: fc.uniqueArray(fc.constantFrom(...NAMES), { minLength: 1, maxLength: 4 }),
    cells: fc.array(fc.tuple(fc.array(field, { minLength: 4, maxLength: 4 }), fc.nat(3)), {
      minLength: 1,
      maxLength: 8,
    }),
    delimiter: fc.constantFrom(',', ';', '\t', '|'),
    quoting: fc.constantFrom('needed', 'all', 'spaced', 'none'),
    headers: fc.boolean(),
    ragged: fc.boolean(),
  })
  .map(({ names, cells, delimiter, quoting, headers, ragged }) => {
    const plain = (text) => (quoting === 'none' ? text.replaceAll(delimiter, '').replaceAll('\n', '') : text);
    const written = (text) =>
      quoting === 'none' || (quoting === 'needed' && !/["\n]/.test(text) && !text.includes(delimiter))
        ? text
        : `"${text.replaceAll('"', '""')}"`;
    const rows = cells
      .map(([fields, cut]) =>
        fields.slice(0, ragged ? Math.max(1, names.length - cut) : names.length).map(plain),
      )
      .filter((row) => !row.every(isBlank));
    const all = headers ? [names.map(plain), ...rows] : rows;
    const parting = quoting === 'spaced' && delimiter !== '\t' ? `${delimiter} ` : delimiter;
    const lines = all.map((row) => row.map(written).join(parting));
    return { header: headers ? all[0] : undefined, rows, lines, delimiter, quoting, ragged };
  })
  // A column that has neither a name nor data is padding.
  .filter(({ header, rows }) => {
    const last = (header?.length ?? Math.max(...rows.map((row) => row.length))) - 1;
    return (
      rows.length > 0 && header?.join() !== '' && (header?.[last] || rows.some((row) => !isBlank(row[last])))
    );
  });

function tableOf({ header, rows }) {
  const width = header?.length ?? Math.max(...rows.map((row) => row.length));
  const places = Array.from({ length: width }, (_, i) => i);
  const names = places.map((i) => (header ? header[i] : ['key', 'value'][i]) || `column${i + 1}`);
  return [names, ...rows.map((row) => places.map((i) => row[i] ?? null))];
}

test('a table in any dialect is read exactly, once the dialect is stated', async () => {
  const property = fc.asyncProperty(
    delimited,
    saving,
    fc.integer({ min: 1, max: 50 }),
    async (file, how, chunk) => {
      const [bytes, needed] = save(file.lines, how);
      const { delimiter, ragged } = file;
      const stated = {
        delimiter,
        ragged,
        headers: !!file.header,
        skipLines: 0,
        quote: file.quoting !== 'none' && '"',
      };
      expect((await read(inChunks(bytes, chunk), '-', { ...needed, ...stated })).table).toEqual(
        tableOf(file),
      );
    },
  );
  await fc.assert(property, RUNS);
});

test('unstated, it is read exactly or a message names the option, and no row goes missing in silence', async () => {
  let exact = 0;
  const property = fc.asyncProperty(delimited, saving, async (file, how) => {
    const [bytes, needed] = save(file.lines, how);
    const options = {
      ...needed,
      ragged: file.ragged,
      headers: file.header && undefined,
      noHeaders: !file.header,
    };
    const outcome = await read(bytes, file.delimiter === '\t' ? '.tsv' : '.csv', options).catch(
      (error) => error,
    );
    const remedy = /(quote|ragged|headers|skipLines|format): |the (delimiter|skipLines) option/;
    if (outcome instanceof Error) {
      expect(outcome).toBeInstanceOf(LowtreeError);
      return void expect(outcome.message).toMatch(/[^\s",;]/.test(file.lines.join('')) ? remedy : /./);
    }
    const table = tableOf(file);
    if (JSON.stringify(outcome.table) === JSON.stringify(table)) return void exact++;
    if (outcome.notices.some((notice) => remedy.test(notice))) return;
    // What is left is a file that is, byte for byte, the proper way to write another table of as many rows.
    if (!/all empty/.test(outcome.notices.join()))
      expect(outcome.rows).toBeGreaterThanOrEqual(file.rows.length);
    const hasPlainQuotes = file.quoting === 'none' && /"/.test(file.lines.join());
    const otherDelimiter = [...',;|\t'].some(
      (it) => it !== file.delimiter && file.lines.join('').includes(it),
    );
    expect(
      hasPlainQuotes ||
        (otherDelimiter && (!file.header || file.header.length === 1 || /,/.test(file.header.join('')))),
    ).toBe(true);
  });
  await fc.assert(property, RUNS);
  expect(exact).toBeGreaterThan(RUNS.numRuns * 0.6);
});

test('a word list is read exactly', async () => {
  const word = field.map((text) => text.replaceAll('\n', '')).filter((text) => !isBlank(text));
  const property = fc.asyncProperty(fc.array(word, { minLength: 1 }), saving, async (words, how) => {
    const [bytes, needed] = save(words, how);
    const { table } = await read(inChunks(bytes, 5), '-', { ...needed, format: 'lines' });
    expect(table.flat()).toEqual(['key', ...words]);
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 5 });
});

test('JSON of every shape is read as JSON.parse reads it', async () => {
  const value = fc.oneof(
    field,
    fc.integer(),
    fc.boolean(),
    fc.constant(null),
    fc.array(fc.jsonValue({ maxDepth: 2 })),
  );
  const stored = (it) =>
    typeof it === 'string' || it === null ? it : typeof it === 'object' ? JSON.stringify(it) : BigInt(it);
  const pairs = fc.array(fc.tuple(field, value), { minLength: 2 });
  const shape = fc.constantFrom('objects', 'arrays', 'object lines', 'array lines', 'map');
  const property = fc.asyncProperty(pairs, shape, fc.nat(2), saving, async (rows, shape, indent, how) => {
    const json = (it) => JSON.stringify(it, null, indent);
    const items = rows.map(([key, value]) =>
      shape === 'map'
        ? `${json(key)}: ${json(value)}`
        : json(/array/.test(shape) ? [key, value] : { key, value }),
    );
    const text = shape === 'map' ? `{${items}}` : /lines/.test(shape) ? items.join('\n') : `[${items}]`;
    const [bytes, needed] = save([text], how);
    const table = [['key', 'value'], ...rows.map((row) => row.map(stored))];
    expect((await read(bytes, '.json', needed)).table).toEqual(table);
  });
  await fc.assert(property, { ...RUNS, numRuns: RUNS.numRuns / 2 });
});

test.each([
  ['.csv', 'key,value\r\n', ' "é""\r\n;" ,"x"\r\n', ['é"\n;', 'x']],
  ['.txt', '', 'żółw\r\n', ['żółw']],
  ['.jsonl', '', '["\\u00e9\\"", 1234]\r\n', ['é"', 1234n]],
])('the text at hand may end anywhere in a row of %s', async (extension, header, line, row) => {
  const count = Math.ceil(100_000 / Buffer.byteLength(line));
  const format = { '.csv': 'csv', '.txt': 'lines', '.jsonl': 'jsonl' }[extension];
  for (let shift = 0; shift < Buffer.byteLength(line); shift++) {
    const text = `${header}${' '.repeat(shift)}\r\n${line.repeat(count)}`;
    const { table } = await read(inChunks(text, 1 << 14), '-', { format });
    expect([table.length, ...new Set(table.slice(1).map(String))]).toEqual([count + 1, String(row)]);
  }
});
