import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { bytesOf, change, readDictionary, sibling, writeDictd } from '../../support/dictionaries.js';

const ENTRIES = [
  ['', 'the empty word\n'],
  ['007', 'an agent\n'],
  [' spaced', 'an agent\n'],
  ['école', `${'school '.repeat(20)}\n`],
];
const described = async (text) => (await readDictionary(writeDictd([['00-database-info', text]]))).metadata;

describe('a dictd set', () => {
  test.each([false, true])('compressed: %s', async (compressed) => {
    expect(await readDictionary(writeDictd(ENTRIES, { compressed }))).toEqual({
      rows: ENTRIES,
      articles: [...new Set(ENTRIES.map(([, article]) => article))],
      metadata: { contentType: 'text/plain' },
      notices: [],
    });
  });

  test.each([
    ['a byte-order mark', (text) => `\ufeff${text}`],
    ['CRLF and blank lines', (text) => text.replaceAll('\n', '\r\n\r\n')],
    ['no last line end', (text) => text.slice(0, -1)],
  ])('an index with %s', async (_, edit) => {
    const path = writeDictd(ENTRIES);
    change(path, (bytes) => edit(String(bytes)));
    expect(await readDictionary(path)).toMatchObject({ rows: ENTRIES, notices: [] });
  });

  test('the first and the fourth column both lead to the article', async () => {
    const { rows } = await readDictionary(
      writeDictd([
        ['went', 'a', 'go'],
        ['go', 'a', 'go'],
        ['plain', 'b', ''],
      ]),
    );
    expect(rows.map(([word]) => word)).toEqual(['go', 'went', 'go', 'plain']);
  });

  test.each([
    ['aujourdhui', "aujourd'hui /oʒuʁdɥi/ <adv>\ntoday", "aujourd'hui"],
    ['peutêtre', '\n  Peut-être\r\nperhaps', 'Peut-être'],
    ['arc en ciel', 'arc-en-ciel (m): rainbow', 'arc-en-ciel'],
    ['email', 'E-MAIL, n. Post.', 'E-MAIL'],
    ['email', 'e-mail: post', 'e-mail:', 'e-mail'],
    ['email', '{e-mail} - post', '{e-mail}', 'e-mail'],
    ['email', 'email /imel/, e-mail /imel/, E.Mail', 'e-mail', 'E.Mail'],
    ['email', 'Post.\nSend an e-mail.', 'e-mail'],
    ['aso', 'aso  /asˈo/'],
    ['c', '<b>C++</b> a language', 'C++', 'C'],
    ['able', '-able [suffix]', '-able'],
    ['sich freuen', '(sich) freuen /x/', '(sich) freuen'],
    ['estce que ', 'est-ce que ... ? /ɛskə/', 'est-ce que ... ?', 'est-ce que'],
    [' sagte er', '…, sagte er, … /x/', '…, sagte er, …', 'sagte er'],
    ['a very long one', 'A very\n   long one!\ntext', 'A very long one!', 'A very long one'],
    ['हनद', 'हिन्दी /x/', 'हिन्दी'],
    ['οσ', 'ΟΣ /x/', 'ΟΣ'],
    ['', '..., → /x/\nso on', '...', '→'],
    ['cat', 'concatenate, cats'],
  ])('the stripped headword "%s" is also a key as %j prints it', async (word, article, ...printed) => {
    const { rows } = await readDictionary(writeDictd([[word, article]]));
    expect(rows.map(([key]) => key)).toEqual([...printed, word]);
  });

  test('each line of the index finds a spelling of its own', async () => {
    const article = 'e-mail\nE.Mail\nNot e/mail.';
    const { rows } = await readDictionary(
      writeDictd([
        ['email', article],
        ['email', article],
      ]),
    );
    expect(rows.map(([key]) => key)).toEqual(['e-mail', 'E.Mail', 'email', 'email']);
  });

  test.each([
    ['says so', [['00-database-allchars', '\n']]],
    ['has many hyphens', Array.from({ length: 101 }, (_, i) => [`a-${i}`, 'x'])],
  ])('an index that keeps its punctuation, and %s, is taken as it is', async (_, others) => {
    const { rows } = await readDictionary(writeDictd([['email', 'e-mail'], ...others]));
    expect(rows[0]).toEqual(['email', 'e-mail']);
  });

  test.each(['00-database-', '00database'])('entries that start %s are metadata', async (start) => {
    const facts = Object.entries({
      utf8: '\n',
      alphabet: 'abc',
      short: '00-database-short\n     A Small\n  Book\n',
      url: 'https://example.org/\0\n',
      info: 'About it.\n',
      'mime-header': 'Content-Type: text/html; charset=utf-8\n',
    }).map(([name, text]) => [start + name, text]);
    expect(await readDictionary(writeDictd([...facts, ['on', 'About it.\n']]))).toEqual({
      rows: [['on', 'About it.\n']],
      articles: ['About it.\n'],
      metadata: {
        title: 'A Small Book',
        website: 'https://example.org/',
        description: 'About it.',
        contentType: 'text/html',
      },
      notices: [],
    });
  });

  test('credits are quoted from the description, and never made up', async () => {
    const terms = 'Availability:\n\n    Free for all,\n  for ever.\n\nPublication date: 2020-01-02.\n';
    expect(await described(`Maintainer: The Keepers\nEdition: 1.2\n\n${terms}`)).toMatchObject({
      author: 'The Keepers',
      licence: 'Free for all, for ever.',
      version: '1.2',
      date: '2020-01-02',
    });
    expect(
      await described('Compiled by The Word Club in spring.\n\nIt is in the\npublic domain.\n\nEnjoy.'),
    ).toMatchObject({
      author: 'The Word Club',
      licence: 'It is in the public domain.',
    });
    expect((await described('Maintainer: The Keepers\nAuthor: The Writers')).author).toBe('The Writers');
    expect((await described('Copyright 1911 by The Printing House')).author).toBeUndefined();
    expect(Object.keys(await described('Maintainer: [nobody]\n\nSome words.'))).toEqual([
      'description',
      'contentType',
    ]);
  });
});

