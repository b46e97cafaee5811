import iconv from 'iconv-lite';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { imported, inChunks, read, rows } from './reading.js';

const SCRIPTS = [
  'яблоко банан',
  '一二三 上下 中文',
  'りんご バナナ',
  '사과 가나',
  'ਸੇਬ ਕੇਲਾ',
  'ആപ്പിൾ വാഴ',
  'تفاحة موز',
  '😀 𠀀',
];

test.each(SCRIPTS)('UTF-16 and UTF-32 with no mark are recognised: %s', async (script) => {
  const words = script.split(' ');
  for (const encoding of ['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])
    for (const text of [words.join('\n'), `${words.join('\r\n')}\r\n`])
      expect((await imported(iconv.encode(text, encoding), '.txt')).flat(), encoding).toEqual([
        'key',
        ...words,
      ]);
});

test('so is a single word with no line end', async () => {
  expect(await imported(iconv.encode('яблоко', 'utf-16le'), '.txt')).toEqual(rows('key / яблоко'));
});

test.each(['ab\n\0c\nd\ne\n', 'one\0two\0three\0'])(
  'a NUL in UTF-8 is not taken for UTF-16: %j',
  async (text) => {
    await expect(read(text, '.txt')).rejects.toThrow(/NUL bytes/);
    expect((await imported(text, '.txt', { encoding: 'utf8' })).slice(1).join('\n')).toBe(text.trimEnd());
  },
);

test.each(['hex', 'base64', 'BASE-64', 'base64url', 'constructor', ''])(
  '%j is no encoding',
  async (encoding) => {
    await expect(read('\ufeffa\n', '.txt', { encoding })).rejects.toMatchObject({ code: 'invalid-argument' });
  },
);

test('a code page for what looks like UTF-8 gets a notice', async () => {
  expect((await read('café\n', '.txt', { encoding: 'latin1' })).notices).toEqual([
    expect.stringMatching(/like UTF-8/),
  ]);
});

test.each([
  ['utf-8', [0xc3, 0x0a]],
  ['utf-8', [0xe2, 0x82]],
  ['utf-16le', [0x00, 0xd8, 0x0a, 0x00]],
  ['shift_jis', [0x81, 0x0a]],
])('bad %s far into a file is refused with its line', async (encoding, bad) => {
  const bytes = Buffer.concat([iconv.encode('日本語\r\n'.repeat(40_000), encoding), Buffer.from(bad)]);
  await expect(read(inChunks(bytes, 4099), '-', { encoding })).rejects.toThrow(/^line 40001 is not valid/);
});

test('gzip is read by its first bytes, and the format by the rest of the name', async () => {
  const members = Buffer.concat([gzipSync('word,meaning\n'), gzipSync('a,b\n')]);
  for (const extension of ['.csv.gz', '.csv', '-'])
    expect(await imported(members, extension)).toEqual(rows('word,meaning / a,b'));
  expect(await imported(gzipSync('{"a":"b"}'), '.JSON.GZ')).toEqual(rows('key,value / a,b'));
  expect(await imported('a\n', '.gz')).toEqual(rows('key / a'));
});

test('gzip that is cut short or damaged is refused', async () => {
  const whole = gzipSync('word\n'.repeat(100_000));
  await expect(read(whole.subarray(0, -5), '.gz')).rejects.toThrow(/gzip data is cut short/);
  whole[whole.length - 6] ^= 1;
  await expect(read(whole, '.gz')).rejects.toThrow(/gzip data is damaged/);
});

test('a stream may fill one buffer again and again, and is closed after a failure', async () => {
  let closed = false;
  async function* reusing() {
    const buffer = Buffer.alloc(4);
    try {
      for (let i = 0; ; i++) yield buffer.fill(i === 2 ? 'a,b\n' : i === 3 ? 'abc\n' : `${i % 10},x\n`);
    } finally {
      closed = true;
    }
  }
  await expect(read(reusing(), '-', { format: 'csv' })).rejects.toThrow(/line 4 has 1 field/);
  await expect.poll(() => closed).toBe(true);
});
