import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pack } from '../../../src/index.js';
import { blankComments } from '../../../src/input/text/comments.js';
import { collect, fileWith, lowtree, scratch } from '../../support/harness.js';
import { imported, inChunks, read, rows } from './reading.js';

const HOSTS = '# Hosts to refuse\n\n# [first]\nads.example\n\n# [second]\npixel.example\n#last';
const long = `# ${'x'.repeat(70)}\n`.repeat(1500);

describe('the comment option', () => {
  test.each([
    [HOSTS, '.txt', '#', 'key / ads.example / pixel.example'],
    [HOSTS.replaceAll('\n', '\r'), '-', '#', 'key / ads.example / pixel.example'],
    ['! one\nc#\n; two\n #d\n', '.txt', ['!', ';', '#'], 'key / c# /  #d'],
    ['※ 注\n語\n', '.txt', '※', 'key / 語'],
    ['# it"s, a; b\nid,name\n#1,"x\n2,y\r\n# end', '.csv', '#', 'id,name / 2,y'],
    ['id,name\n1,"a\n# kept"\n"#2",b\n', '.csv', '#', 'id,name / 1,a\n# kept / #2,b'],
    ['# a\nid\tname\n# b\n# c\n1\tx\n', '.txt', '#', 'id,name / 1,x'],
    [`${long}id;name\n1;x\n${long}2;y\n`, '-', '#', 'id,name / 1,x / 2,y'],
    ['// a\n{"k":"x"}\n// b\n{"k":"y"}\n', '-', '//', 'k / x / y'],
    ['[\n// a\n{"k":\n// b\n"x"}]', '.json', '//', 'k / x'],
  ])('leaves out lines: case %#', async (text, extension, comment, expected) => {
    expect(await imported(text, extension, { comment })).toEqual(rows(expected));
  });

  test('keeps the numbers of lines, and gives no notice', async () => {
    await expect(read('# a\n{}\n# b\n{x', '.jsonl', { comment: '#' })).rejects.toThrow(/line 4 /);
    await expect(read('# a\nk,v\n# b\n1\n', '.csv', { comment: '#' })).rejects.toThrow(/line 4 /);
    expect((await read(HOSTS, '.txt', { comment: '#' })).notices).toEqual([]);
  });

  test.each(['', 'a\nb', 5, ['#', null]])('refuses %j', async (comment) => {
    await expect(read('a\n', '.txt', { comment })).rejects.toMatchObject({ code: 'invalid-argument' });
  });

  test('finds the same lines however the text is cut', async () => {
    const text = fc.string({ unit: fc.constantFrom('/', '*', 'a', '\n', '\r'), maxLength: 30 });
    await fc.assert(
      fc.asyncProperty(text, fc.integer({ min: 1, max: 5 }), async (text, length) => {
        const chunks = await collect(blankComments(inChunks(text, length), ['//', '*a/']));
        const lines = text.split(/([\r\n])/).map((line) => (/^(\/\/|\*a\/)/.test(line) ? ' ' : line));
        expect(Buffer.concat(chunks).toString()).toBe(lines.join(''));
      }),
    );
  });

  test('is a flag, and applies to a tabfile', async () => {
    const image = scratch();
    expect(lowtree(['pack', fileWith(HOSTS), '-o', image, '--comment', '#']).stderr).toBe('');
    expect(lowtree(['scan', image]).stdout).toBe('ads.example\npixel.example\n');
    const tabfile = fileWith('a|b\tone\n;c\ttwo\n');
    expect((await pack(tabfile, image, { inputFormat: 'tabfile', comment: ';' })).entries).toBe(2);
  });
});

describe('without that option', () => {
  test.each([
    [HOSTS, '.txt', {}, /line 1 as a key.*comment: '#'/],
    [HOSTS, '.txt', { skipLines: 3 }, /line 6 as a key.*comment: '#'/],
    [`${'word\n'.repeat(20_000)}// late\n`, '.txt', {}, /line 20001 as a key.*comment: '\/\/'/],
    ['word,meaning\na,b\n# first,second\n', '.csv', {}, /line 3 as data.*comment: '#'/],
    ['# a,b\nc,d\n# e,f\n', '.csv', { headers: false }, /line 1 as data.*comment: '#'/],
  ])('one notice names it: case %#', async (text, extension, options, notice) => {
    expect((await read(text, extension, options)).notices).toEqual([expect.stringMatching(notice)]);
  });

  test('the error for a short row names it', async () => {
    await expect(read('word,meaning\na,b\n# c\n', '.csv')).rejects.toThrow(/comment: '#' if such lines/);
  });

  test('hashtags, paths and suffixes get no notice', async () => {
    expect((await read('a\n#b\n/c d\n-e f\n- g\n', '.txt')).notices).toEqual([]);
    expect((await read(HOSTS, '.txt', { skipLines: 0 })).notices).toEqual([]);
  });
});

test.each([
  ['\n#stripmethod=keep\n#sametypesequence=h\n\nfly\nto move in air\n', /Babylon/],
  ['fly|flew\nto move in air\n\nsit\nto rest\n', /Babylon/],
  ['@ fly\n& flew\nto move in air\n', /Kobo/],
])('the source of a dictionary is named: %j', async (text, notice) => {
  expect((await read(text, '.txt')).notices).toEqual([expect.stringMatching(notice)]);
});