describe('text that is not UTF-8', () => {
  const inCodePage = (entries, encoding) =>
    writeDictd(entries.map((entry) => entry.map((text) => iconv.encode(text, encoding))));

  test.each([
    ['koi8-r', 'да', 'yes'],
    ['iso-8859-2', 'horse', 'příliš žluťoučký kůň'],
    ['shift_jis', '表', 'ひょうは、すうじをならべたもの'],
    ['windows-1252', 'dessert', 'thé, café, '.repeat(5)],
  ])('%s is refused until it is named', async (encoding, word, article) => {
    const path = inCodePage([[word, article]], encoding);
    await expect(readDictionary(path)).rejects.toThrow(
      /entry 1 .* is not valid UTF-8; .*encoding: 'windows-1252'/,
    );
    expect(await readDictionary(path, { encoding })).toMatchObject({ rows: [[word, article]], notices: [] });
  });

  test('a named code page applies to metadata, and to bytes that could be UTF-8', async () => {
    const path = inCodePage(
      [
        ['00databaseshort', 'Café'],
        ['Ã©', 'Ã©'],
      ],
      'latin1',
    );
    expect(await readDictionary(path, { encoding: 'latin1' })).toMatchObject({
      rows: [['Ã©', 'Ã©']],
      metadata: { title: 'Café' },
    });
  });

  test('a few stray bytes are read as windows-1252, with a notice', async () => {
    const path = writeDictd([
      ['fine', 'é'],
      ['slip', bytesOf('it', [0x92], 's é ', [0x81])],
    ]);
    expect(await readDictionary(path)).toMatchObject({
      rows: [
        ['fine', 'é'],
        ['slip', 'it’s é \x81'],
      ],
      notices: [expect.stringMatching(/^2 bytes are not UTF-8, first in the article of entry 2 \("slip"\)/)],
    });
    await expect(readDictionary(path, { encoding: 'windows-1252' })).rejects.toThrow(
      /"slip".* not valid windows-1252/,
    );
  });

  test.each(['c080', 'e08080', 'eda080', 'f0808080', 'f4908080', 'e282'])(
    '%s is not taken for UTF-8',
    async (hex) => {
      const { notices } = await readDictionary(
        writeDictd([
          ['00databaseutf8', '\n'],
          [Buffer.from(hex, 'hex'), 'a'],
        ]),
      );
      expect(notices).toEqual([expect.stringMatching(`^${hex.length / 2} bytes are not UTF-8`)]);
    },
  );

  test.each(['hex', 'base64', 'utf-16le', 'klingon'])('the encoding %s is refused', async (encoding) => {
    await expect(readDictionary(writeDictd(ENTRIES), { encoding })).rejects.toMatchObject({
      code: 'invalid-argument',
    });
  });
});

describe('a faulty dictd set', () => {
  test.each([
    ['.index', () => '', /set\.index has no entries/],
    [
      '.index',
      (text) => text.replace('007\t', '007 '),
      /line 2 .* of .*set\.index is not a headword, an offset/,
    ],
    [
      '.index',
      (text) => text.replace('007\t', '007\t?'),
      /line 2 \("007"\) of .*set\.index has a bad offset/,
    ],
    ['.index', (text) => text.replace('007\t', '007\tzzzzzzzzzz'), /line 2 .* has a bad offset/],
    ['.index', (text) => text.slice(0, -2), /set\.index is cut short: entry 4 \("école"\)/],
    ['.index', (text) => text.slice(0, -3), /line 4 \("école"\).*may be cut short/],
    [
      '.dict',
      (text) => text.slice(0, -1),
      /set\.dict ends after 164 bytes, but entry 4 \("école"\) of .*set\.index/,
    ],
  ])('%s, case %#', async (ending, edit, message) => {
    const path = writeDictd(ENTRIES);
    change(sibling(path, ending), (bytes) => edit(String(bytes)));
    await expect(readDictionary(path)).rejects.toThrow(message);
  });

  test('whole lines that are lost get a notice', async () => {
    const path = writeDictd(ENTRIES);
    change(path, (bytes) => String(bytes).replace(/école.*\n/, ''));
    expect((await readDictionary(path)).notices).toEqual([
      expect.stringMatching(/141 of the 165 bytes.*lost lines/),
    ]);
  });
});
