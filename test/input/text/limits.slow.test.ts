import { spawnSync } from 'node:child_process';
import { createWriteStream } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { MAX_LINE_LENGTH } from '../../../src/input/text/options.js';
import { ROOT, scratch } from '../../support/harness.js';
import { read } from './reading.js';

test.each([
  ['lines', '', 'x'],
  ['csv', 'key,value\na,"', 'x\n'],
  ['json', '[1,\n"', 'x'],
  ['map', '{"a":1,\n"b":"', 'x'],
])('an endless row of %s is refused, also within gzip', async (format, start, filler) => {
  async function* endless() {
    yield gzipSync(start);
    for (const chunk = gzipSync(Buffer.alloc(1 << 22, filler)); ;) yield chunk;
  }
  const message = expect.stringContaining(`line ${start ? 2 : 1} is longer than the limit`);
  await expect(read(endless(), '-', { format })).rejects.toMatchObject({ code: 'limit', message });
});

test.each([
  ['array', '[', (i, text) => `{"key":${i},"value":"${text}"},`, '{"key":0}]'],
  ['map', '{', (i, text) => `"${i}":"${text}",`, '"end":0}'],
])('a JSON %s on one line is read in less memory than its size', async (_, start, item, end) => {
  const [count, text] = [300_000, 'x'.repeat(1000)];
  const path = scratch('.json.gz');
  function* content() {
    yield start;
    for (let i = 0; i < count; i += 100)
      yield Array.from({ length: 100 }, (_, j) => item(i + j, text)).join('');
    yield end;
  }
  await pipeline(content(), createGzip({ level: 1 }), createWriteStream(path));
  const script = `const { importFile } = await import(process.argv[1]);
    const { rows } = await importFile(process.argv[2], 't', process.argv[3]);
    console.log(JSON.stringify([rows, process.resourceUsage().maxRSS * 1024]));`;
  const args = ['--input-type=module', '-e', script, join(ROOT, 'dist/index.js'), scratch('.db'), path];
  // Through a shell, so that the peak of this process does not count as the child's.
  const { stdout } = spawnSync('sh', ['-c', '"$@"; exit', 'sh', process.execPath, ...args], {
    encoding: 'utf8',
  });
  const [rows, memory] = JSON.parse(stdout);
  expect(rows).toBe(count + 1);
  expect(memory).toBeLessThan(count * text.length * 0.8);
});

test.each(['lines', 'csv'])('a row of %s that ends just past the limit is refused', async (format) => {
  const row = Buffer.alloc(MAX_LINE_LENGTH + 4, 'x');
  row.write('\ny\n', MAX_LINE_LENGTH + 1);
  await expect(read(row, '-', { format })).rejects.toThrow(/line 1 is longer than the limit/);
});
