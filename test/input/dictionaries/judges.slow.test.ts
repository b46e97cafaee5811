// Needs Debian's sdcv, python3-pyglossary, dictfmt, dictzip, hunspell, hunspell-tools and hunspell-en-us.
import { execFileSync } from 'node:child_process';
import { appendFileSync, closeSync, mkdirSync, openSync, readFileSync, writeSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { get, pack } from '../../../src/index.js';
import { readDictionary, sibling, writeStarDict } from '../../support/dictionaries.js';
import { fileWith, NAMES, scratch } from '../../support/harness.js';

const run = (command, args, options = {}) =>
  execFileSync(command, args, {
    encoding: 'utf8',
    stdio: 'pipe',
    maxBuffer: 1 << 28,
    env: { ...process.env, HOME: newFolder(), LC_ALL: 'C.UTF-8' },
    ...options,
  });

function newFolder() {
  const folder = scratch();
  mkdirSync(folder);
  return folder;
}

const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();
// The headwords are in order, since PyGlossary keeps theirs and sdcv needs a sorted index.
const WORDS = readFileSync(NAMES, 'utf8')
  .split('\n')
  .slice(1, 6001)
  .map((line, i) => [`Éntry-${1000 + i}`, `Форма ${i}`, `${line.replace(/\s+/g, ' ').trim()} №${i}`]);

const PYTHON = `
import json, sys
from pyglossary import Glossary
Glossary.init()
glossary = Glossary()
if sys.argv[1] == 'write':
    for *words, article in json.load(sys.stdin):
        glossary.addEntryObj(glossary.newEntry(words, article, defiFormat='m'))
    glossary.setInfo('name', 'Judged')
    if sys.argv[3] == 'tabfile':
        glossary.write(sys.argv[2], format='Tabfile')
    else:
        glossary.write(sys.argv[2], format='Stardict', sametypesequence=sys.argv[3], dictzip=True)
else:
    glossary.read(sys.argv[2], direct=True)
    json.dump([[word, entry.defi] for entry in glossary for word in entry.l_word], sys.stdout)
`;
const pyglossary = (args, input = '') => run('/usr/bin/python3', ['-c', PYTHON, ...args], { input });

function sdcv(path, word) {
  const found = JSON.parse(run('sdcv', ['-n', '-e', '-j', '-x', '-2', dirname(path), word]));
  // It puts a line end before each field.
  return found.map(({ definition }) => definition.slice(1));
}

test.each(['m', ''])('a set that PyGlossary writes with the types "%s", as sdcv reads it', async (types) => {
  const path = join(newFolder(), 'judged.ifo');
  pyglossary(['write', path, types], JSON.stringify(WORDS));
  const { rows, articles, metadata } = await readDictionary(path);
  expect(sorted(rows)).toEqual(
    sorted(
      WORDS.flatMap(([word, form, article]) => [
        [word, article],
        [form, article],
      ]),
    ),
  );
  expect([articles.length, metadata.title]).toEqual([WORDS.length, 'Judged']);
  for (const [word, article] of rows.filter((_, i) => i % 997 === 0))
    expect(sdcv(path, word)).toEqual([article]);
});

test.each(['mm', undefined])('several fields, with the types %s, as both read them', async (types) => {
  const entries = ['a', 'b', 'c'].map((word) => [
    word,
    types ? `${word} one\0${word} twö` : `m${word} one\0m${word} twö\0`,
  ]);
  const path = writeStarDict(entries, { synonyms: [['d', 1]], info: { sametypesequence: types } });
  const { rows } = await readDictionary(path);
  expect(rows).toHaveLength(4);
  for (const [word, article] of rows) expect(sdcv(path, word)).toEqual([article]);
  const theirs = JSON.parse(pyglossary(['read', path]));
  expect(sorted(theirs.map(([word, article]) => [word, article.replace('\n<hr>\n', '\n')]))).toEqual(
    sorted(rows),
  );
});

test('a tabfile that PyGlossary writes, and lines added by hand, as it reads them', async () => {
  const path = scratch('.txt');
  const awkward = [
    ['a|b', 'c\\d', 'one\ntwo\tthree | four \\n five\\'],
    ['#tag', '##two', '"quoted" <b>bold</b>'],
  ];
  pyglossary(['write', path, 'tabfile'], JSON.stringify([...WORDS, ...awkward]));
  appendFileSync(
    path,
    ' spaced | out ||out\t text \\| \\q\tmore \r\n\nno tab\nempty\t\n\tno word\n##late\tword\nt\\tab\tlast',
  );
  const { rows, metadata } = await readDictionary(path, { tabfile: true });
  expect(rows.length).toBeGreaterThan(2 * WORDS.length);
  // lowtree gives the synonyms after all the headwords.
  expect(sorted(rows)).toEqual(sorted(JSON.parse(pyglossary(['read', path]))));
  expect(metadata.title).toBe('Judged');
});

test("the manual's recipe makes forms of Hunspell's files", async () => {
  const stem = '/usr/share/hunspell/en_US';
  const forms = fileWith(run('sh', ['-c', `unmunch ${stem}.dic ${stem}.aff | hunspell -d ${stem} -s`]));
  const { output } = await pack(
    writeStarDict([
      ['boat', 'a vessel'],
      ['try', 'to attempt'],
    ]),
    scratch(),
    { forms, headwords: true },
  );
  expect(['boats', 'boat', 'tried'].map((word) => get(output, word).map(({ value }) => value[0]))).toEqual([
    ['boat'],
    ['boat'],
    ['try'],
  ]);
});

test('a set that dictfmt and dictzip write', async () => {
  const stem = join(newFolder(), 'judged');
  const flags = '-c5 --utf8 --index-keep-orig --without-headword --columns 0 --headword-separator %%%'.split(
    ' ',
  );
  const input = WORDS.map(([word, form, article]) => `_____\n\n${word}%%%${form}\n${article}\n`).join('');
  run(
    'dictfmt',
    [
      ...flags,
      '-s',
      'Judged',
      '-u',
      'https://example.org/',
      '--mime-header',
      'Content-type: text/html',
      stem,
    ],
    {
      input: `Author: The Tests\n\nIn the public domain.\n${input}`,
    },
  );
  run('dictzip', [`${stem}.dict`]);
  const { rows, articles, metadata, notices } = await readDictionary(`${stem}.index`);
  expect(sorted(rows)).toEqual(
    sorted(
      WORDS.flatMap(([word, form, text]) => [
        [word, `${text}\n`],
        [form, `${text}\n`],
        [word.toLowerCase().replace('-', ''), `${text}\n`],
        [form.toLowerCase(), `${text}\n`],
      ]),
    ),
  );
  expect([articles.length, notices]).toEqual([WORDS.length, []]);
  expect(metadata).toMatchObject({
    title: 'Judged',
    author: 'The Tests',
    licence: 'In the public domain.',
    website: 'https://example.org/',
    contentType: 'text/html',
  });
});

test.each([false, true])('offsets past 4 GiB, in little memory; compressed: %s', async (compressed) => {
  const far = 2 ** 32 + 2 ** 24;
  const path = writeStarDict(
    {
      data: 'near',
      ranges: [
        ['far', far + 4, 3],
        ['near', 0, 4],
      ],
    },
    { bits: 64, compressed },
  );
  if (compressed) {
    const zeros = gzipSync(Buffer.alloc(2 ** 24));
    appendFileSync(
      sibling(path, '.dict.dz'),
      Buffer.concat([...Array(far / 2 ** 24).fill(zeros), gzipSync('far')]),
    );
  } else {
    const fd = openSync(sibling(path, '.dict'), 'r+');
    writeSync(fd, 'far', far + 4);
    closeSync(fd);
  }
  expect((await readDictionary(path)).rows).toEqual([
    ['far', 'far'],
    ['near', 'near'],
  ]);
  expect(process.resourceUsage().maxRSS).toBeLessThan(1 << 20);
});
