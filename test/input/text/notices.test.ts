/** A file that was probably meant otherwise gets one notice, and a clean one none. */
import { expect, test } from 'vitest';
import { pack } from '../../../src/index.js';
import { fileWith, scratch } from '../../support/harness.js';
import { read } from './reading.js';

const HASHES = ['0'.repeat(39) + 'A', 'F'.repeat(40)];
const WIDE = '42540766411282592856903984951653826';

test.each([
  ['##name\tGlossary\nswim\tto move\n', '.txt', /tabfile: true/],
  ['swim|swam\tto move\notter\ta mammal\n', '.tsv', /tabfile: true/],
  ['otter\ta mammal\\na swimmer\nowl\ta bird\n', '-', /tabfile: true/],
  ['2\nboat/S\nthe\n', '-', /Hunspell.*unmunch/],
  ['2\nboat\nthe\n', '.dic', /Hunspell/],
  ['# a licence\n 2\nboat/S\nthe\n', '-', /Hunspell/],
  ['2 1\nboat/S\nthe\n', '.dic', /Hunspell/],
  ['the 9000\nof 7000\n', '.txt', /; separate them with delimiter: ' '/],
  ['9000 the\n7000 of\n', '.txt', /; separate them with delimiter: ' '/],
  ['的 9000 uj\n是 7000 v\n', '.txt', /delimiter: ' '/],
  ['the 9000\nof  7000\n', '.txt', /extra spaces.*delimiter: ' '/],
  ['   9000 the\n    120 river\n', '-', /extra spaces.*delimiter: ' '/],
  ['otter\n\t[m1]a mammal[/m]\n', '.txt', /DSL/],
  [`${HASHES[0]}:3\r\n${HASHES[1]}:10\r\n`, '.txt', /delimiter: ':'/],
  ['otter\na mammal \n</>\n', '.txt', /MDict.*PyGlossary/],
  ['<?xml version="1.0"?>\n<xdxf format="visual">\n  <ar><k>a</k>b</ar>\n', '.xdxf', /XDXF.*PyGlossary/],
  ['#NAME\t"Words"\notter\n\t[m1]a mammal[/m]\n', '.dsl', /DSL.*PyGlossary/],
  ['# a licence\n水 水 [shui3] /water/\n', '.u8', /CC-CEDICT.*PyGlossary/],
  ['start,country\n192.0.2.0,AA\n192.0.2.64,BB\n', '.csv', /IP addresses.*IPv4 and IPv6/],
  ['{"net":"2001:db8::/32"}\n{"net":"10.0.0.0/8"}\n', '.jsonl', /IP addresses/],
  [`start,country\n${WIDE}560,AA\n${WIDE}816,BB\n`, '.csv', /beyond 64 bits/],
  [`id\n${'1\n'.repeat(500)}${`${WIDE}560\n`.repeat(100)}`, '.csv', /beyond 64 bits/],
  [`id\n${WIDE}560\n${WIDE}816\n`, '.csv', /lose digits.*816/, { type: { id: 'real' } }],
  ['{"n":9007199254740993}', '.jsonl', /lose digits/, { type: { n: 'real' } }],
  ['{"n":0.12345678901234567891}', '.jsonl', /lose digits/],
  ['{"n":1e-400}', '.jsonl', /lose digits/],
])('%j as %s', async (text, extension, notice, options) => {
  expect((await read(text, extension, options)).notices).toEqual([expect.stringMatching(notice)]);
});

test.each([
  ['room 1\nroom 2\nroom 3\n', '.txt'],
  ['007\napple\nkm/h\n', '.txt'],
  ['1 cup\n2 cups\n3 cups\n4 cups\n', '.txt'],
  ['12:30\n13:45\n', '.txt'],
  ['1984\nand/or\nbee\ncat\ndog\neel\nfox\ngnu\nhen\nibis\njay\nkiwi\n', '.txt'],
  ['word\tmeaning\nyes|no\ta choice\n', '.tsv'],
  ['the 9000\nof 7000\n', '.txt', { lines: true }],
  ['the 9000\nof 7000\n', '.txt', { delimiter: ' ', headers: false }],
  ['id\n192.000.002.000\n010.000.000.001\n', '.csv'],
  ['id\n00:1a:2b:3c:4d:5e\n', '.csv'],
  ['id\n89014103211118510720\n89014103211118510721\n', '.csv'],
  ['name,ip\nrouter,192.0.2.1\n', '.csv'],
  ['id\n192.0.2.1\n', '.csv', { type: { id: 'text' } }],
  ['{"n":0.10000000000000001,"m":1.5000000000000000000e300,"z":0.00000000000000000}', '.jsonl'],
])('%j as %s is clean', async (text, extension, options) => {
  expect((await read(text, extension, options)).notices).toEqual([]);
});

test("pack looks at the order of the key's column", async () => {
  const notices = [];
  const file = fileWith('name,ip\nrouter,192.0.2.1\n', '.csv');
  await pack(file, scratch(), { key: 'IP', onNotice: (notice) => notices.push(notice) });
  expect(notices).toEqual([expect.stringMatching(/"ip" holds IP addresses/)]);
});

test.each([
  ['fr\na\tb\n', '.txt', [['key'], ['fr'], ['a\tb']], 1],
  ['a\tb\nc\td\te\n', '.txt', [['key'], ['a\tb'], ['c\td\te']], 1],
  ['#\na|b\ncat\n', '.csv', [['#'], ['a|b'], ['cat']], 2],
  ['word\ncat\na;b\ndog\n', '.csv', [['word'], ['cat'], ['a;b'], ['dog']], 0],
  ['cat\ndog\n', '.index', [['key'], ['cat'], ['dog']], 0],
  ['cat\ndog\n', '.ifo', [['key'], ['cat'], ['dog']], 0],
  [
    'k\tv\n"a\tb\nc"\td\n',
    '.tsv',
    [
      ['k', 'v'],
      ['a\tb\nc', 'd'],
    ],
    2,
  ],
])('%j as %s has the rows that it had in 0.1', async (text, extension, table, notices) => {
  expect(await read(text, extension)).toMatchObject({ table, notices: { length: notices } });
});

test('a usual word that is its own translation does not make a header evident', async () => {
  expect((await read('date,date\nday,jour\n', '.csv')).notices[0]).toMatch(/took line 1 .* as the header/);
});
