import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { build, check, exportLayout, importFile, pack, scan } from '../../src/index.js';
import { writeStarDict } from '../support/dictionaries.js';
import { expectFailure, fileWith, lowtree, scratch, uneven } from '../support/harness.js';

const rows = Array.from({ length: 400 }, (_, i) => [
  `Wörd ${(i * 7919) % 331}`,
  `sense ${i % 17}`,
  (i * 31) % 101,
]);
const csv = ['word,meaning,rank', ...rows].join('\n');
const named = { key: 'word', value: 'meaning' };

test.each([
  ['a word list', fileWith(rows.map(([word]) => word).join('\n'), '.txt'), {}, {}, { key: 'key' }],
  ['CSV', fileWith(csv, '.csv'), {}, { guides: 'word', compress: true }, named],
  ['gzip, dense', fileWith(gzipSync(csv), '.csv.gz'), {}, { dense: true, collate: 'unicode' }, named],
  [
    'typed parts',
    fileWith(csv, '.csv'),
    { type: { rank: 'integer' } },
    { keys: ['rank', 'word'], values: ['meaning', 'rank'] },
    {},
  ],
  [
    'JSON',
    fileWith(JSON.stringify(rows.map(([word, , rank]) => ({ word, rank }))), '.json'),
    {},
    { key: 'rank' },
    { value: 'word' },
  ],
])(
  'pack and build with an output give the pages of import, build and export: %s',
  async (_, file, parsing, options, columns) => {
    const [database, layout] = [scratch('.db'), { ...options, ...columns, pageSize: 256 }];
    await importFile(database, 't', file, parsing);
    const before = readFileSync(database);
    const direct = build(database, 't', { ...layout, output: scratch() });
    expect(readFileSync(database).equals(before)).toBe(true);
    const stored = build(database, 't', layout);
    const packed = await pack(file, scratch(), { ...parsing, ...options, pageSize: 256 });

    const exported = readFileSync(exportLayout(database, scratch()).output);
    expect([direct, packed].map(({ output }) => readFileSync(output).equals(exported))).toEqual([true, true]);
    expect({ name: 't', ...packed }).toEqual({ ...stored, output: packed.output, columns: packed.columns });
    expect([stored.entries, check(packed.output).ok]).toEqual([400, true]);

    const arrays = [
      await pack(file, scratch(), { ...parsing, ...options, pageSize: 256, format: 'c', symbol: 'x' }),
      exportLayout(database, scratch(), { format: 'c', symbol: 'x' }),
    ];
    expect(readFileSync(arrays[0].output, 'utf8')).toBe(readFileSync(arrays[1].output, 'utf8'));
  },
);

test('a failed pack or build leaves the output as it was, and neither replaces its source', async () => {
  const [output, list, database] = [
    fileWith('earlier'),
    fileWith(`a\n${'b'.repeat(500)}\n`, '.txt'),
    uneven(5),
  ];
  await expect(pack(list, output, { pageSize: 128 })).rejects.toThrow(/too long.*pageSize: \d+/);
  await expect(pack(list, list)).rejects.toThrow(/source itself/);
  await expect(pack(list, database)).rejects.toThrow(/force: true/);
  expect(() => build(database, 't', { key: 'nope', output })).toThrow(/no column/);
  expect(() => build(database, 't', { key: 'k', output: database, force: true })).toThrow(/source itself/);
  expect(readFileSync(output, 'utf8')).toBe('earlier');
  expect(readdirSync(dirname(output)).filter((name) => name.includes('partial'))).toEqual([]);
});

test('the command packs stdin, to a file or to stdout', () => {
  const output = scratch('.lt');
  expect(lowtree(['pack', '-', '-o', output], { input: csv }).stdout).toMatch(/^400 entries[^]*Wrote /);
  expect([...scan(output, { limit: 1 })]).toEqual([{ key: 'Wörd 0', value: 'sense 0' }]);
  const piped = lowtree(['pack', '-', '-o', '-'], { input: Buffer.from(csv), encoding: 'latin1' });
  expect([piped.stdout === readFileSync(output, 'latin1'), piped.stderr]).toEqual([
    true,
    expect.stringMatching(/^400 entries/),
  ]);

  const never = scratch();
  expectFailure(lowtree(['pack', '-', '-o', never, '--csv'], { input: 'a,b\n1,2\n3,4,5\n' }), /line 3/);
  expect(existsSync(never)).toBe(false);
});

async function packed(file, options) {
  const notices = [];
  return { ...(await pack(file, scratch(), { ...options, onNotice: (it) => notices.push(it) })), notices };
}

test('pack names the columns that it took and left out', () => {
  const file = fileWith('{"pos":"noun","word":"ant","meaning":"an insect"}', '.jsonl');
  expect(lowtree(['pack', file, '-o', scratch()]).stdout).toContain(
    'Key: "pos". Value: "word". Left out: "meaning".',
  );
});

test('a format flag makes text of a file that is named as a dictionary is', async () => {
  const [named, plain] = ['.index', '.tsv'].map((ending) => fileWith('a\tA\tB\nb\tC\tD\n', ending));
  await expect(pack(named, scratch())).rejects.toThrow(/needs its/);
  const images = await Promise.all([named, plain].map((file) => packed(file, { tsv: true })));
  expect(readFileSync(images[0].output)).toEqual(readFileSync(images[1].output));
});

test('an empty layout comes with a notice', async () => {
  expect(await packed(fileWith('', '.txt'))).toMatchObject({
    entries: 0,
    notices: [expect.stringMatching(/empty/)],
  });
  const notices = [];
  build(uneven(5), 't', { key: 'k', where: '0', onNotice: (it) => notices.push(it) });
  expect(notices).toEqual([expect.stringMatching(/where option leaves no row/)]);
});

test('a file of the wrong kind is sent to the right command', async () => {
  await expect(packed(uneven(5))).rejects.toThrow(/a SQLite database; build\(\)/);
  await expect(packed((await packed(fileWith(csv, '.csv'))).output)).rejects.toThrow(
    /image already.*get\(\)/,
  );
  expect(() => build(fileWith(csv, '.csv'), 't', { key: 'word' })).toThrow(/pack\(\) or importFile\(\)/);
});

test('a missing temporary folder is named', () => {
  const env = { ...process.env, TMPDIR: scratch() };
  expectFailure(
    lowtree(['pack', '-', '-o', '-'], { input: csv, env }),
    /temporary folder .* does not exist; set TMPDIR/,
  );
});

test("a notice says when the format has no place for a dictionary's credits", async () => {
  const path = writeStarDict([['word', 'article']], { info: { author: 'Someone' } });
  const noticesOf = async (options) => {
    const notices = [];
    await pack(path, scratch(), { dense: false, ...options, onNotice: (notice) => notices.push(notice) });
    return notices.join();
  };
  expect(await noticesOf({ collate: 'binary' })).toMatch(/format 1 has no place/);
  expect(await noticesOf({ collate: 'unicode' })).not.toMatch(/no place/);
});
